"""From a location and a scale to a distribution whose percentile is missed as often as promised."""

from dataclasses import dataclass
from math import ceil
from typing import Final

import numpy as np

from flexramp.arrays import Flags, Floats, Integers
from flexramp.sizing.calibrated.features import Features, usual
from flexramp.sizing.calibrated.location_scale import fit_location_scale
from flexramp.sizing.calibrated.loops import follow_misses
from flexramp.sizing.calibrated.track import Track
from flexramp.sizing.simplex import RESOLUTION_MW

# The logarithm of the stretch has a term for all hours, and one for the interval's own. RTD steps
# are smaller, as it has three times as many outcomes. An hour may fall only a little below the
# rest, or a lucky run would leave it exposed.
_STEPS: Final = {"rtd": np.array([0.006, 0.04]), "fmm": np.array([0.01, 0.12])}
_BOUNDS: Final = np.array([[-0.4, 1.0], [-0.15, 1.0]])


@dataclass(frozen=True)
class Prediction:
    """In each direction, an interval's error is location + scale × a draw from `residuals`.

    A positive draw is first multiplied by the stretch. Arrays are (directions, time), but
    `scale_mw` and `ready` are (time), `residuals` is (directions, sorted draws) and `quantile`,
    the draw that sets the requirement, is (directions, 1).
    """

    ready: Flags
    location_mw: Floats
    scale_mw: Floats
    stretch: Floats
    residuals: Floats
    quantile: Floats

    def requirement_mw(self, positions: Integers) -> Floats:
        """(directions, positions), before any bound."""
        draw = self.quantile * np.where(self.quantile > 0, self.stretch[:, positions], 1.0)
        return np.asarray(self.location_mw[:, positions] + self.scale_mw[positions] * draw)

    def beyond(self, direction: int, positions: Integers, mw: Floats) -> Floats:
        """The probability of an error above `mw`, at positions that broadcast against it."""
        draw = (mw - self.location_mw[direction, positions]) / self.scale_mw[positions]
        draw = np.where(draw > 0, draw / self.stretch[direction, positions], draw)
        residuals = self.residuals[direction]
        return np.asarray(1 - np.searchsorted(residuals, draw, side="right") / len(residuals))

    def largest_mw(self, direction: int, positions: Integers) -> Floats:
        """A value that no draw exceeds."""
        draw = max(self.residuals[direction, -1], 0.0) * self.stretch[direction, positions]
        return np.asarray(self.location_mw[direction, positions] + self.scale_mw[positions] * draw)


def predict(track: Track, features: Features, percentile: float) -> Prediction | None:
    """Fit and calibrate one model. None if the window has under half a day of errors for it."""
    usable = features.ready & ~np.isnan(track.need_mw[0])
    rows = np.flatnonzero(usable & track.training)
    if 2 * len(rows) < track.per_day:
        return None
    location_mw, scale_mw = fit_location_scale(track, features, rows)
    residuals = (track.need_mw - location_mw) / scale_mw

    # Hours that never have an error, as a solar plant's nights, earn no misses for the others.
    size_mw = np.abs(track.need_mw).max(axis=0)
    scored = usable & ((size_mw > 0) | (usual(track, size_mw) > 0))
    if scored[rows].any():
        rows = rows[scored[rows]]
    miss_rate, steps = 1 - percentile / 100, _STEPS[track.market]
    quantiles, stretches = [], []
    for residual, need_mw in zip(residuals, track.need_mw, strict=True):
        # No requirement is negative, so an error of the other sign is never a miss.
        exposed = np.where(need_mw > RESOLUTION_MW, residual, -np.inf)
        quantile = max(
            _conformal(exposed[rows], miss_rate), _conformal(residual[rows], 2 * miss_rate)
        )
        thresholds = np.where(scored, _stretch_to_cover(exposed, quantile), np.nan)
        logs = follow_misses(thresholds, track.hour, features.latest, miss_rate, steps, _BOUNDS)
        quantiles.append([quantile])
        stretches.append(np.exp(logs))
    draws = np.sort(residuals[:, rows])
    return Prediction(
        features.ready, location_mw, scale_mw, np.array(stretches), draws, np.array(quantiles)
    )


def _conformal(values: Floats, miss_rate: float) -> float:
    """The value that one more of the same kind exceeds with at most this probability."""
    rank = min(max(ceil((len(values) + 1) * (1 - miss_rate)), 1), len(values)) - 1
    return float(np.partition(values, rank)[rank])


def _stretch_to_cover(residuals: Floats, quantile: float) -> Floats:
    """Its logarithm; NaN if there is nothing to stretch."""
    if quantile <= 0:
        return np.full(len(residuals), np.nan)
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(np.maximum(residuals, 0) / quantile))
