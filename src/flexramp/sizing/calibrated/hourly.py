"""The predicted distributions of an hour's intervals, averaged and cut into a curve's bins."""

from typing import Final

import numpy as np

from flexramp.arrays import Floats, Integers
from flexramp.sizing.calibrated.prediction import Prediction
from flexramp.sizing.histogram import bin_edges
from flexramp.sizing.settings import SizingSettings

_HALVINGS: Final = 16  # Finds the percentile to one part in 65,000 of the largest draw.


def hourly_bins(
    prediction: Prediction, direction: int, hours: Integers, area: str, settings: SizingSettings
) -> tuple[Floats, Floats]:
    """(hours, edges): the bins' edges, and the probability of an error beyond each.

    `hours` is (hours, intervals), of positions on the track.
    """

    def beyond(mw: Floats) -> Floats:
        each = prediction.beyond(direction, hours[:, None, :], mw[:, :, None])
        return np.asarray(each.sum(axis=2) / hours.shape[1])

    low = np.zeros((len(hours), 1))
    miss_rate = 1 - settings.percentile / 100
    largest = prediction.largest_mw(direction, hours).max(axis=1, keepdims=True)
    high = np.where(beyond(low) > miss_rate, largest, 0.0)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        short = beyond(middle) > miss_rate
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    minimum = np.full(len(hours), settings.minimum_for(area))
    edges = bin_edges(high[:, 0], minimum, settings.curve_steps)
    return edges, beyond(edges)
