"""RTD through a trade date: each window starts where the one before left off."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from flexramp.arrays import Floats
from flexramp.grid.layout import Layout
from flexramp.market.outcome import Outcome
from flexramp.market.settings import MarketSettings
from flexramp.market.sufficiency import MINUTES_AHEAD, Verdict, run_test
from flexramp.market.timeline import HOUR, LEAD_IN, QUARTER, Sizer, Timeline
from flexramp.market.window import RampNeed, Window
from flexramp.terms import DIRECTIONS, Direction


@dataclass(frozen=True)
class Handover:
    """The last interval of the day before. NaN is unknown, or for the limits, not failed."""

    energy_mw: Floats
    net_export_mw: Floats
    min_export_mw: Floats
    max_export_mw: Floats


class Rolling:
    """Makes each window, and remembers of its outcome what later windows need."""

    def __init__(
        self,
        layout: Layout,
        settings: MarketSettings,
        timeline: Timeline,
        sizer: Sizer,
        handover: Handover | None,
    ) -> None:
        self._layout, self._settings, self._timeline = layout, settings, timeline
        self._sizer = sizer
        shape = timeline.advisory.demand_mw.shape
        self._cleared = -1
        self._energy_mw = np.empty(0)
        # The latest word on each interval: binding once it is past, and advisory until then.
        self._export_mw = np.full(shape, np.nan)
        self._before_failing_mw = {d: np.full(shape, np.nan) for d in DIRECTIONS}
        self._tested_at: dict[int, int] = {}
        self._failed = {d: timeline.supplied_failure[d] == 1 for d in DIRECTIONS}
        self._verdicts: dict[tuple[int, Direction], Verdict] = {}
        if handover:
            last = LEAD_IN - 1
            limits_mw = (handover.min_export_mw, handover.max_export_mw)
            for direction, limit_mw in zip(DIRECTIONS, limits_mw, strict=True):
                self._failed[direction][last] = ~np.isnan(limit_mw)
                self._before_failing_mw[direction][last] = limit_mw
            self._remember(last, handover.energy_mw[None], handover.net_export_mw[None])

    def window(self, position: int) -> Window:
        """The window that binds at a position. After a gap, its first move is free."""
        window = self._timeline.window(position, self._settings.rtd_intervals)
        for direction in DIRECTIONS:
            self._limit_failed_areas(window.need(direction), direction, position)
            self._size_pools(window.need(direction), direction, position)
        follows = self._cleared == position - 1
        return replace(window, initial_mw=self._energy_mw) if follows else window

    def advance(self, position: int, outcome: Outcome) -> None:
        self._remember(position, outcome.energy_mw, outcome.net_export_mw)

    def tests(self, span: range) -> pl.DataFrame:
        """The result that stood for each quarter hour, if it was tested or supplied.

        Columns: position, area, direction, passed, supplied, and of our own test requirement_mw,
        need_mw and capability_mw.
        """
        quarters, areas = np.array(span[::QUARTER]), self._layout.areas
        untested = Verdict(*np.full((3, HOUR // QUARTER, len(areas)), np.nan))
        frames = []
        for direction in DIRECTIONS:
            hours = [vars(self._verdicts.get((h, direction), untested)) for h in span[::HOUR]]
            figures = {name: np.vstack([h[name] for h in hours]) for name in vars(untested)}
            columns = {
                "passed": ~self._failed[direction][quarters],
                "supplied": ~np.isnan(self._timeline.supplied_failure[direction][quarters]),
                **{name: mw[: len(quarters)] for name, mw in figures.items()},
            }
            keys = {"position": quarters.repeat(len(areas)), "area": list(areas) * len(quarters)}
            values = {name: table.ravel() for name, table in columns.items()}
            frames.append(pl.DataFrame(keys | {"direction": direction} | values, nan_to_null=True))
        tested = (pl.col("need_mw") + pl.col("capability_mw")).is_not_null()
        return pl.concat(frames).filter(tested | pl.col("supplied"))

    def _remember(self, position: int, energy_mw: Floats, export_mw: Floats) -> None:
        self._cleared, self._energy_mw = position, energy_mw[0]
        self._export_mw[position : position + len(export_mw)] = export_mw
        if not self._settings.sufficiency_test:
            return
        for hour in range(LEAD_IN, len(self._export_mw), HOUR):
            runs = [hour - minutes // 5 for minutes in MINUTES_AHEAD]
            due = max((run for run in runs if run <= position), default=None)
            if hour > position and due is not None and self._tested_at.get(hour) != due:
                self._tested_at[hour] = due
                nearest = int(np.clip(hour - LEAD_IN - position, 0, len(energy_mw) - 1))
                self._test(hour, energy_mw[nearest], export_mw[nearest])

    def _test(self, hour: int, energy_mw: Floats, export_mw: Floats) -> None:
        span = slice(hour, hour + HOUR)
        for direction in DIRECTIONS:
            verdict = run_test(self._timeline, self._layout, hour, direction, energy_mw, export_mw)
            supplied = self._timeline.supplied_failure[direction][span]
            failed = verdict.failed.repeat(QUARTER, axis=0)
            self._failed[direction][span] = np.where(np.isnan(supplied), failed, supplied == 1)
            self._verdicts[hour, direction] = verdict

    def _limit_failed_areas(self, need: RampNeed, direction: Direction, position: int) -> None:
        """No further than the base transfer, or than the net export just before the failure."""
        failed, before_mw = self._failed[direction], self._before_failing_mw[direction]
        span = slice(position, position + len(need.failed))
        for at in range(span.start, span.stop):
            before_mw[at] = np.where(failed[at - 1], before_mw[at - 1], self._export_mw[at - 1])
        looser = np.fmin if direction == "up" else np.fmax
        need.failed[:] = failed[span]
        need.export_limit_mw[:] = looser(self._timeline.base_transfer_mw[span], before_mw[span])

    def _size_pools(self, need: RampNeed, direction: Direction, position: int) -> None:
        """The binding interval has no requirement: its error is already known."""
        for ahead, pools in enumerate(need.pool.tolist()[1:], 1):
            for pool in set(pools):
                members = (
                    a for a, own in zip(self._layout.areas, pools, strict=True) if own == pool
                )
                mw, shares = self._sizer(tuple(members), direction, position + ahead)
                need.requirement_mw[ahead, pool], need.shares[ahead, pool] = mw, shares
