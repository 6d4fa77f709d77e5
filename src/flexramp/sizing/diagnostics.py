"""Standard errors and pseudo-R² of the exact fits, by statsmodels' methods.

`QuantReg.fit` takes no coefficients and can stall short of the minimum, so its bandwidth, kernel
and results class are applied to our coefficients instead.
"""

from statistics import NormalDist
from typing import Final

import numpy as np
import polars as pl

from flexramp.arrays import Floats
from flexramp.sizing.batch import Batch
from flexramp.sizing.regression import Regressions
from flexramp.sizing.simplex import RESOLUTION_MW

DIAGNOSTICS: Final = ("a_error", "b_error", "c_error", "pseudo_r2")


def diagnose(batch: Batch, fits: Regressions) -> pl.DataFrame:
    """a_error, b_error, c_error, pseudo_r2 for each sample; null where there is no estimate."""
    table = np.full((len(batch.sizes), len(DIAGNOSTICS)), np.nan)
    ends = np.cumsum(batch.sizes)
    for sample in np.flatnonzero(fits.degrees):
        rows = np.arange(ends[sample] - batch.sizes[sample], ends[sample])
        table[sample] = _diagnose_sample(fits, int(sample), rows[~np.isnan(fits.x[rows])].tolist())
    return pl.DataFrame(dict(zip(DIAGNOSTICS, table.T, strict=True))).fill_nan(None)


def _diagnose_sample(fits: Regressions, sample: int, rows: list[int]) -> Floats:
    # Importing statsmodels takes longer than fitting a day.
    from statsmodels.regression.quantile_regression import QuantReg, QuantRegResults

    fit, size = fits.quadratics, fits.degrees[sample] + 1
    x, y = fits.x[rows], fits.y[rows]
    centre, scale = fit.centre[sample], np.ptp(x)
    design = np.vander((x - centre) / scale, size, increasing=True)
    coefficients = np.array(
        [fit.value[sample], fit.slope[sample] * scale, fit.a[sample] * scale**2]
    )
    results = QuantRegResults(QuantReg(y, design), coefficients[:size])
    results.q = fits.quantile
    pseudo_r2 = results.prsquared if np.ptp(y) > RESOLUTION_MW else np.nan

    # Row i gives the raw coefficient of x^i from the scaled ones.
    to_raw = np.array([[1, -centre, centre**2], [0, 1, -2 * centre], [0, 0, 1]])
    to_raw = (to_raw / scale ** np.arange(3))[:size, :size]
    weights = _sandwich_weights(y, y - fits.fitted[rows], fits.quantile)
    errors = np.full(3, np.nan)
    errors[:size] = np.linalg.norm(to_raw @ np.linalg.pinv(design) * weights, axis=1)
    return np.append(errors[::-1], pseudo_r2)


def _sandwich_weights(y: Floats, residuals: Floats, quantile: float) -> Floats:
    """Each row's weight in the robust covariance; NaN where most residuals are equal."""
    from statsmodels.regression.quantile_regression import hall_sheather, kernels

    spread = min(np.std(y), np.ptp(np.percentile(residuals, [25, 75])) / 1.34)
    if spread <= RESOLUTION_MW:
        return np.full(len(y), np.nan)
    band = hall_sheather(len(y), quantile)
    # Under about 150 rows the band reaches past probability 1, where statsmodels gives NaN.
    while band >= min(quantile, 1 - quantile):
        band /= 2
    width = spread * (NormalDist().inv_cdf(quantile + band) - NormalDist().inv_cdf(quantile - band))
    density = float(np.mean(kernels["epa"](residuals / width)) / width)
    return np.where(residuals > RESOLUTION_MW, quantile, 1 - quantile) / density
