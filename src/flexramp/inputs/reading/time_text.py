"""Dates and times as people and spreadsheets spell them."""

from typing import Final, get_args

import polars as pl

from flexramp.file_settings import DateOrder
from flexramp.terms import TIMESTAMP

ORDERS: Final[tuple[DateOrder, ...]] = get_args(DateOrder)
MONTHS: Final = "january february march april may june july august september october november december".split()  # noqa: E501, SIM905 # fmt: skip
MONTH_NUMBERS: Final = {
    name[:length]: number for number, name in enumerate(MONTHS, 1) for length in (3, 4, None)
}
TIME: Final = (
    r"^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
    r"(?<a>[0-9]{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?[-/. ]{1,2}"
    r"(?<b>[0-9]{1,2}|[a-z]{3,9})(?:st|nd|rd|th)?[-/., ]{1,2}(?<c>[0-9]{1,4})"
    r"(?:(?:[t_:]|,? | at )(?<hour>[0-9]{1,2})"
    r"(?:[:.](?<minute>[0-9]{2})(?:[:.](?<second>[0-9]{2})(?:[.,](?<fraction>[0-9]+))?)?)?"
    r" ?(?:(?<half>[ap])\.?m\.?)?"
    r" ?(?:(?<utc>z|utc|gmt)? ?(?:(?<sign>[+-])(?<hours>[0-9]{1,2}):?(?<minutes>[0-9]{2})?)?"
    r"|(?<abbreviation>[a-z]{3,4})))?$"
)
ISO: Final = r"^[0-9-]{10}T[0-9:]{6}[0-5][0-9][+-](?:0[0-9]|1[0-4]):00$"


def split_times(text: pl.Series) -> pl.DataFrame:
    """The fields of TIME, all null where a cell is not a time."""
    tidy = text.str.to_lowercase().str.replace_all(r"\s+", " ").str.strip_chars()
    tidy = tidy.str.replace(r"^(\d{4})(\d\d)(\d\d)($|[t _]|\d{4})", "$1-$2-$3 $4")
    tidy = tidy.str.replace(r"^(\d{4}-\d\d-\d\d) [t _]", "$1 ").str.strip_chars()
    tidy = tidy.str.replace(r"^(\d{4}-\d\d-\d\d[t ]\d\d)(\d\d)(\d\d)", "$1:$2:$3")
    tidy = tidy.str.replace(r"^(\d{4}-\d\d-\d\d[t ]\d\d)(\d\d)", "$1:$2")
    return tidy.str.extract_groups(TIME).struct.unnest()


def possible_orders(fields: pl.DataFrame) -> list[DateOrder]:
    """The orders under which most cells are dates, less any that reads them as another does."""
    dates = {order: fields.select(_date(order)).to_series() for order in ORDERS}
    fewest = min(each.null_count() for each in dates.values())
    orders: list[DateOrder] = []
    for order, each in dates.items():
        if each.null_count() == fewest and not any(each.equals(dates[o]) for o in orders):
            orders.append(order)
    return orders


def needs_order(fields: pl.DataFrame) -> pl.Series:
    """Where a date is all digits, and does not begin with a year of four."""
    digits = pl.col("a").str.contains(r"^\d\d?$") & pl.col("b").str.contains(r"^\d")
    return fields.select(digits.fill_null(False)).to_series()


def clock_readings(fields: pl.DataFrame, order: DateOrder) -> pl.DataFrame:
    """`clock` as written, null if there is no such time; `offset_minutes`; `abbreviation`."""
    hour, minute, second, hours, minutes = (
        pl.col(name).cast(pl.Int64).fill_null(0)
        for name in ("hour", "minute", "second", "hours", "minutes")
    )
    half = pl.col("half")
    hour_of_day = pl.when(half.is_null()).then(hour).otherwise(hour % 12 + 12 * (half == "p"))
    fraction = ("0." + pl.col("fraction")).cast(pl.Float64).fill_null(0)
    seconds = (hour_of_day * 60 + minute) * 60 + second
    valid = (minute < 60) & (second < 60) & (seconds <= 86_400) & (hours <= 14) & (minutes < 60)
    valid &= half.is_null() | hour.is_between(1, 12)
    valid &= pl.col("hour").is_null() | pl.any_horizontal(pl.col("minute", "half").is_not_null())
    elapsed = pl.duration(microseconds=((seconds + fraction) * 1e6).round().cast(pl.Int64))
    zoned = pl.any_horizontal(pl.col("utc", "sign").is_not_null())
    sign = pl.when(pl.col("sign") == "-").then(-1).otherwise(1)
    return fields.select(
        clock=pl.when(valid).then(_date(order).cast(pl.Datetime("us")) + elapsed),
        offset_minutes=pl.when(zoned).then(sign * (hours * 60 + minutes)),
        abbreviation=pl.col("abbreviation").str.to_uppercase(),
    )


def iso_instants(text: pl.Series) -> pl.Series | None:
    """The fast way, if every cell is like 2020-07-15T10:00:00-07:00."""
    if not all(part.str.contains(ISO).all() for part in (text.head(1), text)):
        return None
    clock = text.str.head(19).str.to_datetime(
        "%Y-%m-%dT%H:%M:%S", time_unit="us", strict=False, cache=False
    )
    hours = text.str.slice(19, 3).cast(pl.Int64)
    instants = (clock.dt.epoch("us") - hours * 3_600_000_000).cast(TIMESTAMP)
    return None if instants.has_nulls() else instants


def _date(order: DateOrder) -> pl.Expr:
    a, b, c = pl.col("a"), pl.col("b"), pl.col("c")
    named_first, named_second = a.str.contains("^[a-z]"), b.str.contains("^[a-z]")
    open_order = ~named_first & ~named_second
    year_first = ~named_first & (a.str.len_bytes() > 2) | open_order & (order == "year-first")
    month_first = named_first | open_order & ~year_first & (order == "month-first")
    year = pl.when(year_first).then(a).otherwise(c)
    year = pl.when(year.str.len_bytes() == 2).then("20" + year).otherwise(year)
    month = pl.when(month_first).then(a).otherwise(b)
    month = month.replace({name: str(number) for name, number in MONTH_NUMBERS.items()})
    day = pl.when(year_first).then(c).when(month_first).then(b).otherwise(a)
    whole = pl.when(year.str.len_bytes() == 4).then(pl.concat_str(year, month, day, separator="-"))
    return whole.str.to_date("%Y-%m-%d", strict=False).alias("date")
