"""A window's requirements and curves out of its dates' sizing, as a daily run takes them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

import numpy as np
import polars as pl

from flexramp.api.case_frames import Keys
from flexramp.api.sizing import Sizing
from flexramp.errors import InputError
from flexramp.market.case import Case
from flexramp.phrases import count
from flexramp.terms import DIRECTIONS, FOOTPRINT, PARTS, PASS_GROUP, SIZED_MARKETS, Direction

Row = dict[str, Any]


class SizedRows:
    """Looks up what one case needs. `starts` are those of its intervals."""

    def __init__(
        self, case: Case, dates: Sequence[Sizing], method: str, starts: Sequence[datetime]
    ) -> None:
        _require_sizable(case)
        self._case, self._dates, self._starts = case, dates, starts
        self._wanted = {"market": case.market, "method": method}
        self._used: list[Row] = []

    def tables(self) -> Keys:
        """The case's `requirements` and `curves`."""
        return {
            "requirements": [row for each in DIRECTIONS for row in self._requirements(each)],
            "curves": [row for area in self._case.areas for row in self._curves(area.name)],
        }

    @property
    def reference(self) -> bool:
        """Whether `tables` rested on the reference forecast."""
        return any(row["reference"] for row in self._used)

    @property
    def warnings(self) -> list[str]:
        stand_ins = {row["interval_start"] for row in self._used if row["provisional"]}
        message = f"the sizing of {count(len(stand_ins), 'interval')} is provisional"
        return [message] if stand_ins else []

    def _requirements(self, direction: Direction) -> Iterator[Row]:
        """The first interval has none, and neither has an area in contingency."""
        window, areas = self._case.window(), np.array([area.name for area in self._case.areas])
        rows: dict[int, dict[int, Row]] = defaultdict(dict)
        for interval, pools in list(enumerate(window.need(direction).pool))[1:]:
            for pool in set(pools[~window.contingency[interval]].tolist()):
                rows[pool][interval] = self._row(areas[pools == pool].tolist(), interval)
        for pool, found in sorted(rows.items()):
            filled = [found.get(interval) for interval in range(window.intervals)]
            yield {
                "area": [*areas.tolist(), PASS_GROUP][pool],
                "direction": direction,
                "mw": [row[f"{direction}_mw"] if row else 0 for row in filled],
                "shares": {
                    part: [
                        row[f"{direction}_{part}_share"] if row else float(part == "demand")
                        for row in filled
                    ]
                    for part in PARTS
                },
            }

    def _curves(self, area: str) -> Iterator[Row]:
        """One for each direction, wherever an hour begins."""
        hour = None
        for interval in range(1, len(self._starts)):
            row, before = self._row([area], interval), hour
            hour = {key: row[key] for key in ("trade_date", "hour_ending")}
            for direction in DIRECTIONS if hour != before else ():
                wanted = {"area": area, "direction": direction, **hour, **self._wanted}
                steps = pl.concat(each.curves.filter(**wanted) for each in self._dates)
                yield {
                    "area": area,
                    "direction": direction,
                    "steps": steps.sort("step").select("mw", "price").rows(),
                    "from_interval": interval,
                }

    def _row(self, members: list[str], interval: int) -> Row:
        start, area = self._starts[interval], members[0] if len(members) == 1 else FOOTPRINT
        at_start = pl.col("interval_start").dt.epoch("s") == int(start.timestamp())
        found = []
        for each in self._dates:
            own = each.requirements.filter(at_start, **self._wanted)
            sized = set(own["area"]) - {FOOTPRINT}
            if area == FOOTPRINT and sized and sized != set(members):
                raise InputError(
                    f"sizing: the pass group is {', '.join(members)}, but the {FOOTPRINT} was "
                    f"sized for {', '.join(sorted(sized))}. Give the case its own requirements"
                )
            found += own.filter(area=area).to_dicts()
        if len(found) != 1:
            raise InputError(
                f"sizing: has {count(len(found), 'requirement')} for {area} in {self._case.market} "
                f"at {start.isoformat()}. It needs each area and date of the window, once"
            )
        self._used += found
        return found[0]


def _require_sizable(case: Case) -> None:
    if case.requirements or case.curves:
        raise InputError("sizing: the case has requirements or curves of its own. Give only one")
    if case.design != "nodal" or case.market not in SIZED_MARKETS:
        raise InputError(
            f"sizing: it serves rtd and fmm under nodal, not {case.market} under {case.design}. "
            "Give the case its own requirements"
        )
    if case.intervals < 2:
        raise InputError("sizing: ramp is bought from the second interval, and the case has one")
