"""Quantile regressions of one error on one regressor, for a batch of samples."""

from dataclasses import dataclass
from typing import Final, Self

import numpy as np
import polars as pl

from flexramp.arrays import Flags, Floats, Integers
from flexramp.errors import FlexrampError
from flexramp.sizing.batch import Batch, floats
from flexramp.sizing.simplex import solve

FORMS: Final = ("percentile", "linear", "quadratic")
"""By degree."""


@dataclass(frozen=True)
class Quadratics:
    """value + slope × (x − centre) + a × (x − centre)², which keeps digits that raw MW lose."""

    centre: Floats
    value: Floats
    slope: Floats
    a: Floats
    constant: Flags

    @classmethod
    def from_frame(cls, coefficients: pl.DataFrame) -> Self:
        """Read rows of `Models.coefficients`."""
        return cls(
            floats(coefficients, "centre_mw"),
            floats(coefficients, "centre_value_mw"),
            floats(coefficients, "centre_slope"),
            floats(coefficients, "a"),
            (coefficients["form"] == "percentile").to_numpy(),
        )

    def at(self, x: Floats, which: Integers) -> Floats:
        """Quadratic which[i] at x[i]. Unknown x gives NaN, unless the fit is a percentile."""
        offset = np.where(self.constant[which], 0.0, x - self.centre[which])
        return self.value[which] + offset * (self.slope[which] + offset * self.a[which])


@dataclass(frozen=True)
class Regressions:
    """One fit per sample; and for each row of the batch, what the fit saw and gave."""

    quantile: float
    degrees: Integers
    quadratics: Quadratics
    x: Floats
    y: Floats
    fitted: Floats

    def to_frame(self, batch: Batch) -> pl.DataFrame:
        """quantile, form, observations, a, b, c, loss, centre_mw, centre_value_mw, centre_slope."""
        fit, used = self.quadratics, ~np.isnan(self.fitted)
        sample, residuals = batch.sample[used], (self.y - self.fitted)[used]
        losses = np.maximum(self.quantile * residuals, (self.quantile - 1) * residuals)
        observations = np.bincount(sample, minlength=len(self.degrees))
        return pl.DataFrame(
            {
                "quantile": np.full(len(self.degrees), self.quantile),
                "form": pl.Series(FORMS).gather(self.degrees),
                "observations": observations,
                "a": fit.a,
                "b": fit.slope - 2 * fit.a * fit.centre,
                "c": fit.value - fit.centre * (fit.slope - fit.a * fit.centre),
                "loss": np.bincount(sample, losses, len(self.degrees)) / observations,
                "centre_mw": fit.centre,
                "centre_value_mw": fit.value,
                "centre_slope": fit.slope,
            }
        )


def regress(
    batch: Batch, x: Floats, y: Floats, quantile: float, percentiles: Floats, min_observations: int
) -> Regressions:
    """Fit y on the rows whose x is known (not NaN), in every sample.

    A sample with too few such rows, or with one value of x, takes its entry of `percentiles`.
    """
    known = ~np.isnan(x)
    counts = np.bincount(batch.sample[known], minlength=len(batch.sizes))
    enough = counts >= min_observations
    used = known & enough[batch.sample]
    offsets = np.concatenate([[0], np.cumsum(counts * enough)])
    # A longer draw starts with the shorter one, so the other samples change no fit.
    jitter = np.random.default_rng(0).random(counts.max(initial=0))
    fits = np.zeros((len(counts), 4))
    fits[:, 1] = percentiles
    degrees = solve(x[used], y[used], offsets, quantile, jitter, fits)
    if (degrees < 0).any():
        raise FlexrampError(
            f"{batch.name(int(degrees.argmin()))}: a regression at quantile {quantile:g} "
            "could not be proven optimal"
        )
    quadratics = Quadratics(fits[:, 0], fits[:, 1], fits[:, 2], fits[:, 3], degrees == 0)
    return Regressions(quantile, degrees, quadratics, x, y, quadratics.at(x, batch.sample))
