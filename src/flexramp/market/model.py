"""What a constraint family reads, and what it adds to."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from flexramp.arrays import Floats, Integers
from flexramp.grid.layout import Layout
from flexramp.market.fleet import Fleet, Subset
from flexramp.market.moves import Moves, possible_moves
from flexramp.market.outcome import SCENARIOS, Scenario
from flexramp.market.program import Program
from flexramp.market.settings import Rules
from flexramp.market.spread import spread_requirement
from flexramp.market.window import Window
from flexramp.terms import DIRECTIONS

Terms = Sequence[tuple[str, ArrayLike]]
"""A weighted sum of one resource's columns: each block's name, and its coefficient."""


@dataclass(frozen=True)
class Injection:
    """Entry k puts `weight[k]` times the column of `element[k]` on `bus[k]`."""

    scenarios: Sequence[Scenario]
    columns: Integers
    """(intervals, elements)"""
    element: Integers
    bus: Integers
    weight: Floats
    """(entries), or (intervals, entries) if it can differ from window to window."""


class Model:
    """One window's program, and what its columns put on the network.

    Blocks that belong to resources are linked by name. Their bounds, costs and coefficients are
    numbers, or arrays over all the resources, of which each block takes its own. Families say what
    they inject, and the flow limits are written from that.
    """

    def __init__(
        self, layout: Layout, fleet: Fleet, rules: Rules, window: Window, horizon: int
    ) -> None:
        self.layout, self.fleet, self.rules, self.window = layout, fleet, rules, window
        self.program = Program(window.intervals, horizon)
        self.spread = {d: spread_requirement(layout, window, d) for d in DIRECTIONS}
        self.column_owners: dict[str, Subset] = {}
        self.row_owners: dict[str, Subset] = {}
        self.products: dict[str, list[tuple[str, ArrayLike]]] = {}
        """What counts as "energy", as ramp "up" or "down", and as each reserve."""
        self.injections: list[Injection] = []
        self.fixed_injection_mw = np.zeros((len(SCENARIOS), window.intervals, len(layout.buses)))
        self.enforced = np.zeros((len(SCENARIOS), window.intervals), dtype=bool)
        """(scenarios, intervals): where the flow limits must hold."""
        self.enforced[SCENARIOS.index("base")] = True

    @cached_property
    def moves(self) -> Moves:
        return possible_moves(self.fleet, self.window)

    def columns(
        self,
        name: str,
        owners: Subset,
        *,
        lower: ArrayLike = 0,
        upper: ArrayLike = np.inf,
        cost: ArrayLike = 0,
    ) -> Integers:
        self.column_owners[name] = owners
        lower, upper, cost = (own(table, owners) for table in (lower, upper, cost))
        return self.program.add_columns(name, owners.names, lower=lower, upper=upper, cost=cost)

    def rows(
        self, name: str, owners: Subset, *, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf
    ) -> Integers:
        self.row_owners[name] = owners
        lower, upper = own(lower, owners), own(upper, owners)
        return self.program.add_rows(name, owners.names, lower=lower, upper=upper)

    def slack(
        self, name: str, penalty: float, coefficient: ArrayLike = -1, upper: ArrayLike = np.inf
    ) -> None:
        """Let the rows of this name give way, at a price."""
        owners = self.column_owners[name] = self.row_owners[name]
        self.program.add_slack(name, owners.names, penalty, upper=own(upper, owners))
        self.link(name, name, coefficient)

    def link(self, rows: str, columns: str, coefficient: ArrayLike = 1.0, lag: int = 0) -> None:
        """Add each resource's column of `lag` intervals earlier to its rows.

        A resource that lacks the row or the column is left out, as is a design that lacks either.
        The coefficient is that of the row's interval.
        """
        row_owners, column_owners = self.row_owners.get(rows), self.column_owners.get(columns)
        count = self.window.intervals - abs(lag)
        if not row_owners or not column_owners or count <= 0:
            return
        values = np.asarray(coefficient, dtype=float)
        column = column_owners.entry[row_owners.index]
        used = values.any(axis=0) if values.ndim > 1 else values != 0
        (row,) = np.nonzero((column >= 0) & own(used, row_owners))
        first = max(lag, 0)
        if values.ndim:
            values = values[first : first + count] if values.ndim > 1 else values
            values = values[..., row_owners.index[row]]
        self.program.add_terms(
            self.program.rows[rows][first : first + count, row],
            self.program.columns[columns][first - lag : first - lag + count, column[row]],
            values,
        )

    def link_all(self, rows: str, terms: Terms, times: ArrayLike = 1.0, lag: int = 0) -> None:
        for columns, coefficient in terms:
            self.link(rows, columns, np.multiply(coefficient, times), lag)

    def of(self, columns: str, entries: Subset) -> Integers:
        """(intervals, entries): the column of each entry's resource."""
        return self.program.columns[columns][:, self.column_owners[columns].entry[entries.index]]

    def count_as(self, product: str, columns: str, weight: ArrayLike = 1.0) -> None:
        self.products.setdefault(product, []).append((columns, weight))

    def parts_of(self, product: str) -> list[tuple[Integers, Integers, Floats]]:
        """For each block that counts as the product: its columns, their resources and weights."""
        found = []
        for name, weight in self.products.get(product, ()):
            if owners := self.column_owners[name]:
                weights = np.broadcast_to(own(weight, owners), len(owners))
                found.append((self.program.columns[name], owners.index, weights))
        return found

    def inject_product(self, scenarios: Sequence[Scenario], product: str, sign: float = 1) -> None:
        for columns, resources, weights in self.parts_of(product):
            self.inject_at(scenarios, columns, self.layout.resource_bus[resources], sign * weights)

    def inject_at(
        self, scenarios: Sequence[Scenario], columns: Integers, bus: Integers, weight: ArrayLike = 1
    ) -> None:
        """Put each element's column on its one bus."""
        weights = np.full(len(bus), weight, dtype=float)
        self.injections.append(Injection(scenarios, columns, np.arange(len(bus)), bus, weights))

    def inject_across(
        self, scenarios: Sequence[Scenario], columns: Integers, owner: Integers, weight: Floats
    ) -> None:
        """Put on every bus a part of the column of its `owner`: its area, or its zone."""
        self.injections.append(Injection(scenarios, columns, owner, np.arange(len(owner)), weight))


def own(table: ArrayLike, owners: Subset) -> np.ndarray:
    """The owners' part of an array over all the resources. A number stays as it is."""
    table = np.asarray(table)
    return table[..., owners.index] if table.ndim else table


Family = Callable[[Model], None]
