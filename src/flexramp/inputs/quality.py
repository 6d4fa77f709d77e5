"""What looks wrong in forecasts that could be read. The thresholds are in docs/files.md."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from typing import Final, Literal

import numpy as np
import polars as pl

from flexramp.inputs.alignment import misaligned_days, ramp_pairs
from flexramp.phrases import count, spans
from flexramp.terms import INTERVAL_MINUTES, PARTS, Part

Check = Literal["gap", "frozen", "spike", "unit", "shift", "untested"]

WORDS: Final[dict[Check, str]] = {
    "gap": "missing for {intervals}",
    "frozen": "frozen at one value for {intervals}",
    "spike": "a spike in {intervals}",
    "unit": "a level that suggests a change of unit for {intervals}",
    "shift": "the error follows the ramp, as when the advisory series is shifted by an interval, "
    "in {intervals}",
    "untested": "no binding demand to check the alignment against for {intervals}",
}
FROZEN_MINUTES: Final = 180
FROZEN_INTERVALS: Final = 6
IDLE_SHARE: Final = 0.02
SPIKE_STEPS: Final = 10
SPIKE_SHARES: Final = {"demand": 0.1, "solar": 0.5, "wind": 0.5, "error": 10.0}
DEMAND_UNIT_RATIO: Final = 3.5
"""Megawatt-hours a quarter hour are a fourth of the megawatts."""
OTHER_UNIT_RATIO: Final = 300
"""Weather moves solar and wind so much that only kilowatts or gigawatts stand out."""

MW, NEW, MINUTE, DAY = pl.col("mw"), pl.col("new"), pl.col("minute"), pl.col("day")
NOTHING: Final = pl.DataFrame(schema={"day": pl.Date, "intervals": pl.Int32})


@dataclass(frozen=True)
class Finding:
    check: Check
    area: str
    market: str
    vintage: str
    parts: tuple[Part, ...]
    count: int
    """Intervals."""
    dates: tuple[date, ...]

    def __str__(self) -> str:
        what = WORDS[self.check].format(intervals=count(self.count, "interval"))
        series = f"{self.area} {self.market} {self.vintage} {', '.join(self.parts)}"
        return f"{series}: {what}, on {spans(self.dates)}"


def check_forecasts(rows: pl.DataFrame, time_zone: str) -> list[Finding]:
    """`rows` are those of `Forecasts`.

    If they have a column `new`, the other rows only serve for comparison.
    """
    start = pl.col("interval_start")
    rows = rows.with_columns(
        new=NEW if "new" in rows.columns else True,
        minute=start.dt.epoch("s") // 60,
        day=start.dt.convert_time_zone(time_zone).dt.date(),
    )
    findings: dict[Finding, tuple[Part, ...]] = {}
    for area in rows["area"].unique().cast(pl.String).sort():
        own = rows.filter(pl.col("area") == area)
        for finding, part in _check_area(own, time_zone):
            findings[finding] = (*findings.get(finding, ()), part)
    return [replace(finding, parts=parts) for finding, parts in findings.items()]


def _check_area(rows: pl.DataFrame, time_zone: str) -> Iterator[tuple[Finding, Part]]:
    area = rows["area"][0]
    parted = rows.drop("area").partition_by("market", "vintage", as_dict=True, include_key=False)
    series = {(str(key[0]), str(key[1])): own.sort("minute") for key, own in parted.items()}
    demand = {key: _known(own, "demand") for key, own in series.items()}
    for (market, vintage), own in sorted(series.items()):
        minutes = INTERVAL_MINUTES[market]
        for part in PARTS:
            known, kind = _known(own, part), "error" if vintage == "error" else part
            days: dict[Check, pl.DataFrame] = {}
            if known["new"].any():  # A part that is not in this file may come in the next.
                days["gap"] = _gaps(own, part, minutes, time_zone)
                days["frozen"] = _frozen(known, kind, minutes)
                days["spike"] = _spikes(known, kind, minutes)
                days["unit"] = _changes_of_unit(
                    known, kind, minutes, demand.get(("rtd", "binding"))
                )
            if part == "demand" and vintage != "binding" and market != "day-ahead":
                pairs = ramp_pairs(demand, market, vintage)
                if pairs is not None:
                    days["shift"] = misaligned_days(pairs, minutes)
                elif vintage == "error":
                    days["untested"] = known.filter(NEW, MW != 0).select(DAY, intervals=1)
            for check, found in days.items():
                if found.height:
                    total, dates = int(found["intervals"].sum()), found["day"].unique().sort()
                    yield Finding(check, area, market, vintage, (), total, tuple(dates)), part


def _known(rows: pl.DataFrame, part: Part) -> pl.DataFrame:
    mw = rows[f"{part}_mw"].alias("mw")
    known = pl.DataFrame([rows["minute"], rows["day"], rows["new"], mw])
    return known.drop_nulls("mw") if mw.has_nulls() else known


def _gaps(rows: pl.DataFrame, part: Part, minutes: int, time_zone: str) -> pl.DataFrame:
    """Empty cells, and missing rows between two that are there. Like the checks below, it returns
    rows of `day` and `intervals`."""
    minute = rows["minute"]
    if not rows[f"{part}_mw"].has_nulls() and minute[-1] - minute[0] < len(minute) * minutes:
        return NOTHING
    empty = rows.filter(NEW, pl.col(f"{part}_mw").is_null(), ~pl.col(f"no_{part}"))
    holes = (
        _known(rows, part)
        .select(first=MINUTE.shift() + minutes, end=MINUTE, new=NEW | NEW.shift())
        .filter(NEW, pl.col("first") < pl.col("end"))
    )
    missing = holes.select(minute=pl.int_ranges("first", "end", minutes)).explode("minute")
    instants = pl.concat([empty.select(MINUTE), missing.drop_nulls()]).unique()["minute"]
    clock = pl.from_epoch(instants * 60, "s").dt.replace_time_zone("UTC")
    days = clock.dt.convert_time_zone(time_zone).dt.date().to_frame("day")
    return days.with_columns(intervals=pl.lit(1))


def _frozen(known: pl.DataFrame, kind: str, minutes: int) -> pl.DataFrame:
    """Solar at night, calm wind and a part that is zero throughout are idle, not frozen."""
    idle = IDLE_SHARE * MW.max().clip(0) >= MW if kind in ("solar", "wind") else MW == 0
    if kind == "demand":
        idle &= MW.abs().max() == 0
    least, mw = max(FROZEN_MINUTES // minutes, FROZEN_INTERVALS), known["mw"].to_numpy()
    repeats = np.flatnonzero((mw[1:] == mw[:-1]) & ((mw[1:] != 0) | (kind == "demand")))
    if not (repeats[least - 2 :] - repeats[: 2 - least] == least - 2).any():
        return NOTHING  # The usual answer, found quickly.
    run = ((MW.diff() != 0) | (MINUTE.diff() != minutes)).fill_null(True).cum_sum()
    runs = known.with_columns(run=run, idle=idle)
    stuck = runs.filter(pl.len().over("run") >= least, ~pl.col("idle"), NEW)
    return stuck.select(DAY, intervals=1)


def _spikes(known: pl.DataFrame, kind: str, minutes: int) -> pl.DataFrame:
    """A value far from the median of itself and two neighbours on each side."""
    if minutes == 60 or known.height < 5:  # An hourly peak lasts no longer than a spike.
        return NOTHING
    mw, minute, new = (known[name].to_numpy() for name in ("mw", "minute", "new"))
    steps = np.abs(np.diff(mw))
    bar = max(
        SPIKE_SHARES[kind] * np.quantile(np.abs(mw), 0.95, method="nearest"),
        SPIKE_STEPS * np.quantile(steps, 0.9, method="nearest"),
    )
    # Three of the four neighbours are as far off as the median, which leaves few values to try.
    off = [np.abs(mw[2:-2] - other) > bar for other in (mw[:-4], mw[1:-3], mw[3:-1])]
    at = 2 + np.flatnonzero(np.any(off, axis=0) & (bar > 0) & new[2:-2])
    median = np.median(mw[at[:, None] + np.arange(-2, 3)], axis=1)
    at = at[(np.abs(mw[at] - median) > bar) & (minute[at + 2] - minute[at - 2] == 4 * minutes)]
    return known[at].select(DAY, intervals=1) if len(at) else NOTHING


def _changes_of_unit(
    known: pl.DataFrame, kind: str, minutes: int, actual_demand: pl.DataFrame | None
) -> pl.DataFrame:
    """Dates whose level is far from that of the date before, or from the binding demand's."""
    level = MW.abs().median() if kind == "demand" else MW.abs().quantile(0.9)
    days = known.lazy().group_by(DAY).agg(NEW.any(), level=level, intervals=pl.len()).sort(DAY)
    days = days.filter(pl.col("level") > 0)
    if kind != "demand":  # Part of a day may be all night.
        days = days.filter(pl.col("intervals") * minutes >= 20 * 60)
    limit = DEMAND_UNIT_RATIO if kind == "demand" else OTHER_UNIT_RATIO

    def far_from(other: pl.Expr) -> pl.Expr:
        return (other > 0) & ~(pl.col("level") / other).is_between(1 / limit, limit)

    wrong = far_from(pl.col("level").shift()) & (NEW | NEW.shift())
    if kind == "demand" and actual_demand is not None:
        actual = actual_demand.lazy().group_by(DAY).agg(actual=level)
        days = days.join(actual, "day", "left", maintain_order="left")
        wrong |= far_from(pl.col("actual")) & NEW
    return days.filter(wrong).collect()
