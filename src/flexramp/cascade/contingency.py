"""Areas in contingency: what RTD holds them to, and when the other areas' results are carried."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from flexramp.arrays import Flags, Floats
from flexramp.cascade.carried_lines import CarriedLines
from flexramp.cascade.carried_ramp import Earlier
from flexramp.cascade.carry import Carry
from flexramp.cascade.pools import Pools
from flexramp.cascade.runs import LEAD_IN
from flexramp.cascade.timeline import Timeline
from flexramp.grid.layout import Layout
from flexramp.grid.network import Network
from flexramp.grid.system import System
from flexramp.market.outcome import Outcome
from flexramp.market.window import Window
from flexramp.terms import DIRECTIONS


@dataclass(frozen=True)
class Result:
    """What is published of a run. The window's export limits are those of failed tests alone."""

    window: Window
    outcome: Outcome
    carried: Flags | None = None
    """(areas): whose results are those of an earlier run."""
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Cleared:
    position: int
    window: Window
    outcome: Outcome

    def ahead(self, table: Floats, position: int, intervals: int) -> Floats:
        """Its rows from a position on, and its last for those beyond its horizon."""
        return table.take(position - self.position + np.arange(intervals), axis=0, mode="clip")


class Contingencies:
    """Takes each RTD window through `hold` and `pin`, and then its outcome through `settle`."""

    def __init__(self, system: System, layout: Layout, timeline: Timeline, pools: Pools) -> None:
        self._system, self._layout, self._pools = system, layout, pools
        self._flags = timeline.forecasts["rtd"].advisory.contingency
        self._host = next((n for n, area in enumerate(system.areas) if area.host), None)
        self._static = np.array([each.kind == "static" for each in system.transfers], dtype=bool)
        self._position = LEAD_IN - 1
        self._last: _Cleared | None = None
        self._held: dict[int, _Cleared | float] = {}
        """By area: the last run before its event, or without one a net export."""
        self._notes: list[str] = []
        self.carry: Carry | None = None
        """What the other areas keep in the present window, if the host is in contingency."""

    def hold(self, position: int, window: Window) -> None:
        """Put each area in contingency in a pool of its own, at its held net export.

        That stays within the limits of any test that it has failed, which the window must have.
        """
        self._notes += self._follow_events(position)
        carry = self._carry_at(position, window.contingency[0])
        if self.carry and not carry and self._host in self._held and not window.contingency.all():
            self._notes.append(
                "the advisory results from before the host's contingency are used up: "
                "the other areas are cleared afresh"
            )
        self.carry = carry
        needs = window.up, window.down
        self._test_limits_mw = [np.where(n.failed, n.export_limit_mw, np.nan) for n in needs]
        low_mw, high_mw = self._test_limits_mw
        for area, before in self._held.items():
            held_mw = np.fmin(
                np.fmax(self._export_mw(before, area, window), low_mw[:, area]), high_mw[:, area]
            )
            if carry:
                held_mw[0] = carry.net_export_mw[area]
            for need in needs:
                need.failed[:, area], need.export_limit_mw[:, area] = True, held_mw

    def pin(self, window: Window) -> Window:
        """The window to solve. FMM knows of no event, so its static transfers may not undo one."""
        self._window, layout = window, self._layout
        for area, before in self._held.items():
            if isinstance(before, _Cleared):
                own = (layout.transfer_from == area) | (layout.transfer_to == area)
                fixed_mw, limit_mw = window.fixed_transfer_mw, window.transfer_mw
                held_mw = before.ahead(before.outcome.transfer_mw, self._position, window.intervals)
                fixed_mw = np.where(own & self._static, held_mw.clip(-limit_mw, limit_mw), fixed_mw)
                window = replace(window, fixed_transfer_mw=fixed_mw)
        return self.carry.pin(window) if self.carry else window

    def settle(self, outcome: Outcome) -> Result:
        window, notes, self._notes = self._window, tuple(self._notes), []
        if self.carry:
            window, outcome = self.carry.join(window, outcome)
        else:
            self._last = _Cleared(self._position, window, outcome)
        up, down = (
            replace(window.need(direction), export_limit_mw=limit_mw)
            for direction, limit_mw in zip(DIRECTIONS, self._test_limits_mw, strict=True)
        )
        carried = self.carry.areas if self.carry else None
        return Result(replace(window, up=up, down=down), outcome, carried, notes)

    def _follow_events(self, position: int) -> Iterator[str]:
        """Start and end the events since the last window, and say so."""
        since, self._position = self._flags[self._position : position + 1], position
        for area in np.flatnonzero(since[0] | since[-1]).tolist():
            name, lasts = f"area {self._layout.areas[area]}", since[:, area].all()
            if since[0, area] and not lasts:
                self._held.pop(area, None)
                yield f"{name} is out of contingency"
            if since[-1, area] and area not in self._held:
                held = self._begin(area, position)
                yield f"{name} is {'still ' * int(lasts)}in contingency, and buys no ramp. {held}"

    def _begin(self, area: int, position: int) -> str:
        """Returns what is held. A run whose horizon ended in a gap says nothing of the present."""
        last = self._last
        if last is None or position - last.position >= last.window.intervals:
            self._held[area], source = self._pools.latest_export_mw(position, area)
            return (
                f"No advisory result of RTD covers this time, so its net export is held at "
                f"{self._held[area]:z,.3f} MW, {source}"
            )
        self._held[area] = last
        others = ", and the other areas keep theirs" * (area == self._host and self._keeps(last))
        return f"Its net export is held at the advisory values of the last run{others}"

    def _export_mw(self, before: _Cleared | float, area: int, window: Window) -> Floats:
        if not isinstance(before, _Cleared):
            return np.full(window.intervals, before)
        return before.ahead(before.outcome.net_export_mw, self._position, window.intervals)[:, area]

    def _keeps(self, before: _Cleared) -> bool:
        """Whether a run has this interval's energy and the next one's awards for another area."""
        reaches = self._position - before.position + 1 < before.window.intervals
        return reaches and not self._flags[self._position].all()

    def _carry_at(self, position: int, inside: Flags) -> Carry | None:
        before = None if self._host is None else self._held.get(self._host)
        if not (isinstance(before, _Cleared) and self._keeps(before)):
            return None
        system, layout = self._system, self._layout
        lines = CarriedLines(system, layout, self._network, ~inside) if system.lines else None
        earlier = Earlier(before.window, before.outcome, position - before.position)
        return Carry(layout, earlier, ~inside, lines)

    @cached_property
    def _network(self) -> Network:
        return Network(self._system, self._layout)
