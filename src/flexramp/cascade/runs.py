"""The markets of a trade date, and when each runs. Time is counted in five-minute positions."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Final, Literal

from flexramp.cascade.settings import MarketSettings

MarketName = Literal["day-ahead", "stuc", "fmm", "rtd"]

HOUR: Final = 12
QUARTER: Final = 3
LEAD_IN: Final = 2
"""Positions before the date, back to the one that the first sufficiency test starts from."""
STUC_HOURS: Final = 5

STEP: Final[dict[MarketName, int]] = {"day-ahead": HOUR, "stuc": QUARTER, "fmm": QUARTER, "rtd": 1}
FORECAST_OF: Final[dict[MarketName, str]] = {
    "day-ahead": "day-ahead",
    "stuc": "fmm",
    "fmm": "fmm",
    "rtd": "rtd",
}


@dataclass(frozen=True)
class Run:
    """One clearing of one market."""

    market: MarketName
    position: int
    horizon: int
    """Its intervals, unless the forecasts end sooner."""
    binding: int = 1

    @property
    def step(self) -> int:
        return STEP[self.market]

    def span(self, intervals: int) -> slice:
        return slice(self.position, self.position + intervals * self.step)


def schedule(day: range, settings: MarketSettings) -> Iterator[Run]:
    """In order. Each market runs at the start of its first interval, before those below it."""
    if not settings.rtd_only:
        hours = len(day) // HOUR
        yield Run("day-ahead", day.start, hours + settings.day_ahead.look_ahead_hours, hours)
    for position in day:
        quarter, within = divmod((position - day.start) % HOUR, QUARTER)
        if not (settings.rtd_only or within):
            if not quarter:
                yield Run("stuc", position, STUC_HOURS * HOUR // QUARTER)
            yield Run("fmm", position, 8 - quarter if quarter else 4)  # Each ends on the hour.
        yield Run("rtd", position, settings.rtd_intervals)


def hours_past_midnight(settings: MarketSettings) -> tuple[int, int]:
    """How far a date's real-time markets look into the next date, and how far any market does."""
    rtd = -(-(settings.rtd_intervals - 1) // HOUR)
    if settings.rtd_only:
        return rtd, rtd
    real_time = max(rtd, STUC_HOURS - 1)
    return real_time, max(real_time, settings.day_ahead.look_ahead_hours)
