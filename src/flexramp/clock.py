"""Trade dates: local days of 23, 24 or 25 hours, their intervals and their day types."""

import re
from calendar import MONDAY, SATURDAY, SUNDAY, THURSDAY, monthrange
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from typing import Self
from zoneinfo import ZoneInfo

import polars as pl

from flexramp.errors import InputError

DAY = timedelta(days=1)
REPEATED_HOUR_ENDING = 25


def day_start(day: date, time_zone: str) -> datetime:
    """The first instant of a trade date, in UTC."""
    return datetime.combine(day, time(), ZoneInfo(time_zone)).astimezone(UTC)


def is_over(day: date, time_zone: str) -> bool:
    """By the clock."""
    return datetime.now(UTC) >= day_start(day + DAY, time_zone)


def local_date(instant: datetime, time_zone: str) -> date:
    """The trade date in which an instant falls."""
    return datetime.fromtimestamp(instant.timestamp(), ZoneInfo(time_zone)).date()


def dates_between(first: date, last: date) -> list[date]:
    """Every date from `first` to `last`, both included."""
    return [first + n * DAY for n in range((last - first).days + 1)]


def day_intervals(day: date, time_zone: str, minutes: int) -> pl.DataFrame:
    """The intervals of a trade date.

    Columns: `interval_start` (UTC), `hour` (on the local clock, 0 to 23) and `hour_ending` in
    CAISO's numbering, where spring has no hour ending 3 and the repeated autumn hour is 25.
    """
    start, end = day_start(day, time_zone), day_start(day + DAY, time_zone)
    step = timedelta(minutes=minutes)
    starts = [start + n * step for n in range((end - start) // step)]
    local = [instant.astimezone(ZoneInfo(time_zone)) for instant in starts]
    return pl.DataFrame(
        {
            "interval_start": starts,
            "hour": [clock.hour for clock in local],
            "hour_ending": [REPEATED_HOUR_ENDING if c.fold else c.hour + 1 for c in local],
        },
        schema_overrides={"hour": pl.Int8, "hour_ending": pl.Int8},
    )


def _weekday_from(day: date, weekday: int) -> date:
    return day + (weekday - day.weekday()) % 7 * DAY


def nerc_holidays(year: int) -> set[date]:
    """The six NERC holidays. One that falls on a Sunday is kept on the Monday."""
    fixed = (date(year, 1, 1), date(year, 7, 4), date(year, 12, 25))
    return {
        *(day + DAY if day.weekday() == SUNDAY else day for day in fixed),
        _weekday_from(date(year, 5, 25), MONDAY),  # Memorial Day
        _weekday_from(date(year, 9, 1), MONDAY),  # Labor Day
        _weekday_from(date(year, 11, 22), THURSDAY),  # Thanksgiving
    }


def is_day_off(day: date, holidays: tuple[date, ...] | None = None) -> bool:
    """Whether a date is a weekend day or a holiday: one of `holidays`, or else of NERC's."""
    return day.weekday() >= SATURDAY or day in (
        nerc_holidays(day.year) if holidays is None else holidays
    )


@dataclass(frozen=True)
class Month:
    """A month of trade dates. As text, 2020-07."""

    first: date

    @classmethod
    def of(cls, day: date) -> Self:
        return cls(day.replace(day=1))

    @classmethod
    def parse(cls, text: str) -> Self:
        if not (found := re.fullmatch(r"([12][0-9]{3})-(0[1-9]|1[0-2])", text)):
            raise InputError(f"{text!r} is not a month. Write it like 2020-07")
        return cls(date(int(found[1]), int(found[2]), 1))

    @property
    def last(self) -> date:
        return self.first.replace(day=monthrange(self.first.year, self.first.month)[1])

    def __str__(self) -> str:
        return self.first.isoformat()[:7]
