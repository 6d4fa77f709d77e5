"""The compiled loops. Each runs forward in time, and adds in an order that threads cannot change.

Averages skip unknown values, and are NaN until they have met a known one.
"""

import numba
import numpy as np

from flexramp.arrays import Flags, Floats, Integers
from flexramp.sizing.compiling import compiled


@compiled
def moving_average(values: Floats, span: float) -> Floats:
    """The exponentially weighted mean up to and including each position."""
    result = np.empty(len(values))
    total = weight = 0.0
    decay = 1 - 1 / span
    for at in range(len(values)):
        if not np.isnan(values[at]):
            total, weight = decay * total + values[at], decay * weight + 1
        result[at] = total / weight
    return result


@compiled
def daily_average(values: Floats, per_day: int, reach: int, days: float, kinds: Flags) -> Floats:
    """The exponentially weighted mean of this time of day, on earlier days of the same kind.

    `reach` positions on either side count too, with weights that fall in a straight line.
    """
    result = np.empty(len(values))
    totals, weights = np.zeros((2, per_day)), np.zeros((2, per_day))
    decay = 1 - 1 / days
    for at in range(len(values)):
        slot, before = at % per_day, at - per_day
        if before >= 0:
            total = weight = 0.0
            for near in range(max(0, before - reach), before + reach + 1):
                if not np.isnan(values[near]):
                    closeness = reach + 1.0 - abs(near - before)
                    total += closeness * values[near]
                    weight += closeness
            if weight > 0:
                kind = 1 if kinds[before] else 0
                totals[kind, slot] = decay * totals[kind, slot] + total
                weights[kind, slot] = decay * weights[kind, slot] + weight
        kind = 1 if kinds[at] else 0
        result[at] = totals[kind, slot] / weights[kind, slot]
    return result


@numba.njit(fastmath={"reassoc"})  # Vector sums, in an order that the compiler fixes once.
def _dot(left: Floats, right: Floats) -> float:
    total = 0.0
    for at in range(len(left)):
        total += left[at] * right[at]
    return total


@compiled
def block_products(
    left: Floats, right: Floats, weights: Floats, edges: Integers, symmetric: bool
) -> Floats:
    """(blocks, len(left), len(right)): left·diag(weights)·rightᵀ, between each two edges."""
    result = np.empty((len(edges) - 1, len(left), len(right)))
    for block in range(len(edges) - 1):
        start, end = edges[block], edges[block + 1]
        weighted = np.empty(end - start)
        for i in range(len(left)):
            row, factors = left[i, start:end], weights[start:end]
            for at in range(len(weighted)):
                weighted[at] = row[at] * factors[at]
            for j in range(len(right)):
                if symmetric and j < i:
                    result[block, i, j] = result[block, j, i]
                else:
                    result[block, i, j] = _dot(weighted, right[j, start:end])
    return result


@compiled
def follow_misses(
    thresholds: Floats,
    hours: Integers,
    latest: Integers,
    miss_rate: float,
    steps: Floats,
    bounds: Floats,
) -> Floats:
    """The logarithm of each interval's stretch, moved by the misses known before it.

    Interval i is a miss if its stretch is below thresholds[i], is not scored if that is NaN, and
    knows the outcomes up to latest[i]. The stretch has a term for all hours and one for its own,
    each with an entry in `steps` and a row (lowest, highest) in `bounds`.
    """
    result = np.empty(len(thresholds))
    overall, hourly = 0.0, np.zeros(24)
    scored = 0
    for at in range(len(thresholds)):
        while scored <= latest[at]:
            if not np.isnan(thresholds[scored]):
                surprise = (1.0 if result[scored] < thresholds[scored] else 0.0) - miss_rate
                hour = hours[scored]
                overall = min(max(overall + steps[0] * surprise, bounds[0, 0]), bounds[0, 1])
                moved = hourly[hour] + steps[1] * surprise
                hourly[hour] = min(max(moved, bounds[1, 0]), bounds[1, 1])
            scored += 1
        result[at] = overall + hourly[hours[at]]
    return result
