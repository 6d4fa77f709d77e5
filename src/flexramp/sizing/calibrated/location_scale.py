"""Where each interval's error will fall, and how widely: two regressions."""

from typing import Final

import numpy as np

from flexramp.arrays import Floats, Integers
from flexramp.sizing.calibrated.features import Features, at, recent, usual
from flexramp.sizing.calibrated.ridge import Ridge
from flexramp.sizing.calibrated.track import Track
from flexramp.sizing.simplex import RESOLUTION_MW

_HALF_LIFE_DAYS: Final = 30
_RUN_IN_DAYS: Final = 4  # The first days' time-of-day means rest on little, so they count less.
_LOCATION_PENALTY: Final = 0.001
_SCALE_PENALTY: Final = 0.01
_PRIOR_ROWS: Final = 10  # Adds this ÷ rows to a penalty, so that a short history is fitted gently.
_HUBER: Final = 1.5  # A residual beyond this many scales pulls no harder.
_LARGEST_RATIO: Final = 8  # The same, for the fit of the scale.
_FLOOR: Final = 0.05  # Of the mean residual: sizes far below it are all alike.
_SCORING_STEPS: Final = 3


def fit_location_scale(track: Track, features: Features, rows: Integers) -> tuple[Floats, Floats]:
    """Train on `rows`. Returns each direction's location, and the scale, at every interval."""
    ages = (rows[-1] - rows) / track.per_day
    run_in = np.minimum(1, (np.arange(len(rows)) / track.per_day + 0.5) / _RUN_IN_DAYS)
    weights = 0.5 ** (ages / _HALF_LIFE_DAYS) * run_in
    location_mw = _fit_location(track, features, rows, weights)
    return location_mw, _fit_scale(track, features, rows, weights, location_mw)


def _fit_location(track: Track, features: Features, rows: Integers, weights: Floats) -> Floats:
    """Huber regression, with each row weighed by a rough scale of the last pass's residuals."""
    matrix = _matrix(features.location)
    need_mw = track.need_mw[:, rows]
    penalty = _LOCATION_PENALTY + _PRIOR_ROWS / len(rows)
    location_mw: Floats = np.median(need_mw, axis=1, keepdims=True)
    for _ in range(2):
        size_mw = _residual_size(track, location_mw)
        unit_mw = _unit(size_mw[rows])
        guides = (
            at(recent(track, size_mw, 1), features.latest),
            usual(track, size_mw, minutes=30, days=14),
        )
        rough = sum(np.where(np.isnan(g), unit_mw, g)[rows] for g in guides) / 2 + unit_mw / 10
        robust = weights / (rough * np.maximum(rough, size_mw[rows] / _HUBER))
        # The absolute penalty silences a feature that was only rounding error in training.
        location_mw = Ridge(matrix, rows, robust, penalty * unit_mw**2, penalty).predict(need_mw)
    return location_mw


def _fit_scale(
    track: Track, features: Features, rows: Integers, weights: Floats, location_mw: Floats
) -> Floats:
    """A gamma regression of the residual's size on the logarithms of sizes, by Fisher scoring."""
    size_mw = np.where(features.ready, _residual_size(track, location_mw), np.nan)
    unit_mw = _unit(size_mw[rows])
    floor_mw = _FLOOR * unit_mw
    hourly_mw = usual(track, size_mw, minutes=30, days=14)
    averages = (
        *(recent(track, size_mw, hours) for hours in (1 / track.per_hour, 1.5, 12)),
        recent(track, hourly_mw, 1),
        recent(track, unit_mw * size_mw / (hourly_mw + floor_mw), 6),
    )
    sizes = [
        hourly_mw,
        usual(track, size_mw, minutes=5, days=14),
        usual(track, size_mw, minutes=15, days=2),
        *(at(average, features.latest) for average in averages),
        np.abs(location_mw[0] - location_mw[1]) / 2,
        *features.scale,
    ]
    logs = np.log(np.array(sizes) + floor_mw)
    for each in logs:
        seen = each[rows]
        seen = seen[~np.isnan(seen)]
        each -= seen.mean() if len(seen) else np.nan
    after_gap = np.isnan(at(size_mw, features.latest)).astype(float)
    penalty = _SCALE_PENALTY + _PRIOR_ROWS / len(rows)
    ridge = Ridge(_matrix([*logs, after_gap]), rows, weights, penalty, 0.0)

    observed_mw = size_mw[rows] + floor_mw / 10
    working = np.log(observed_mw + floor_mw)
    for _ in range(_SCORING_STEPS):
        log_scale = ridge.predict(working[None])[0]
        ratio = np.minimum(observed_mw * np.exp(-log_scale[rows]), _LARGEST_RATIO)
        working = log_scale[rows] + ratio - 1
    return np.asarray(np.exp(log_scale))


def _residual_size(track: Track, location_mw: Floats) -> Floats:
    return np.asarray(np.abs(track.need_mw - location_mw).mean(axis=0))


def _unit(size_mw: Floats) -> float:
    """The size that every other is measured by, so that no constant is in MW."""
    return max(float(size_mw.mean()), RESOLUTION_MW)


def _matrix(features: list[Floats]) -> Floats:
    """The constant and the features, with zero for unknown."""
    matrix = np.array([np.ones_like(features[0]), *features])
    np.copyto(matrix, 0.0, where=np.isnan(matrix))
    return matrix
