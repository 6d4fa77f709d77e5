"""The calibrated method's requirements and curves. Each area and market is fitted by itself."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from flexramp.arrays import Flags, Floats, Integers
from flexramp.errors import HistoryError
from flexramp.sizing.calibrated.features import (
    day_ahead_features,
    hour_ahead_features,
    live_features,
)
from flexramp.sizing.calibrated.hourly import hourly_bins
from flexramp.sizing.calibrated.prediction import Prediction, predict
from flexramp.sizing.calibrated.shares import part_sizes
from flexramp.sizing.calibrated.track import Track
from flexramp.sizing.curves import price_bins
from flexramp.sizing.histogram import bin_table
from flexramp.sizing.requirements import bounded, shares
from flexramp.sizing.settings import SizingSettings
from flexramp.terms import DIRECTIONS, SIGNS


@dataclass(frozen=True)
class Calibrated:
    """One area and market's trade date. Arrays of megawatts start with the direction.

    By interval: starts, provisional, raw_mw, and parts_mw (direction, part, interval).
    By clock hour: hours, provisional_hours, and the curve's edges_mw with the probability `beyond`.
    """

    area: str
    market: str
    starts: pl.Series
    provisional: Flags
    raw_mw: Floats
    parts_mw: Floats
    hours: Integers
    provisional_hours: Flags
    edges_mw: Floats
    beyond: Floats


def calibrate(track: Track, settings: SizingSettings) -> Calibrated | None:
    """Size the trade date, or return None if the window has under half a day of errors.

    The live model sets requirements, and the hour-ahead model curves. Where either lacks its
    inputs, the day-ahead model stands in, provisionally.
    """
    positions = np.flatnonzero(track.trading)
    day_inputs = day_ahead_features(track)
    live_inputs = live_features(track, day_inputs)
    live = predict(track, live_inputs, settings.percentile)
    hour_ahead = day_ahead = None
    if live:
        inputs = hour_ahead_features(
            track, day_inputs, live_inputs, live.location_mw, live.scale_mw
        )
        hour_ahead = predict(track, inputs, settings.percentile)
    if not (live and hour_ahead and live.ready[positions].all()):
        day_ahead = predict(track, day_inputs, settings.percentile)
        if day_ahead is None:
            return None

    provisional = _unready(live, positions)
    raw_mw = np.empty((len(DIRECTIONS), len(positions)))
    for model, used in _serving(live, day_ahead, provisional):
        raw_mw[:, used] = model.requirement_mw(positions[used])

    hours = _clock_hours(track, positions)
    provisional_hours = _unready(hour_ahead, hours[:, 0])
    bins = np.empty((2, len(DIRECTIONS), len(hours), settings.curve_steps + 2))
    for model, used in _serving(hour_ahead, day_ahead, provisional_hours):
        for direction in range(len(DIRECTIONS)):
            bins[:, direction, used] = hourly_bins(
                model, direction, hours[used], track.area, settings
            )
    if not np.isfinite(raw_mw).all() or np.isnan(bins).any():
        raise HistoryError(f"area {track.area}, {track.market}: the calibrated fit is not finite")
    return Calibrated(
        area=track.area,
        market=track.market,
        starts=track.starts.gather(positions),
        provisional=provisional,
        raw_mw=raw_mw,
        parts_mw=np.array([part_sizes(track, direction, positions) for direction in DIRECTIONS]),
        hours=track.hour[hours[:, 0]],
        provisional_hours=provisional_hours,
        edges_mw=bins[0],
        beyond=bins[1],
    )


def _unready(model: Prediction | None, positions: Integers) -> Flags:
    return ~model.ready[positions] if model else np.ones(len(positions), bool)


def _serving(
    model: Prediction | None, stand_in: Prediction | None, unready: Flags
) -> Iterator[tuple[Prediction, Flags]]:
    for each, used in ((model, ~unready), (stand_in, unready)):
        if each and used.any():
            yield each, used


def _clock_hours(track: Track, positions: Integers) -> Integers:
    """(hours, intervals). Autumn's repeated hour is its first run, which cannot know the second."""
    first = positions[np.unique(track.hour[positions], return_index=True)[1]]
    last = np.searchsorted(track.hour_first, first, side="right") - 1
    return np.asarray(np.minimum(first[:, None] + np.arange(track.per_hour), last[:, None]))


def calibrated_requirements(sized: Sequence[Calibrated], settings: SizingSettings) -> pl.DataFrame:
    """Rows as `requirements` gives them. The area's limits apply, but not the histogram's clip."""
    counts = [len(each.starts) for each in sized]
    keys = _keys(sized, counts).with_columns(
        interval_start=pl.concat(each.starts for each in sized), method=pl.lit("calibrated")
    )
    minimum = np.repeat([settings.minimum_for(each.area) for each in sized], counts)
    maximum = np.repeat([settings.maximum_for(each.area) for each in sized], counts)
    raw_mw = np.concatenate([each.raw_mw for each in sized], axis=-1)
    parts_mw = np.concatenate([each.parts_mw for each in sized], axis=-1)
    return pl.concat(
        keys.with_columns(direction=pl.lit(direction))
        .hstack(bounded(SIGNS[direction] * mw, direction, -np.inf, np.inf, minimum, maximum))
        .with_columns(provisional=np.concatenate([each.provisional for each in sized]))
        .hstack(shares(list(parts)))
        for direction, mw, parts in zip(DIRECTIONS, raw_mw, parts_mw, strict=True)
    )


def calibrated_curves(sized: Sequence[Calibrated], settings: SizingSettings) -> pl.DataFrame:
    """Rows as `price_bins` gives them."""
    keys = _keys(sized, [len(each.hours) for each in sized]).with_columns(
        hour=np.concatenate([each.hours for each in sized]).astype(np.int8),
        method=pl.lit("calibrated"),
        provisional=np.concatenate([each.provisional_hours for each in sized]),
    )
    edges_mw = np.concatenate([each.edges_mw for each in sized], axis=1)
    inside = -np.diff(np.concatenate([each.beyond for each in sized], axis=1))
    bins = (bin_table(keys, *each) for each in zip(DIRECTIONS, edges_mw, inside, strict=True))
    return price_bins(pl.concat(bins), settings)


def _keys(sized: Sequence[Calibrated], counts: Sequence[int]) -> pl.DataFrame:
    names = {"area": [each.area for each in sized], "market": [each.market for each in sized]}
    return pl.DataFrame(names)[np.repeat(np.arange(len(sized)), counts)]
