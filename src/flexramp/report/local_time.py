"""Times as an operator reads them: on the workspace's clock, and in spans."""

from datetime import datetime
from zoneinfo import ZoneInfo

import polars as pl

from flexramp.phrases import count
from flexramp.terms import INTERVAL_MINUTES

MOST_SPANS = 4
_MINUTES = {**INTERVAL_MINUTES, "stuc": 15}
LENGTH = pl.duration(minutes=pl.col("market").replace_strict(_MINUTES, return_dtype=pl.Int64))
"""Of an interval of the row's `market`."""


def clock_time(instant: datetime, time_zone: str) -> str:
    """`14:05`, and with the zone's abbreviation in the hour that autumn repeats."""
    local = instant.astimezone(ZoneInfo(time_zone))
    repeated = local.utcoffset() != local.replace(fold=1 - local.fold).utcoffset()
    return f"{local:%H:%M %Z}" if repeated else f"{local:%H:%M}"


def time_spans(rows: pl.DataFrame, time_zone: str) -> str:
    """`07:00–07:15, 23:00–24:00`: what the rows' `market` and `interval_start` cover."""
    start = pl.col("interval_start")
    runs: list[list[datetime]] = []
    for first, end in rows.select(start, end=start + LENGTH).unique().sort(start).iter_rows():
        if runs and first <= runs[-1][1]:
            runs[-1][1] = max(runs[-1][1], end)
        else:
            runs.append([first, end])
    shown = ", ".join(
        f"{clock_time(first, time_zone)}–{clock_time(end, time_zone).replace('00:00', '24:00')}"
        for first, end in runs[:MOST_SPANS]
    )
    rest = len(runs) - MOST_SPANS
    return f"{shown} and {count(rest, 'later span')}" if rest > 0 else shown
