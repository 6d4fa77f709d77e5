"""An exact simplex for quantile regression on a line or a quadratic, compiled by numba.

A vertex is the polynomial through two or three rows with distinct x: the *nodes*. An edge moves
the fit at one node and holds the others, so its direction is that node's Lagrange polynomial and
no matrix is ever inverted. Two tie-breaks make the optimal set of nodes unique, so the search
neither cycles nor depends on where it starts:

- Rows on the fit are ordered as if y had an infinitesimal `jitter` added.
- Among fits of equal loss, the one with the largest leading coefficient wins. Every edge changes
  that coefficient, so no second criterion is needed.

Everything compiled is in this file, because numba's cache notices changes to one file only.
Plain loops stand in for numpy's sorts and reductions, which take seconds each to compile.
"""

from typing import cast

import numba
import numpy as np

from flexramp.arrays import Floats, Integers
from flexramp.sizing.compiling import Function, compiled

RESOLUTION_MW = 1e-6
"""Regressor values closer than a watt differ by rounding alone, and count as one."""

_FLAT = 1e-14  # An edge's slope, relative to its terms, that rounding could explain.
_MAX_PIVOTS = 1000  # A fit takes about ten.


def _inner(function: Function) -> Function:
    # Numba's type hints lack the option that skips the wrapper, which saves compile time.
    compiler = numba.njit(error_model="numpy", no_cfunc_wrapper=True)  # type: ignore[call-overload]
    return cast(Function, compiler(function))


@_inner
def _two_sum(a: float, b: float) -> tuple[float, float]:
    """a + b, and its rounding error."""
    total = a + b
    from_b = total - a
    return total, (a - (total - from_b)) + (b - from_b)


@_inner
def _times_difference(value: tuple[float, float], a: float, b: float) -> tuple[float, float]:
    """value × (a − b) to twice double precision, by Dekker's splitting. Pairs are (high, low)."""
    high, low = value
    factor, factor_low = _two_sum(a, -b)
    split = 134217729.0 * high
    top = split - (split - high)
    split = 134217729.0 * factor
    factor_top = split - (split - factor)
    rest, factor_rest = high - top, factor - factor_top
    product = high * factor
    error = top * factor_top - product + top * factor_rest + rest * factor_top + rest * factor_rest
    return _two_sum(product, error + high * factor_low + low * factor)


@_inner
def _precise_residual(x: Floats, y: Floats, nodes: Integers, row: int) -> float:
    """A row's residual from the quadratic through the nodes, with its true sign or exactly 0."""
    x0, x1, x2, y0 = x[nodes[0]], x[nodes[1]], x[nodes[2]], y[nodes[0]]
    total = error = size = 0.0
    # A determinant: its terms are the three rotations of (row, second node, third node).
    i, j, k = row, nodes[1], nodes[2]
    for _ in range(3):
        term = _times_difference(_two_sum(y[i], -y0), x[j], x0)
        high, low = _times_difference(_times_difference(term, x[k], x0), x[k], x[j])
        total, rounding = _two_sum(total, high)
        error += rounding + low
        size += abs(high)
        i, j, k = j, k, i
    if abs(total + error) <= 1e-29 * size:
        return 0.0
    return float((total + error) / ((x1 - x0) * (x2 - x0) * (x2 - x1)))


@_inner
def _lagrange(x: Floats, nodes: Integers, node: int, shape: Floats) -> float:
    """Fill `shape` with the polynomial that is 1 at `node` and 0 at the others.

    Returns the sign of its leading coefficient.
    """
    sign = 1.0
    for row in range(len(x)):
        shape[row] = 1.0
    for other in nodes:
        if other != node:
            root = x[other]
            span = x[node] - root
            sign = sign if span > 0 else -sign
            for row in range(len(x)):
                shape[row] *= (x[row] - root) / span
    return sign


@_inner
def _residuals(x: Floats, y: Floats, jitter: Floats, nodes: Integers, work: Floats) -> None:
    """From the Lagrange polynomials in work[:3], put y's residuals in work[3], jitter's in [4]."""
    for row in range(len(x)):
        residual, tie, size, twin = y[row], jitter[row], abs(y[row]), False
        for k in range(len(nodes)):
            term = y[nodes[k]] * work[k, row]
            residual -= term
            size += abs(term)
            tie -= jitter[nodes[k]] * work[k, row]
            twin |= x[row] == x[nodes[k]]  # Then the residual is one exact subtraction.
        if abs(residual) < 1e-7 * size and not twin:
            residual = _precise_residual(x, y, nodes, row)
        work[3, row], work[4, row] = residual, tie


@_inner
def _entering(work: Floats, k: int, way: float, descent: float, rows: Integers) -> int:
    """The row at which an edge stops descending: a weighted quickselect of its crossings."""
    step, tie = work[5], work[6]
    count = 0
    for row in range(len(rows)):
        move = way * work[k, row]
        side = work[3, row] if work[3, row] != 0 else work[4, row]
        if side * move > 0:
            step[row], tie[row], rows[count] = work[3, row] / move, work[4, row] / move, row
            count += 1
    pivot = -1
    while count > 0:
        pivot = rows[count // 2]
        before, weight = 0, 0.0
        for i in range(count):
            row = rows[i]
            if step[row] < step[pivot] or (step[row] == step[pivot] and tie[row] < tie[pivot]):
                rows[i], rows[before] = rows[before], row
                before += 1
                weight += abs(work[k, row])
        if weight >= descent:
            count = before
            continue
        descent -= weight + abs(work[k, pivot])
        if descent <= 0:
            break
        after = 0
        for i in range(before, count):
            if rows[i] != pivot:
                rows[after] = rows[i]
                after += 1
        count = after
    return pivot


@_inner
def descend(x: Floats, y: Floats, jitter: Floats, quantile: float, nodes: Integers) -> Floats:
    """Move `nodes` from any start to the optimum, and return each row's dual value."""
    work, dual, rows = np.empty((8, len(x))), np.empty(len(x)), np.empty(len(x), np.int64)
    leading = work[7]
    for _ in range(_MAX_PIVOTS):
        for k in range(len(nodes)):
            leading[k] = _lagrange(x, nodes, nodes[k], work[k])
        _residuals(x, y, jitter, nodes, work)
        for row in range(len(x)):
            side = work[3, row] if work[3, row] != 0 else work[4, row]
            dual[row] = quantile if side > 0 else quantile - 1
        leaving, way, descent, steepest = -1, 0.0, 0.0, 0.0
        for k in range(len(nodes)):
            dual[nodes[k]] = pull = error = size = 0.0
            for row in range(len(x)):
                pull, rounding = _two_sum(pull, dual[row] * work[k, row])
                error += rounding
                size += abs(work[k, row])
            dual[nodes[k]] = -(pull + error)
            # The tilt makes a flat edge descend towards the larger leading coefficient.
            pull += error + _FLAT * size * leading[k]
            gain = pull - (1 - quantile) if pull > 0 else -pull - quantile
            if gain > steepest * size:
                leaving, way, descent, steepest = k, 1.0 if pull > 0 else -1.0, gain, gain / size
        entering = _entering(work, leaving, way, descent, rows) if leaving >= 0 else -1
        if entering < 0:
            break
        nodes[leaving] = entering
    return dual


@_inner
def _sort(x: Floats, y: Floats) -> None:
    """Shell sort by x, then y."""
    gap = len(x)
    while gap > 1:
        gap = gap // 3 + 1 if gap > 2 else 1
        for start in range(gap, len(x)):
            row, key_x, key_y = start, x[start], y[start]
            while row >= gap and (
                x[row - gap] > key_x or (x[row - gap] == key_x and y[row - gap] > key_y)
            ):
                x[row], y[row] = x[row - gap], y[row - gap]
                row -= gap
            x[row], y[row] = key_x, key_y


@_inner
def _first_nodes(x: Floats, levels: Floats) -> Integers:
    """Fill `levels` with sorted x, near-duplicates merged. Return up to three distinct rows."""
    starts, count = np.empty(len(x), np.int64), 0
    for row in range(len(x)):
        if count == 0 or x[row] - x[starts[count - 1]] > RESOLUTION_MW:
            starts[count] = row
            count += 1
        levels[row] = x[starts[count - 1]]
    if count > 3:
        starts[1], starts[2], count = starts[count // 2], starts[count - 1], 3
    return starts[:count]


@_inner
def _polynomial(x: Floats, y: Floats, nodes: Integers, fit: Floats) -> None:
    """Fill `fit` with the centre (the middle node), the value and slope there, and a."""
    for i in range(len(nodes)):
        for j in range(i):
            if nodes[i] < nodes[j]:
                nodes[i], nodes[j] = nodes[j], nodes[i]
    left, middle, right = nodes[0], nodes[1], nodes[-1]
    slope, a = (y[middle] - y[left]) / (x[middle] - x[left]), 0.0
    if len(nodes) == 3:
        right_slope = (y[right] - y[middle]) / (x[right] - x[middle])
        a = (right_slope - slope) / (x[right] - x[left])
        if x[middle] - x[left] <= x[right] - x[middle]:
            slope += a * (x[middle] - x[left])
        else:
            slope = right_slope - a * (x[right] - x[middle])
    fit[0], fit[1], fit[2], fit[3] = x[middle], y[middle], slope, a


@_inner
def is_optimal(x: Floats, y: Floats, quantile: float, fit: Floats, dual: Floats) -> bool:
    """Check a certificate that trusts nothing in the search. x is sorted.

    Weights between quantile − 1 and quantile that are orthogonal to 1, x and x² give a lower bound
    on the loss of every quadratic. The fit is optimal if its loss meets that bound.
    """
    loss = bound = size = moment0 = moment1 = moment2 = 0.0
    for row in range(len(x)):
        offset = x[row] - fit[0]
        residual = y[row] - (fit[1] + offset * (fit[2] + offset * fit[3]))
        weight = quantile if dual[row] > quantile else dual[row]
        weight = quantile - 1 if weight < quantile - 1 else weight
        loss += residual * (quantile if residual > 0 else quantile - 1)
        bound += residual * weight
        size += abs(y[row]) + abs(offset * fit[2])
        scaled = offset / (x[-1] - x[0])
        moment0 += weight
        moment1 += weight * scaled
        moment2 += weight * scaled * scaled
    orthogonal = abs(moment0) + abs(moment1) + abs(moment2) <= 1e-10 * len(x)
    return bool(orthogonal and loss - bound <= 1e-9 * loss + 1e-14 * size)


@compiled
def solve(
    x: Floats, y: Floats, offsets: Integers, quantile: float, jitter: Floats, fits: Floats
) -> Integers:
    """Fit each sample, rows offsets[i] to offsets[i + 1], into fits[i]. Sorts x and y in place.

    Returns each fit's degree: 0 where x has under two values and nothing was fitted, and −1
    where the certificate failed.
    """
    degrees = np.empty(len(fits), np.int64)
    for i in range(len(fits)):
        sample_x, sample_y = x[offsets[i] : offsets[i + 1]], y[offsets[i] : offsets[i + 1]]
        _sort(sample_x, sample_y)
        levels = np.empty(len(sample_x))
        nodes = _first_nodes(sample_x, levels)
        degrees[i] = 0
        if len(nodes) > 1:
            dual = descend(levels, sample_y, jitter, quantile, nodes)
            _polynomial(levels, sample_y, nodes, fits[i])
            proven = is_optimal(levels, sample_y, quantile, fits[i], dual)
            degrees[i] = len(nodes) - 1 if proven else -1
    return degrees
