"""What a constraint family reads, and what it adds to."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from flexramp.arrays import Floats, Integers
from flexramp.grid.layout import Layout
from flexramp.market.fleet import Fleet
from flexramp.market.outcome import SCENARIOS, Scenario
from flexramp.market.program import Program
from flexramp.market.settings import Rules
from flexramp.market.spread import spread_requirement
from flexramp.market.window import Window
from flexramp.terms import DIRECTIONS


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

    Families say what they inject. The flow limits are written from that, and need no change
    when a family is added.
    """

    def __init__(
        self, layout: Layout, fleet: Fleet, rules: Rules, window: Window, horizon: int
    ) -> None:
        self.layout, self.fleet, self.rules, self.window = layout, fleet, rules, window
        self.program = Program(window.intervals, horizon)
        self.spread = {d: spread_requirement(layout, window, d) for d in DIRECTIONS}
        self.injections: list[Injection] = []
        self.fixed_injection_mw = np.zeros((len(SCENARIOS), window.intervals, len(layout.buses)))
        self.enforced = np.zeros((len(SCENARIOS), window.intervals), dtype=bool)
        """(scenarios, intervals): where the flow limits must hold."""
        self.enforced[SCENARIOS.index("base")] = True

    def inject_at(
        self, scenarios: Sequence[Scenario], columns: Integers, bus: Integers, sign: float = 1
    ) -> None:
        """Put each element's column on its one bus."""
        each = np.arange(len(bus))
        self.injections.append(Injection(scenarios, columns, each, bus, np.full(len(bus), sign)))

    def inject_across(
        self, scenarios: Sequence[Scenario], columns: Integers, owner: Integers, weight: Floats
    ) -> None:
        """Put on every bus a part of the column of its `owner`: its area, or its zone."""
        self.injections.append(Injection(scenarios, columns, owner, np.arange(len(owner)), weight))


Family = Callable[[Model], None]
