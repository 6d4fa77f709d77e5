"""A trade date's time axis.

Charts count minutes from the date's start and carry their own labels, so the browser's time zone
plays no part, and a date of 23 or 25 hours is drawn as long as it is.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

import altair as alt
import polars as pl

from flexramp.clock import DAY, day_intervals, day_start
from flexramp.report.local_time import LENGTH, clock_time
from flexramp.report.page.style import INK, drawn_from

STEP_MINUTES = 5
HOURS_A_TICK = 3


@dataclass(frozen=True)
class TimeAxis:
    day: date
    time_zone: str

    @cached_property
    def clock(self) -> list[str]:
        """The label of each step, and of the date's end."""
        starts = day_intervals(self.day, self.time_zone, STEP_MINUTES)["interval_start"]
        return [*(clock_time(start, self.time_zone) for start in starts), "24:00"]

    def hours(self) -> dict[str, str]:
        """Each hour ending, in the order of time, and its label."""
        rows = day_intervals(self.day, self.time_zone, 60).select("hour_ending", "interval_start")
        return {
            str(ending): f"{clock_time(start, self.time_zone)} HE{ending}"
            for ending, start in rows.iter_rows()
        }

    def place(self, rows: pl.DataFrame, series: Sequence[str] = ("area",)) -> pl.DataFrame:
        """Replace `interval_start` by `minute` and `end`, and number each unbroken `span`."""
        since = pl.col("interval_start") - day_start(self.day, self.time_zone)
        broken = (pl.col("minute") != pl.col("end").shift()).fill_null(False)
        return (
            rows.sort(*series, "market", "interval_start")
            .with_columns(minute=since.dt.total_minutes(), end=(since + LENGTH).dt.total_minutes())
            .with_columns(span=broken.cum_sum().over(*series, "market"))
            .drop("interval_start")
        )

    def x(self, column: str = "minute") -> alt.X:
        ticks = {
            step * STEP_MINUTES: label
            for step, label in enumerate(self.clock)
            if label.endswith(":00") and int(label[:2]) % HOURS_A_TICK == 0
        }
        length = day_start(self.day + DAY, self.time_zone) - day_start(self.day, self.time_zone)
        return alt.X(
            f"{column}:Q",
            title=f"Local time ({self.time_zone})",
            scale=alt.Scale(domain=[0, length // timedelta(minutes=1)], nice=False),
            axis=alt.Axis(
                values=list(ticks),
                tickCount=len(ticks),
                labelExpr=f"{json.dumps(ticks)}[datum.value]",
            ),
        )

    def steps(self, dataset: str, y: alt.Y, colour: str) -> alt.Chart:
        """A line that is level through each interval, and broken at a gap."""
        line: alt.Chart = (
            drawn_from(dataset)
            .transform_fold(["minute", "end"], as_=["edge", "at"])
            .mark_line(color=colour, strokeWidth=1.5)
            .encode(self.x("at"), y, detail="span:N")
        )
        return line

    def hover(self, dataset: str, tooltip: list[alt.Tooltip]) -> alt.Chart:
        """An unseen column over each interval, so that the pointer need not hit a line."""
        columns: alt.Chart = (
            drawn_from(dataset)
            .mark_rect(color=INK, opacity=0, aria=False)
            .encode(self.x(), x2="end:Q", tooltip=tooltip)
        )
        return columns
