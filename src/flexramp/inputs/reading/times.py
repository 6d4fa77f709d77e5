"""A table's time columns as instants, where the clock skips an hour and repeats one."""

from dataclasses import replace
from datetime import date, timedelta
from functools import lru_cache
from typing import Final

import polars as pl

from flexramp.clock import day_intervals
from flexramp.inputs.reading.time_text import (
    ORDERS,
    clock_readings,
    iso_instants,
    needs_order,
    split_times,
)
from flexramp.inputs.tables import Table
from flexramp.terms import TIMESTAMP

START, END = "interval_start", "interval_end"
TRADE_DATE, HOUR_ENDING, INTERVAL = "trade_date", "hour_ending", "interval"
TIME_COLUMNS: Final = (START, END, TRADE_DATE, HOUR_ENDING, INTERVAL)
YEARS: Final = (1900, 2200)
YEAR_MICROSECONDS: Final = 31_556_952_000_000
MOMENT: Final = timedelta(microseconds=1)


def time_column(table: Table) -> str:
    """The column that messages about a row's time name."""
    found = [name for name in (START, END, HOUR_ENDING) if name in table.cells.columns]
    if not found:
        table.lacks(f"{START}, {END}, or {TRADE_DATE} with {HOUR_ENDING}")
    return found[0]


def interval_starts(
    table: Table, time_zone: str, minutes: pl.Series, blank: pl.Series
) -> pl.DataFrame:
    """`early` and `late`, in UTC, which differ where the clock shows a time twice.

    Both are null for a `blank` row that only holds the place of an hour that does not exist.
    """
    column = time_column(table)
    time_zone = table.sheet.naming.reading.time_zone or time_zone
    if column == HOUR_ENDING:
        return _numbered(table, time_zone, minutes, blank)
    times = _zoned(table, column)
    if times is None:
        times = table.by_distinct(column, lambda few: _instants(few, column, time_zone))
    if column == END:
        length = pl.duration(minutes=pl.lit(minutes))
        times = times.select(
            pl.when(~(pl.col("at_gap") & blank)).then(pl.col("early", "late") - length)
        )
    cause = f"is in the hour that {time_zone} skips. If the file keeps another clock, set time_zone"
    table.refuse(times["early"].is_null() & ~blank, column, f"{cause} in [files]")
    return times.select("early", "late")


def dates(table: Table, column: str) -> pl.Series:
    def read(few: Table) -> pl.DataFrame:
        if isinstance(kind := few.cells[column].dtype, pl.Datetime) and kind.time_zone:
            few = replace(few, cells=few.cells.select(pl.all().dt.replace_time_zone(None)))
        clock = _clocks(few, column, "a date such as 2020-07-15")["clock"]
        few.refuse(clock != clock.dt.truncate("1d"), column, "is not a date alone")
        return clock.dt.date().to_frame(column)

    return table.by_distinct(column, read).to_series()


def _clocks(table: Table, column: str, expected: str) -> pl.DataFrame:
    fields = split_times(table.text(column))
    unordered = needs_order(fields)
    order, *others = table.sheet.date_orders(column) if unordered.any() else ORDERS[:1]
    readings = clock_readings(fields, order)
    clock = readings["clock"]
    for other in others:
        cause = f'may be {order} or {other}. Set date_order = "{order}" or "{other}" in [files]'
        table.refuse(clock.ne_missing(clock_readings(fields, other)["clock"]), column, cause)
    table.refuse(clock.is_null() & unordered, column, f"is not a valid time when read {order}")
    table.refuse(clock.is_null(), column, f"is not {expected}")
    _check_years(table, column, clock)
    return readings


def _check_years(table: Table, column: str, times: pl.Series) -> None:
    first, last = ((year - 1970) * YEAR_MICROSECONDS for year in YEARS)
    outside = ~times.dt.epoch("us").is_between(first, last)
    table.refuse(outside, column, f"is not in the years {YEARS[0]} to {YEARS[1]}")


def _zoned(table: Table, column: str) -> pl.DataFrame | None:
    """The fast way to `_instants`, if the format has zones or every cell has the usual form."""
    cells = table.cells[column]
    table.refuse(cells.is_null(), column, "is not allowed")
    is_zoned = isinstance(cells.dtype, pl.Datetime) and cells.dtype.time_zone
    instants = cells if is_zoned else iso_instants(cells) if cells.dtype == pl.String else None
    if instants is None:
        return None
    instants = instants.cast(TIMESTAMP)
    _check_years(table, column, instants)
    return instants.to_frame("early").with_columns(late="early", at_gap=False)


def _instants(table: Table, column: str, time_zone: str) -> pl.DataFrame:
    """`early`, `late`, and `at_gap` for an end at either edge of the skipped hour."""
    readings = _clocks(table, column, "a time such as 2020-07-15 10:00")
    clock, named = pl.col("clock"), pl.col("abbreviation")
    # An interval that ends as the clock changes is labelled by the old clock or by the new.
    shifts = (timedelta(0), MOMENT) if column == END else (timedelta(0),)
    candidates = []
    for shift in shifts:
        for which in ("earliest", "latest"):
            local = (clock - shift).dt.replace_time_zone(
                time_zone, ambiguous=which, non_existent="null"
            )
            fits = named.is_null() | (named == local.dt.strftime("%Z"))
            fits = fits if readings["abbreviation"].count() else pl.lit(True)
            candidates.append(pl.when(fits).then(local.cast(TIMESTAMP) + shift))
    zoned = (clock - pl.duration(minutes="offset_minutes")).dt.replace_time_zone("UTC")
    times = readings.select(
        early=zoned.fill_null(pl.min_horizontal(candidates)),
        late=zoned.fill_null(pl.max_horizontal(candidates)),
        at_gap=zoned.is_null() & (candidates[0].is_null() | candidates[-1].is_null()),
    )
    cause = f"is not a time of {time_zone}. Give an offset, or set time_zone in [files]"
    table.refuse(times["early"].is_null() & readings["abbreviation"].is_not_null(), column, cause)
    return times


def _numbered(table: Table, time_zone: str, minutes: pl.Series, blank: pl.Series) -> pl.DataFrame:
    """CAISO's numbering: spring has no hour ending 3, and the repeated autumn hour is 25."""
    table.require(TRADE_DATE)
    days = dates(table, TRADE_DATE)
    hours = _counts(table, HOUR_ENDING, r"^(?:he ?)?(\d\d?)(?:[.,]0+|(?::00){1,2})?$")
    table.refuse(~hours.is_between(1, 25).fill_null(False), HOUR_ENDING, "is not from 1 to 25")
    calendar = pl.concat(_hours_of(day, time_zone) for day in days.unique())
    wanted = pl.DataFrame([days, hours])
    starts = wanted.join(calendar, wanted.columns, "left", maintain_order="left")[START]
    cause = (
        f"is not an hour of that date in {time_zone}. Spring has no hour ending 3, and 25 is the "
        "repeated autumn hour"
    )
    table.refuse(starts.is_null() & ~blank, HOUR_ENDING, cause)
    hourly = minutes == 60
    if INTERVAL in table.cells.columns or not hourly.all():
        table.require(INTERVAL)
        number = _counts(table, INTERVAL, r"^(\d\d?)(?:[.,]0+)?$")
        number = number.set(hourly & (number.fill_null(0) == 0), 1)
        wrong = ((number < 1) | (number.cast(pl.Int64) * minutes > 60)).fill_null(True)
        table.refuse(
            wrong, INTERVAL, "is not from 1 to 12 in rtd, 1 to 4 in fmm, or 1 in day-ahead"
        )
        starts += pl.select(
            pl.duration(minutes=pl.lit((number.cast(pl.Int64) - 1) * minutes))
        ).to_series()
    return pl.DataFrame({"early": starts, "late": starts})


def _counts(table: Table, column: str, pattern: str) -> pl.Series:
    def read(few: Table) -> pl.DataFrame:
        text = few.optional_text(column).str.to_lowercase()
        numbers = text.str.extract(pattern).cast(pl.Int8, strict=False)
        few.refuse(numbers.is_null() & text.is_not_null(), column, "is not a small whole number")
        return numbers.to_frame()

    return table.by_distinct(column, read).to_series()


@lru_cache(maxsize=4096)
def _hours_of(day: date, time_zone: str) -> pl.DataFrame:
    hours = day_intervals(day, time_zone, 60)
    return hours.select(pl.lit(day).alias(TRADE_DATE), HOUR_ENDING, pl.col(START).cast(TIMESTAMP))
