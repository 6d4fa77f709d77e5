"""A cleared window's tables, in the columns of the reports."""

from collections.abc import Sequence
from datetime import UTC, datetime

import polars as pl

from flexramp.market.tables import Tables
from flexramp.report.views import in_zone
from flexramp.report.window import DECIMALS, rounded
from flexramp.store.report_columns import report_columns
from flexramp.terms import TIMESTAMP

REPORTS = (
    *("schedules", "prices", "nodes", "balances", "transfers", "procurement", "stranded"),
    *("reserves", "constraints", "market_power", "slacks"),
)


def window_reports(
    tables: Tables,
    market: str,
    starts: Sequence[datetime] | None,
    reference: bool | None,
    time_zone: str,
) -> dict[str, pl.DataFrame]:
    """Each has `interval` first. A column that a lone window cannot know is null."""
    frames, reports = _frames(tables), {}
    known = [each.astimezone(UTC) for each in starts or ()]
    times = pl.Series(known or [None] * tables.intervals, dtype=TIMESTAMP)
    for name, columns in report_columns(*REPORTS).items():
        frame = frames.get(name, pl.DataFrame(schema={"interval": pl.Int64}))
        # A slack is filed under its window, so many intervals ahead.
        start = times.gather(frame["interval"] * (name != "slacks"))
        frame = rounded(frame, DECIMALS).with_columns(
            market=pl.lit(market),
            interval_start=start,
            trade_date=start.dt.convert_time_zone(time_zone).dt.date(),
            reference=pl.lit(reference),
        )
        frame = frame.with_columns(pl.lit(None).alias(c) for c in columns if c not in frame.columns)
        reports[name] = in_zone(frame.select("interval", *columns).cast(columns), time_zone)
    return reports


def _frames(tables: Tables) -> dict[str, pl.DataFrame]:
    frames = tables.shown()
    following_mw = pl.col("energy_mw").shift(-1).over("resource")
    return frames | {
        "schedules": frames["schedules"].with_columns(advisory_mw=following_mw),
        "stranded": frames["procurement"].drop_nulls("stranded_mw"),
        "slacks": frames["slacks"].with_columns(intervals_ahead="interval"),
    }
