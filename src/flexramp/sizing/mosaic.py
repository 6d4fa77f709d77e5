"""The mosaic method: a regression for each part, then one of net error on their combination."""

from collections.abc import Mapping

import polars as pl

from flexramp.arrays import Floats, Integers
from flexramp.sizing.batch import Batch, floats, tail
from flexramp.sizing.diagnostics import DIAGNOSTICS, diagnose
from flexramp.sizing.regression import Regressions, regress
from flexramp.sizing.settings import SizingSettings
from flexramp.terms import PARTS, Direction, Part


def mosaic_regressor(
    percentiles: pl.DataFrame, which: Integers, parts: Mapping[Part, Floats]
) -> Floats:
    """M = H_net + (D − H_demand) − (S − H_solar) − (W − H_wind), with H from row which[i]."""
    shift = {part: parts[part] - floats(percentiles, f"{part}_mw")[which] for part in PARTS}
    return floats(percentiles, "net_mw")[which] + shift["demand"] - shift["solar"] - shift["wind"]


def fit_coefficients(
    batch: Batch, percentiles: pl.DataFrame, direction: Direction, settings: SizingSettings
) -> pl.DataFrame:
    """One direction's rows of `Models.coefficients`."""

    def fit(name: str, x: Floats) -> Regressions:
        errors = tail(name, direction, settings.percentile)
        fallback = floats(percentiles, f"{name}_mw")
        y = batch.column(errors.column)
        return regress(batch, x, y, errors.quantile, fallback, settings.min_observations)

    def publish(term: str, fits: Regressions) -> pl.DataFrame:
        frame = batch.keys.with_columns(direction=pl.lit(direction), term=pl.lit(term))
        frame = frame.hstack(fits.to_frame(batch))
        if settings.diagnostics:
            return frame.hstack(diagnose(batch, fits))
        return frame.with_columns(pl.lit(None, pl.Float64).alias(name) for name in DIAGNOSTICS)

    parts = {part: fit(part, batch.column(f"{part}_mw")) for part in PARTS}
    fitted = {part: fits.fitted for part, fits in parts.items()}
    net = fit("net", mosaic_regressor(percentiles, batch.sample, fitted))
    return pl.concat([*(publish(part, parts[part]) for part in PARTS), publish("mosaic", net)])
