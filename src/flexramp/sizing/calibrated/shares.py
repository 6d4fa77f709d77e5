"""How much of an interval's requirement each part causes."""

import numpy as np

from flexramp.arrays import Floats, Integers
from flexramp.sizing.calibrated.track import Track
from flexramp.terms import SIGNS, Direction


def part_sizes(track: Track, direction: Direction, positions: Integers) -> list[Floats]:
    """Each part's mean call for this ramp: in the clock hour's past, plus in the latest hour."""
    same, opposite = (track.high_mw, track.low_mw)[:: SIGNS[direction]]
    calls_mw = np.maximum(SIGNS[direction] * np.vstack([same[1], -opposite[2:]]), 0.0)
    known = ~np.isnan(calls_mw[0])
    past = known & track.training
    hours = track.hour[past]
    counts = np.maximum(np.bincount(hours, minlength=24), 1)
    latest = positions[:, None] - track.error_lag - np.arange(track.per_hour)
    return [
        (np.bincount(hours, call_mw[past], minlength=24) / counts)[track.hour[positions]]
        + np.nansum(call_mw[latest], axis=1) / np.maximum(known[latest].sum(axis=1), 1)
        for call_mw in calls_mw
    ]
