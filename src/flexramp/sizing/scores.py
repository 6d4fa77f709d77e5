"""How well requirements met the errors that came, and how sure that is.

Every score is a ratio of two sums over days, so resampling days needs only each day's sums.
"""

from dataclasses import dataclass
from typing import Final

import numpy as np
import polars as pl

from flexramp.arrays import Floats

RESAMPLES: Final = 1000
CONFIDENCE: Final = 0.95
FEWEST_DAYS: Final = 7
"""With fewer, resampling gives intervals that are far too narrow, so there are none."""

SUMS: Final = ("intervals", "covered", "missed", "mw", "loss", "miss", "equal", "baseline_loss")
SCORES: Final = {
    "coverage": ("covered", "intervals"),
    "mean_mw": ("mw", "intervals"),
    "pinball_mw": ("loss", "intervals"),
    "relative_loss": ("loss", "baseline_loss"),
    "mean_miss_mw": ("miss", "missed"),
    "equal_coverage_mw": ("equal", "intervals"),
}
"""Each score's numerator and denominator."""


def outcomes(requirements: pl.DataFrame, errors: pl.DataFrame) -> pl.DataFrame:
    """The requirements whose error is known, with that error as need_mw, positive their way."""
    need = pl.when(direction="up").then("net_high_mw").otherwise(-pl.col("net_low_mw"))
    keys = ["area", "market", "interval_start"]
    return requirements.join(errors, on=keys, maintain_order="left").select(
        *keys, "method", "direction", "mw", "provisional", need_mw=need
    )


def count_covered(rows: pl.DataFrame) -> pl.DataFrame:
    """area, market, method, direction, intervals, covered, from rows of `outcomes`."""
    return rows.group_by("area", "market", "method", "direction", maintain_order=True).agg(
        intervals=pl.len(), covered=(pl.col("need_mw") <= pl.col("mw")).sum()
    )


def pinball(need_mw: Floats, mw: Floats, quantile: float) -> Floats:
    excess = need_mw - mw
    return np.maximum(quantile * excess, (quantile - 1) * excess)


def interval_terms(need_mw: Floats, mw: Floats, baseline_mw: Floats, quantile: float) -> Floats:
    """(SUMS, intervals): what each interval of one series adds to each sum."""
    missed = need_mw > mw
    return np.array(
        [
            np.ones(len(mw)),
            ~missed,
            missed,
            mw,
            pinball(need_mw, mw, quantile),
            np.maximum(need_mw - mw, 0),
            _at_equal_coverage(need_mw, mw, quantile),
            pinball(need_mw, baseline_mw, quantile),
        ]
    )


def _at_equal_coverage(need_mw: Floats, mw: Floats, quantile: float) -> Floats:
    """Their mean is the mean requirement, after adding the one margin that keeps the promise.

    A factor would not do: no factor mends a requirement that sits at its minimum. Other days
    would call for another margin, so each miss carries what it adds to that, to first order.
    """
    excess, step = need_mw - mw, min(quantile, 1 - quantile) / 2
    margins = np.quantile(
        excess, [quantile - step, quantile, quantile + step], method="inverted_cdf"
    )
    lower, shifted, upper = np.maximum(mw + margins[:, None], 0)
    missed = excess > margins[1]
    mw_a_miss = (upper.mean() - lower.mean()) / (2 * step)
    return np.asarray(shifted + mw_a_miss * (missed - missed.mean()))


@dataclass(frozen=True)
class Resampler:
    """Draws whole days, as misses come in runs. All scores share the draws, so they are paired."""

    weights: Floats

    @classmethod
    def of(cls, days: int) -> "Resampler":
        draws = np.random.default_rng(0).multinomial(days, np.full(days, 1 / days), RESAMPLES)
        return cls(draws.T.astype(np.float64))

    def scores(self, sums: Floats) -> Floats:
        """(SCORES, 3): value, low and high, from (SUMS, days). NaN where there is none."""
        values = _ratios(sums.sum(axis=1))
        bounds = np.full((2, len(SCORES)), np.nan)
        if np.count_nonzero(sums[0]) >= FEWEST_DAYS:
            resampled, tail = _ratios(sums @ self.weights), (1 - CONFIDENCE) / 2
            # A draw without a miss has no mean miss. Sorting puts those last.
            resampled.sort(axis=1)
            last = np.maximum(np.isfinite(resampled).sum(axis=1) - 1, 0)
            ranks = np.rint(np.outer([tail, 1 - tail], last)).astype(int)
            bounds = resampled[np.arange(len(SCORES)), ranks]
        return np.column_stack([values, *bounds])


def _ratios(sums: Floats) -> Floats:
    above, below = (sums[[SUMS.index(pair[n]) for pair in SCORES.values()]] for n in (0, 1))
    return np.asarray(np.divide(above, below, out=np.full(above.shape, np.nan), where=below > 0))
