"""A row of MATPOWER's `gencost` as a stepped bid."""

from collections.abc import Sequence
from typing import Final, NamedTuple

import numpy as np

from flexramp.arrays import Floats
from flexramp.grid.quantities import LARGEST

PIECEWISE: Final = 1
POLYNOMIAL: Final = 2
PRICE_STEP: Final = 0.1
"""$/MWh between a quadratic's steps, so that each is within half of this of the marginal cost."""
MOST_STEPS: Final = 1000
ROUNDING: Final = 0.005
"""$/MWh. A price that falls by less than this comes of rounded points, and is levelled."""


class Bid(NamedTuple):
    """As the fields of a Resource."""

    steps: tuple[tuple[float, float], ...]
    no_load_cost: float


def as_bid(row: Sequence[float], min_mw: float, max_mw: float) -> Bid:
    """The chords of the cost curve between the unit's limits. Raises ValueError with the cause."""
    model, terms = _terms(row)
    chords = _piecewise if model == PIECEWISE else _polynomial
    mw, cost = chords(terms, min_mw, max_mw)
    if max_mw - min_mw < 1e-9:
        return Bid(((max(max_mw, 0), 0),), float(cost[0]))
    slopes = np.diff(cost) / np.diff(mw)
    prices = np.maximum.accumulate(slopes)
    if (falls := prices - slopes > ROUNDING).any():
        raise ValueError(
            f"the marginal cost falls at {mw[falls.argmax()]:g} MW. A bid's price may only rise"
        )
    # A bid is counted from 0 MW, so its steps reach that far, and the rest is a constant.
    ends = np.r_[mw[1:-1], max(max_mw, 0)]
    at_zero = min(int(np.searchsorted(ends, 0)), len(prices) - 1)
    no_load_cost = cost[at_zero] - prices[at_zero] * mw[at_zero]
    return Bid(tuple(zip(ends.tolist(), prices.tolist(), strict=True)), float(no_load_cost))


def _terms(row: Sequence[float]) -> tuple[float, Floats]:
    if len(row) < 5:
        raise ValueError("a cost needs MODEL, STARTUP, SHUTDOWN, NCOST and its terms")
    model, _, _, count, *rest = row
    if model not in (PIECEWISE, POLYNOMIAL):
        raise ValueError(f"MODEL is {model:g}, not 1 (piecewise linear) or 2 (polynomial)")
    width = 2 if model == PIECEWISE else 1
    if count not in range(width, len(rest) // width + 1):
        raise ValueError(f"NCOST is {count:g}, which does not fit the {len(rest)} values after it")
    terms = np.array(rest[: int(count) * width])
    if not (np.abs(terms) <= LARGEST).all():
        raise ValueError(f"its terms must be numbers between -{LARGEST:g} and {LARGEST:g}")
    return model, terms


def _piecewise(terms: Floats, min_mw: float, max_mw: float) -> tuple[Floats, Floats]:
    """As in MATPOWER, the first and last segments go on beyond their points."""
    points, costs = terms.reshape(-1, 2).T
    if (np.diff(points) <= 0).any():
        raise ValueError("the megawatts of its points must rise")
    mw = np.r_[min_mw, points[(min_mw + 1e-6 < points) & (points < max_mw - 1e-6)], max_mw]
    segment = np.searchsorted(points[1:-1], mw)
    slopes = np.diff(costs) / np.diff(points)
    return mw, costs[segment] + slopes[segment] * (mw - points[segment])


def _polynomial(terms: Floats, min_mw: float, max_mw: float) -> tuple[Floats, Floats]:
    marginal = np.polyval(np.polyder(terms), np.linspace(min_mw, max_mw, 9))
    steps = np.clip(np.ceil(np.ptp(marginal) / PRICE_STEP), 1, MOST_STEPS)
    mw = np.linspace(min_mw, max_mw, int(np.nan_to_num(steps, nan=1)) + 1)
    return mw, np.polyval(terms, mw).astype(float)
