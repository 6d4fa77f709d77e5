"""One area and market's recent history, as arrays on an unbroken grid of intervals."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Final

import numpy as np
import polars as pl

from flexramp.arrays import Flags, Floats, Integers
from flexramp.errors import InputError
from flexramp.sizing.batch import FORECAST_COLUMNS
from flexramp.terms import INTERVAL_MINUTES, PARTS

NOTICE_MINUTES: Final = {"rtd": 5, "fmm": 40}
"""A market knows the five-minute binding values that started at least this long before."""

_BINDING_MINUTES: Final = INTERVAL_MINUTES["rtd"]


@dataclass(frozen=True)
class Recent:
    """History from the start of the sample window to the end of the trade date.

    calendar: a row for every five minutes, in order: interval_start, hour and minute (on the
        local clock), day_off, training (within the window) and trading (within the date).
    intervals: area, market, interval_start, and the forecasts and errors as in a sample, null
        where unknown.
    binding: area, interval_start, and the five-minute demand_mw, solar_mw, wind_mw.
    """

    calendar: pl.DataFrame
    intervals: pl.DataFrame
    binding: pl.DataFrame


@dataclass(frozen=True)
class Track:
    """The last axis of every array is time. Megawatts are NaN where unknown.

    high_mw, low_mw: the errors of net demand, demand, solar and wind.
    advisory_mw: demand, solar and wind. binding_mw is the same, but for every five minutes.
    hour_first: the position of the first interval of each interval's hour.
    """

    area: str
    market: str
    starts: pl.Series
    hour: Integers
    hour_first: Integers
    day_off: Flags
    training: Flags
    trading: Flags
    high_mw: Floats
    low_mw: Floats
    advisory_mw: Floats
    binding_mw: Floats

    @property
    def per_hour(self) -> int:
        return 60 // INTERVAL_MINUTES[self.market]

    @property
    def per_day(self) -> int:
        return 24 * self.per_hour

    @property
    def error_lag(self) -> int:
        """Intervals back to the latest error whose last binding value is known."""
        return _error_lag(self.market)

    @cached_property
    def need_mw(self) -> Floats:
        """The net error of each direction, positive where it called for that ramp."""
        return np.array([self.high_mw[0], -self.low_mw[0]])

    @cached_property
    def error_mw(self) -> Floats:
        """Midway between the highest and the lowest."""
        return (self.high_mw + self.low_mw) / 2

    def known_binding(self, minutes_earlier: int = 0) -> Floats:
        """The latest binding values that each interval's market knows, or earlier ones."""
        steps = (NOTICE_MINUTES[self.market] + minutes_earlier) // _BINDING_MINUTES
        return lagged(self.binding_mw, steps)[:, :: _stride(self.market)]


def lagged(values: Floats, steps: int) -> Floats:
    """Each position's value from `steps` positions before."""
    result = np.full(values.shape, np.nan)
    result[..., steps:] = values[..., :-steps]
    return result


def tracks(recent: Recent, series: pl.DataFrame) -> Iterator[Track]:
    """One for each area and market in `series`."""
    intervals = recent.intervals.rechunk().partition_by("area", "market", as_dict=True)
    binding = recent.binding.rechunk().partition_by("area", as_dict=True)
    no_intervals, no_binding = recent.intervals.clear(), recent.binding.clear()
    high, low = ([f"{name}_{side}_mw" for name in ("net", *PARTS)] for side in ("high", "low"))
    for area, market in series.select("area", "market").iter_rows():
        calendar = recent.calendar.gather_every(_stride(market))
        starts, hour = calendar["interval_start"], calendar["hour"].to_numpy().astype(np.int64)
        opens = (calendar["minute"].to_numpy() == 0) | (np.diff(hour, prepend=-1) != 0)
        trading = calendar["trading"].to_numpy()
        # A window that ends at midnight has errors that the date's first market does not know.
        in_time = np.arange(len(trading)) <= trading.argmax() - _error_lag(market)
        rows = intervals.get((area, market), no_intervals)
        actuals = binding.get((area,), no_binding)
        yield Track(
            area=area,
            market=market,
            starts=starts,
            hour=hour,
            hour_first=np.flatnonzero(opens)[np.cumsum(opens) - 1],
            day_off=calendar["day_off"].to_numpy(writable=True),
            training=calendar["training"].to_numpy() & in_time,
            trading=trading,
            high_mw=_on_grid(rows, high, starts),
            low_mw=_on_grid(rows, low, starts),
            advisory_mw=_on_grid(rows, FORECAST_COLUMNS, starts),
            binding_mw=_on_grid(actuals, FORECAST_COLUMNS, recent.calendar["interval_start"]),
        )


def _error_lag(market: str) -> int:
    minutes = INTERVAL_MINUTES[market]
    return -(-(NOTICE_MINUTES[market] + minutes - _BINDING_MINUTES) // minutes)


def _stride(market: str) -> int:
    return INTERVAL_MINUTES[market] // _BINDING_MINUTES


def _on_grid(rows: pl.DataFrame, columns: Sequence[str], starts: pl.Series) -> Floats:
    grid, times = (each.to_physical().to_numpy() for each in (starts, rows["interval_start"]))
    position, offset = np.divmod(times - grid[0], grid[1] - grid[0])
    if offset.any() or (position < 0).any() or (position >= len(grid)).any():
        raise InputError(f"area {rows['area'][0]}: a recent interval is not on the calendar")
    values = np.full((len(columns), len(grid)), np.nan)
    for target, column in zip(values, columns, strict=True):
        target[position] = rows[column].to_numpy()
    return values
