"""Which dates and hours a trade date's samples are drawn from, and how they widen."""

from dataclasses import dataclass
from datetime import date, datetime

from flexramp.clock import DAY, dates_between, day_start, is_day_off
from flexramp.settings import SampleSettings, Settings


@dataclass(frozen=True)
class Rule:
    """One way to draw a sample. `fallback` names the widening, and is None for the plain rule."""

    rank: int
    fallback: str | None
    dates: list[date]
    hours: int


def window_start(day: date, window_days: int, settings: SampleSettings) -> date:
    """The first date of a window of this length."""
    return day - (settings.lag_days + window_days - 1) * DAY


def oldest_start(day: date, settings: Settings) -> datetime:
    """The start of the longest window."""
    first = window_start(day, settings.samples.longest_window_days, settings.samples)
    return day_start(first, settings.time_zone)


def window_lengths(settings: SampleSettings) -> list[int]:
    windows = [settings.window_days]
    while windows[-1] < settings.longest_window_days:
        windows.append(min(2 * windows[-1], settings.longest_window_days))
    return windows


def sample_rules(day: date, up_to_days: int, settings: SampleSettings) -> list[Rule]:
    """The plain rule, then each widening in turn. Every one keeps the widenings before it."""

    def window(days: int) -> list[date]:
        return dates_between(window_start(day, days, settings), day - settings.lag_days * DAY)

    day_off = is_day_off(day, settings.holidays)
    every = window(settings.window_days)
    alike = [d for d in every if is_day_off(d, settings.holidays) == day_off]
    plain = alike if settings.day_types else every
    wider = settings.pooled_hours + 1
    steps = [
        (None, plain, settings.pooled_hours),
        ("neighbouring hours", plain, wider),
        ("both day types", every, wider),
        *(
            (f"{n}-day window", window(n), wider)
            for n in window_lengths(settings)[1:]
            if n <= up_to_days
        ),
    ]
    return [Rule(rank, *step) for rank, step in enumerate(steps)]
