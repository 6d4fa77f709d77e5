"""From samples of forecast error to histograms and regressions."""

from dataclasses import dataclass

import polars as pl

from flexramp.sizing.batch import KEYS, make_batch
from flexramp.sizing.histogram import fit_bins, fit_percentiles
from flexramp.sizing.mosaic import fit_coefficients
from flexramp.sizing.settings import SizingSettings
from flexramp.terms import DIRECTIONS


@dataclass(frozen=True)
class Models:
    """One trade date's models. Every frame starts with area, market, hour and direction.

    percentiles: observations, net_mw, clip_mw, demand_mw, solar_mw, wind_mw. They are signed
        errors, each from the tail that calls for ramp in that direction.
    bins: step, from_mw, to_mw, probability. A bin holds the errors above from_mw, up to and
        including to_mw, counted positive in its direction. The last has a null to_mw and holds
        all that lies beyond the percentile.
    coefficients: term (demand, solar, wind or mosaic), quantile, form (quadratic, linear or
        percentile), observations, a, b, c (a·x² + b·x + c in raw MW), loss (mean pinball, MW),
        centre_mw, centre_value_mw, centre_slope (the same fit about a point of the sample, from
        which requirements are computed), a_error, b_error, c_error, pseudo_r2 (null without
        `diagnostics`).
    """

    percentiles: pl.DataFrame
    bins: pl.DataFrame
    coefficients: pl.DataFrame


def fit_models(samples: pl.DataFrame, settings: SizingSettings, *, mosaic: bool = True) -> Models:
    """Fit every area, market and hour in `samples`, each independently of the others.

    samples: a row per observation, with area, market, hour; the advisory forecast demand_mw,
    solar_mw, wind_mw (null where unknown); and the errors net_high_mw, net_low_mw, and likewise
    for demand, solar and wind. Without `mosaic`, the coefficients are an empty frame.
    """
    batch = make_batch(samples)
    percentiles, bins, coefficients = [], [], []
    for direction in DIRECTIONS:
        percentiles.append(fit_percentiles(batch, direction, settings))
        bins.append(fit_bins(batch, percentiles[-1], direction, settings))
        if mosaic:
            coefficients.append(fit_coefficients(batch, percentiles[-1], direction, settings))
    return Models(_by_sample(percentiles), _by_sample(bins), _by_sample(coefficients))


def _by_sample(frames: list[pl.DataFrame]) -> pl.DataFrame:
    return pl.concat(frames).sort(KEYS, maintain_order=True) if frames else pl.DataFrame()
