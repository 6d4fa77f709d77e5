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
    Later times are predicted by a fit to all.

    The penalty on a coefficient's square is `absolute`, plus `relative` times its feature's mean
    square. The constant has none.
    """

    def __init__(
        self, features: Floats, rows: Integers, weights: Floats, absolute: float, relative: float
    ) -> None:
        self._features, self._rows = features, rows
        self._edges = np.append(rows[np.arange(BLOCKS) * len(rows) // BLOCKS], rows[-1] + 1)
        self._weights = self._spread(weights[None] / weights.sum())[0]
        products = self._products(features, symmetric=True)
        penalty = absolute + relative * products[-1].diagonal()
        penalty[0] = 0.0
        self._penalised = products + np.diag(penalty)

    def predict(self, targets: Floats) -> Floats:
        """(targets, time), from the targets' values at the training rows."""
        right = self._products(self._spread(targets), symmetric=False)
        spans = pairwise([0, *self._edges[1:], self._features.shape[1]])
        fits = np.linalg.solve(self._penalised, right)
        # Not `@`, whose rounding may depend on the number of threads.
        return np.hstack(
            [
                np.einsum("fk,ft->kt", coefficients, self._features[:, start:end])
                for coefficients, (start, end) in zip(fits, spans, strict=True)
            ]
        )

    def _spread(self, values: Floats) -> Floats:
        result = np.zeros((len(values), self._edges[-1]))
        for target, source in zip(result, values, strict=True):
            target[self._rows] = source
        return result

    def _products(self, values: Floats, *, symmetric: bool) -> Floats:
        """With the weighted features: without each block in turn, then over all of them."""
        blocks = block_products(self._features, values, self._weights, self._edges, symmetric)
        whole = blocks.sum(axis=0)
        return np.array([*(whole - blocks), whole])
