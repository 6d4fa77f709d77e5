"""A linear program written in named blocks of (intervals, elements), straight into arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from flexramp.arrays import Floats, Integers


@dataclass(frozen=True)
class Block:
    """Columns or rows of one kind. `index` is (intervals, len(labels))."""

    name: str
    labels: Sequence[str]
    index: Integers


class Axis:
    """All the columns, or all the rows.

    Each block has room for `horizon` intervals, so that a window cut short has the same shape as a
    whole one. The unused part takes the `idle` values.
    """

    def __init__(self, intervals: int, horizon: int, idle: tuple[float, ...]) -> None:
        self._intervals, self._horizon, self._idle = intervals, horizon, np.array(idle)
        self._values: list[Floats] = []
        self._idled = [np.empty(0, np.int64)]
        self.blocks: dict[str, Block] = {}
        self.size = 0

    def __getitem__(self, name: str) -> Integers:
        return self.blocks[name].index

    def add(self, name: str, labels: Sequence[str], *values: ArrayLike) -> Integers:
        table = np.empty((len(values), self._horizon, len(labels)))
        table[:, self._intervals :] = self._idle[:, None, None]
        for row, value in zip(table, values, strict=True):
            row[: self._intervals] = value
        self._values.append(table.reshape(len(values), -1))
        index = self.size + np.arange(self._intervals * len(labels))
        self.blocks[name] = Block(name, labels, index.reshape(self._intervals, len(labels)))
        self.size += self._horizon * len(labels)
        return self[name]

    def set_idle(self, positions: Integers) -> None:
        """Take some out of use, and keep their place."""
        self._idled.append(positions)

    @cached_property
    def values(self) -> Floats:
        """A row for each value given to `add`. Read it only once the program is complete."""
        values = np.hstack(self._values)
        values[:, np.concatenate(self._idled)] = self._idle[:, None]
        return values

    def describe(self, position: int) -> str:
        """Name one column or row, for a message."""
        block = next(b for b in self.blocks.values() if position in b.index)
        interval, element = np.argwhere(block.index == position)[0]
        return f"{block.name} of {block.labels[element]} in interval {interval}"


class Program:
    """Minimises a cost in $/h, so that the duals of rows in MW are prices in $/MWh."""

    def __init__(self, intervals: int, horizon: int) -> None:
        self.columns = Axis(intervals, horizon, idle=(0, 0, 0))
        self.rows = Axis(intervals, horizon, idle=(-np.inf, np.inf))
        self.horizon = horizon
        self.slacks: list[Block] = []
        self.binaries: list[tuple[Integers, tuple[Integers, Integers] | None]] = []
        self.fixed_cost = np.zeros(intervals)
        self._terms: list[Floats] = []

    def add_columns(
        self,
        name: str,
        labels: Sequence[str],
        *,
        lower: ArrayLike = 0,
        upper: ArrayLike = np.inf,
        cost: ArrayLike = 0,
    ) -> Integers:
        return self.columns.add(name, labels, lower, upper, cost)

    def add_rows(
        self,
        name: str,
        labels: Sequence[str],
        *,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
    ) -> Integers:
        return self.rows.add(name, labels, lower, upper)

    def require_binary(
        self, columns: Integers, if_both: tuple[Integers, Integers] | None = None
    ) -> None:
        """With `if_both`, they only keep two other columns from being positive together."""
        self.binaries.append((columns, if_both))

    def add_slack(
        self, name: str, labels: Sequence[str], penalty: float, *, upper: ArrayLike = np.inf
    ) -> Integers:
        """Columns whose use is reported. An infinite penalty holds them at zero."""
        if np.isinf(penalty):
            upper, penalty = 0, 0
        columns = self.add_columns(name, labels, upper=upper, cost=penalty)
        self.slacks.append(self.columns.blocks[name])
        return columns

    def add_terms(self, rows: Integers, columns: Integers, coefficient: ArrayLike = 1.0) -> None:
        """Add coefficient × column to each row. The three broadcast."""
        terms = np.empty((3, *np.broadcast_shapes(rows.shape, columns.shape)))
        terms[0], terms[1], terms[2] = rows, columns, coefficient
        self._terms.append(terms.reshape(3, -1))

    def terms(self) -> tuple[Integers, Integers, Floats]:
        """The matrix, as rows, columns and coefficients."""
        rows, columns, values = np.hstack(self._terms)
        return rows.astype(np.int64), columns.astype(np.int64), values
