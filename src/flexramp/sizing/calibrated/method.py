"""The calibrated method's requirements and bins, for each area and market by itself."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from flexramp.arrays import Integers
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
from flexramp.sizing.histogram import bin_table
from flexramp.sizing.requirements import bounded, shares
from flexramp.sizing.settings import SizingSettings
from flexramp.terms import DIRECTIONS, SIGNS


@dataclass(frozen=True)
class Calibrated:
    """Rows as in `requirements`, and as in `Models.bins` with provisional."""

    requirements: pl.DataFrame
    bins: pl.DataFrame


def calibrate(track: Track, settings: SizingSettings) -> Calibrated | None:
    """Size the trade date, or return None if the window has under half a day of errors.

    The live model sets requirements, and the hour-ahead model curves. Where either lacks its
    inputs, the day-ahead model stands in, provisionally.
    """
    positions = np.flatnonzero(track.trading)
    day_inputs = day_ahead_features(track)
    live_inputs = live_features(track, day_inputs)
    live = predict(track, live_inputs, settings.percentile)
    hour_ahead = None
    if live:
        inputs = hour_ahead_features(
            track, day_inputs, live_inputs, live.location_mw, live.scale_mw
        )
        hour_ahead = predict(track, inputs, settings.percentile)
    day_ahead = None
    if not (live and hour_ahead and live.ready[positions].all()):
        day_ahead = predict(track, day_inputs, settings.percentile)
        if day_ahead is None:
            return None
    return Calibrated(
        pl.concat(_requirements(track, positions, live, day_ahead, settings)),
        pl.concat(_bins(track, positions, hour_ahead, day_ahead, settings)),
    )


def _requirements(
    track: Track,
    positions: Integers,
    live: Prediction | None,
    stand_in: Prediction | None,
    settings: SizingSettings,
) -> Iterator[pl.DataFrame]:
    ready = live.ready[positions] if live else np.zeros(len(positions), bool)
    raw_mw = np.full((len(DIRECTIONS), len(positions)), np.nan)
    for model, used in ((live, ready), (stand_in, ~ready)):
        if model:
            raw_mw[:, used] = model.requirement_mw[:, positions[used]]
    if not np.isfinite(raw_mw).all():
        raise HistoryError(f"area {track.area}, {track.market}: the calibrated fit is not finite")
    limits = (-np.inf, np.inf, settings.minimum_for(track.area), settings.maximum_for(track.area))
    for direction, mw in zip(DIRECTIONS, raw_mw, strict=True):
        keys = {
            "area": track.area,
            "market": track.market,
            "interval_start": track.starts.gather(positions),
            "method": "calibrated",
            "direction": direction,
        }
        yield (
            pl.DataFrame(keys)
            .hstack(bounded(SIGNS[direction] * mw, direction, *limits))
            .hstack([pl.Series("provisional", ~ready)])
            .hstack(shares(part_sizes(track, direction, positions)))
        )


def _bins(
    track: Track,
    positions: Integers,
    hour_ahead: Prediction | None,
    stand_in: Prediction | None,
    settings: SizingSettings,
) -> Iterator[pl.DataFrame]:
    # Autumn's repeated hour shares the curve of its first run, which cannot know the second.
    clock, index = np.unique(track.hour[positions], return_index=True)
    first = positions[index]
    last = np.searchsorted(track.hour_first, first, side="right") - 1
    hours = np.minimum(first[:, None] + np.arange(track.per_hour), last[:, None])
    ready = hour_ahead.ready[first] if hour_ahead else np.zeros(len(first), bool)
    keys = pl.DataFrame(
        {
            "area": track.area,
            "market": track.market,
            "hour": clock.astype(np.int8),
            "provisional": ~ready,
        }
    )
    for number, direction in enumerate(DIRECTIONS):
        edges, beyond = np.empty((2, len(hours), settings.curve_steps + 2))
        for model, used in ((hour_ahead, ready), (stand_in, ~ready)):
            if model and used.any():
                found = hourly_bins(model, number, hours[used], track.area, settings)
                edges[used], beyond[used] = found
        yield bin_table(keys, direction, edges, -np.diff(beyond, axis=1))
