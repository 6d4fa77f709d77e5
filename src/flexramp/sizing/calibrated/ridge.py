"""Ridge regression whose fitted values are all out of sample."""

from itertools import pairwise
from typing import Final

import numpy as np

from flexramp.arrays import Floats, Integers
from flexramp.sizing.calibrated.loops import block_products

BLOCKS: Final = 8


class Ridge:
    """Regressions on one set of features, (features, time), of which the first is constant.

    The training `rows` are cut into blocks of time, and each block is predicted by a fit to the
    others. So their residuals are as large as a new day's will be, however short the history.
    The penalty on a coefficient's square is `absolute`, plus `relative` times its feature's mean
    square. The constant has none.
    """

    def __init__(
        self, features: Floats, rows: Integers, weights: Floats, absolute: float, relative: float
    ) -> None:
        self._features, self._rows = features, rows
        self._edges = np.arange(BLOCKS + 1) * len(rows) // BLOCKS
        self._training = features.take(rows, axis=1)
        self._weighted = self._training * (weights / weights.sum())
        products = self._products(self._training, symmetric=True)
        penalty = absolute + relative * products[0].diagonal()
        penalty[0] = 0.0
        self._penalised = products + np.diag(penalty)

    def predict(self, targets: Floats) -> Floats:
        """(targets, time), from the targets' values at the training rows."""
        right = self._products(np.ascontiguousarray(targets), symmetric=False)
        whole, *without = np.linalg.solve(self._penalised, right)
        # Not `@`, whose rounding may depend on the number of threads.
        result: Floats = np.einsum("fk,ft->kt", whole, self._features)
        for coefficients, (first, end) in zip(without, pairwise(self._edges), strict=True):
            held_out = np.einsum("fk,ft->kt", coefficients, self._training[:, first:end])
            result[:, self._rows[first:end]] = held_out
        return result

    def _products(self, values: Floats, *, symmetric: bool) -> Floats:
        """With the weighted features: over all rows, then without each block in turn."""
        blocks = block_products(self._weighted, values, self._edges, symmetric)
        whole = blocks.sum(axis=0)
        return np.array([whole, *(whole - blocks)])
