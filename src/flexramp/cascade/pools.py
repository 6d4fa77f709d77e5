"""Which areas pass the sufficiency test, and how far those that fail may lean."""

import numpy as np
import polars as pl

from flexramp.arrays import Floats
from flexramp.cascade.handover import Handover
from flexramp.cascade.runs import HOUR, LEAD_IN, QUARTER, Run
from flexramp.cascade.sufficiency import MINUTES_AHEAD, Verdict
from flexramp.cascade.timeline import Timeline
from flexramp.grid.layout import Layout
from flexramp.market.window import RampNeed, Window
from flexramp.terms import DIRECTIONS, Direction

STUC_TESTED_HOURS = 2


class Pools:
    """Keeps the latest test of each hour, and the latest word on each area's net export."""

    def __init__(self, layout: Layout, timeline: Timeline, start: Handover) -> None:
        self._layout, self._timeline = layout, timeline
        shape = timeline.base_transfer_mw.shape
        self._export_mw = np.full(shape, np.nan)
        self._export_mw[LEAD_IN - 1] = start.net_export_mw
        self._before_failing_mw = {d: np.full(shape, np.nan) for d in DIRECTIONS}
        self._failed = {d: timeline.supplied_failure[d] == 1 for d in DIRECTIONS}
        self._tested_at: dict[int, int] = {}
        self._verdicts: dict[tuple[int, Direction], Verdict] = {}
        limits_mw = (start.min_export_mw, start.max_export_mw)
        for direction, limit_mw in zip(DIRECTIONS, limits_mw, strict=True):
            self._failed[direction][LEAD_IN - 1] = ~np.isnan(limit_mw)
            self._before_failing_mw[direction][LEAD_IN - 1] = limit_mw

    def limit(self, run: Run, window: Window) -> None:
        """Put the failures and their limits into a window."""
        for direction in DIRECTIONS:
            need = window.need(direction)
            self._limit_failed_areas(need, direction, run)
            if run.market == "stuc":
                need.failed[STUC_TESTED_HOURS * HOUR // run.step :] = False

    def latest_export_mw(self, position: int, area: int) -> tuple[float, str]:
        """The best word on an area's net export without RTD's advisories, and what that is."""
        known_mw = self._export_mw[position - 1 : position + 1, area]
        for mw, source in zip(known_mw, ("as just before", "as last scheduled"), strict=True):
            if not np.isnan(mw):
                return float(mw), source
        return float(self._timeline.base_transfer_mw[position, area]), "its base transfer"

    def note_exports(self, run: Run, export_mw: Floats) -> None:
        self._export_mw[run.span(len(export_mw))] = export_mw.repeat(run.step, axis=0)

    def hours_to_test(self, position: int) -> list[int]:
        """Those whose test has fallen due since it last ran. Each is returned once a test."""
        hours = []
        for hour in range(LEAD_IN, len(self._export_mw), HOUR):
            runs = [hour - minutes // 5 for minutes in MINUTES_AHEAD]
            due = max((run for run in runs if run <= position), default=None)
            if hour > position and due is not None and self._tested_at.get(hour) != due:
                self._tested_at[hour] = due
                hours.append(hour)
        return hours

    def note_verdict(self, hour: int, direction: Direction, verdict: Verdict) -> None:
        span = slice(hour, hour + HOUR)
        supplied = self._timeline.supplied_failure[direction][span]
        failed = verdict.failed.repeat(QUARTER, axis=0)
        self._failed[direction][span] = np.where(np.isnan(supplied), failed, supplied == 1)
        self._verdicts[hour, direction] = verdict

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

    def _limit_failed_areas(self, need: RampNeed, direction: Direction, run: Run) -> None:
        """No further than the base transfer, or than the net export just before the failure."""
        failed, before_mw = self._failed[direction], self._before_failing_mw[direction]
        span = run.span(len(need.failed))
        for at in range(span.start, span.stop):
            before_mw[at] = np.where(failed[at - 1], before_mw[at - 1], self._export_mw[at - 1])
        looser = np.fmin if direction == "up" else np.fmax
        limit_mw = looser(self._timeline.base_transfer_mw[span], before_mw[span])
        need.failed[:], need.export_limit_mw[:] = failed[span][:: run.step], limit_mw[:: run.step]
