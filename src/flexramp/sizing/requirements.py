"""Each interval's requirement by `histogram` and `mosaic`, with its bounds and shares."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Final

import numpy as np
import polars as pl

from flexramp.arrays import Floats, Integers
from flexramp.errors import HistoryError
from flexramp.sizing.batch import FORECAST_COLUMNS, KEYS, floats, place, require_finite
from flexramp.sizing.models import Models
from flexramp.sizing.mosaic import mosaic_regressor
from flexramp.sizing.regression import Quadratics
from flexramp.sizing.settings import SizingSettings, is_pass_group
from flexramp.sizing.simplex import RESOLUTION_MW
from flexramp.terms import DIRECTIONS, FOOTPRINT, PARTS, SIGNS, Direction, Method, Part

SAMPLE_METHODS: Final[tuple[Method, ...]] = ("histogram", "mosaic")
Limit = Floats | float


@dataclass(frozen=True)
class _Estimate:
    """Signed quantiles of net error and of each part's, one per forecast row."""

    net: Floats
    parts: Mapping[Part, Floats]


def requirements(
    models: Models,
    forecasts: pl.DataFrame,
    settings: SizingSettings,
    methods: Collection[Method] = SAMPLE_METHODS,
) -> pl.DataFrame:
    """Evaluate the models at each forecast: a row for each method and direction.

    forecasts: area, market, interval_start, hour, and the advisory demand_mw, solar_mw, wind_mw
    (null where unknown). A pass group that has no model in a market uses the footprint's.

    Columns: area, market, interval_start, method, direction, mw (positive), raw_mw (before the
    bounds, positive in its direction), bound (the last to act: clip, maximum, minimum or null),
    provisional (the mosaic lacked a forecast and took the histogram's value), demand_share,
    solar_share, wind_share.
    """
    require_finite(forecasts, FORECAST_COLUMNS, allow_null=True)
    wanted = _model_keys(forecasts, models)
    keys = wanted.unique().sort(KEYS)
    which = _lookup(wanted, keys.with_row_index("model"))["model"].to_numpy().astype(np.int64)
    percentiles = {d: _lookup(keys, models.percentiles.filter(direction=d)) for d in DIRECTIONS}
    limits = (
        floats(percentiles["down"], "clip_mw")[which],
        floats(percentiles["up"], "clip_mw")[which],
        np.array([settings.minimum_for(area) for area in keys["area"]])[which],
        np.array([settings.maximum_for(area) for area in keys["area"]])[which],
    )
    no_forecast = np.isnan([floats(forecasts, name) for name in FORECAST_COLUMNS]).all(axis=0)
    intervals = forecasts.select("area", "market", "interval_start")
    frames = []
    for direction in DIRECTIONS:
        histogram = _histogram(percentiles[direction], which)
        for method in methods:
            estimate = histogram
            if method == "mosaic":
                coefficients = models.coefficients.filter(direction=direction)
                estimate = _mosaic(coefficients, percentiles[direction], forecasts, which)
            provisional = np.isnan([estimate.net, *estimate.parts.values()]).any(axis=0)
            provisional |= no_forecast & (method == "mosaic")
            net = np.where(provisional, histogram.net, estimate.net)
            parts = [np.where(provisional, histogram.parts[p], estimate.parts[p]) for p in PARTS]
            frames.append(
                intervals.with_columns(method=pl.lit(method), direction=pl.lit(direction))
                .hstack(bounded(net, direction, *limits))
                .with_columns(provisional=pl.Series(np.asarray(provisional)))
                .hstack(shares(parts))
            )
    return pl.concat(frames).sort(*intervals.columns, "method", maintain_order=True)


def _model_keys(forecasts: pl.DataFrame, models: Models) -> pl.DataFrame:
    """The area, market and hour of the model that serves each forecast."""
    groups = [area for area in forecasts["area"].unique() if is_pass_group(area)]
    fitted = models.percentiles.select("area", "market", fitted=True).unique()
    borrows = pl.col("area").is_in(groups) & pl.col("fitted").is_null()
    return (
        forecasts.select(KEYS)
        .join(fitted, on=["area", "market"], how="left", maintain_order="left")
        .with_columns(area=pl.when(borrows).then(pl.lit(FOOTPRINT)).otherwise("area"))
        .select(KEYS)
    )


def _lookup(wanted: pl.DataFrame, table: pl.DataFrame) -> pl.DataFrame:
    """The table's row for each wanted row, in order."""
    keys = wanted.select(KEYS)
    found = keys.join(table, on=KEYS, validate="m:1", maintain_order="left")
    if found.height < keys.height:
        missing = keys.join(table, on=KEYS, how="anti", maintain_order="left")
        raise HistoryError(f"{place(missing)}: no model has been fitted")
    return found


def _histogram(percentiles: pl.DataFrame, which: Integers) -> _Estimate:
    parts = {part: floats(percentiles, f"{part}_mw")[which] for part in PARTS}
    return _Estimate(floats(percentiles, "net_mw")[which], parts)


def _mosaic(
    coefficients: pl.DataFrame, percentiles: pl.DataFrame, forecasts: pl.DataFrame, which: Integers
) -> _Estimate:
    """NaN where a regression lacks its forecast."""

    def evaluate(term: str, x: Floats) -> Floats:
        fits = _lookup(percentiles, coefficients.filter(term=term))
        return Quadratics.from_frame(fits).at(x, which)

    parts = {part: evaluate(part, floats(forecasts, f"{part}_mw")) for part in PARTS}
    return _Estimate(evaluate("mosaic", mosaic_regressor(percentiles, which, parts)), parts)


def bounded(
    net: Floats, direction: Direction, low: Limit, high: Limit, minimum: Limit, maximum: Limit
) -> pl.DataFrame:
    """mw, raw_mw, bound."""
    raw = SIGNS[direction] * net + 0.0  # Adding zero turns −0 into 0.
    clipped = SIGNS[direction] * np.clip(net, low, high)
    bound = (
        pl.when(pl.Series(clipped < minimum))
        .then(pl.lit("minimum"))
        .when(pl.Series(clipped > maximum))
        .then(pl.lit("maximum"))
        .when(pl.Series(np.abs(clipped - raw) > RESOLUTION_MW))
        .then(pl.lit("clip"))
    )
    frame = pl.DataFrame({"mw": np.clip(clipped, minimum, maximum), "raw_mw": raw})
    return frame.with_columns(bound=bound)


def shares(parts: list[Floats]) -> pl.DataFrame:
    """demand_share, solar_share, wind_share."""
    sizes = np.abs(parts)
    sizes[sizes < RESOLUTION_MW] = 0.0  # Or rounding alone could hand a part the whole requirement.
    sizes[0, ~sizes.any(axis=0)] = 1.0
    shares = sizes / (sizes[0] + sizes[1] + sizes[2])
    return pl.DataFrame({f"{part}_share": share for part, share in zip(PARTS, shares, strict=True)})
