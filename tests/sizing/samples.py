"""Samples for the sizing tests, and fits by other means to compare with."""

from datetime import UTC, date, datetime, timedelta

import numpy as np
import polars as pl
from sklearn.linear_model import QuantileRegressor

from flexramp.terms import PARTS

START = datetime(2020, 7, 1, tzinfo=UTC)


def frame(size, area="A", market="rtd", hour=0, **columns):
    """One sample. `demand=` and the like give errors, `demand_mw=` forecasts (NaN is unknown)."""

    def full(value):
        return np.broadcast_to(np.asarray(value, dtype=float), size).copy()

    errors = {part: full(columns.get(part, 0)) for part in PARTS}
    errors["net"] = errors["demand"] - errors["solar"] - errors["wind"]
    return pl.DataFrame(
        {
            "interval_start": [START + timedelta(minutes=5 * i) for i in range(size)],
            **{f"{part}_mw": full(columns.get(f"{part}_mw", np.nan)) for part in PARTS},
            **{f"{n}_{side}_mw": e for n, e in errors.items() for side in ("high", "low")},
        },
        nan_to_null=True,
    ).with_columns(area=pl.lit(area), market=pl.lit(market), hour=pl.lit(hour, pl.Int8))


def synthetic(seed, size=120, **overrides):
    """Errors whose spread grows with the forecast."""
    rng = np.random.default_rng(seed)
    columns = {}
    for part, low, high in (("demand", 22e3, 30e3), ("solar", 0, 9e3), ("wind", 100, 4e3)):
        columns[f"{part}_mw"] = rng.uniform(low, high, size)
        columns[part] = rng.normal(0, 20 + (columns[f"{part}_mw"] - low) / 100)
    return frame(size, **columns | overrides)


def caiso(real_data):
    """Summer weekdays of CAISO's FMM, and an RTD whose advisory is derived: the previous value."""
    rows = pl.read_parquet(real_data / "caiso-2018/forecasts.parquet").with_columns(
        net_mw=pl.col("demand_mw") - pl.col("solar_mw") - pl.col("wind_mw")
    )
    names, time = ("net", *PARTS), pl.col("interval_start")
    binding = rows.filter(vintage="binding")
    actual = binding.select(time, *(pl.col(f"{n}_mw").alias(n) for n in names))
    pairs = pl.concat(
        [
            rows.filter(vintage="advisory").join(
                actual.with_columns(time.dt.truncate("15m")), on="interval_start"
            ),
            binding.with_columns(time + timedelta(minutes=5)).join(actual, on="interval_start"),
        ]
    )
    local = time.dt.convert_time_zone("America/Los_Angeles")
    return (
        pairs.filter(local.dt.date().is_between(date(2018, 7, 9), date(2018, 8, 5)))
        .filter(local.dt.weekday() < 6)
        .group_by("area", "market", "interval_start")
        .agg(
            *(pl.col(f"{part}_mw").first() for part in PARTS),
            *((pl.col(n) - pl.col(f"{n}_mw")).max().alias(f"{n}_high_mw") for n in names),
            *((pl.col(n) - pl.col(f"{n}_mw")).min().alias(f"{n}_low_mw") for n in names),
        )
        .with_columns(hour=local.dt.hour())
        .sort("area", "market", "hour", "interval_start")
    )


def awkward(seed):
    """A regressor and an error that are degenerate in one of 64 ways."""
    rng = np.random.default_rng(seed)
    size = rng.choice([20, 32, 40, 80, 120, 240, 264])
    x = [
        rng.uniform(22e3, 30e3, size),
        np.where(rng.random(size) < 0.9, 0, rng.exponential(30, size).round(2)),
        rng.integers(0, 6, size) * 1.0,
        np.arange(size) % 2 * 7.3,
        np.arange(size) % 3 * 0.1 + 400,
        rng.integers(0, 4, size) * 900 + rng.integers(0, 3, size) * 1e-5,
        np.arange(size) * 1.0,
        np.append(rng.uniform(0, 1, size - 1).round(2), 5000),
    ][seed % 8]
    unit = (x - x.min()) / max(np.ptp(x), 1)
    sparse = rng.normal(0, 30, size) * (rng.random(size) < 0.1)
    y = [
        rng.standard_t(2, size) * 50,
        rng.integers(-2, 3, size) * 1.0,
        sparse,
        np.full(size, 3.3),
        0.1 * x + sparse.round(),
        100 * unit**2 - 30 * unit + sparse,
        (25e3 + x + rng.integers(-3, 4, size) * 0.01) - (25e3 + x),
        np.maximum(rng.normal(0, 5, size).round(), -x),
    ][seed // 8 % 8]
    return x, y


def pinball(residuals, quantile):
    return np.mean(np.maximum(quantile * residuals, (quantile - 1) * residuals))


def scikit_fit(x, y, quantile):
    """scikit-learn's fit, as a function of the regressor."""
    degree = min(len(np.unique(x.round(6))) - 1, 2)
    if degree == 0:
        return lambda at: np.full(len(at), np.quantile(y, quantile))

    def design(at):
        return np.vander((at - np.median(x)) / x.std(), degree + 1)[:, :-1]

    model = QuantileRegressor(quantile=quantile, alpha=0).fit(design(x), y)
    return lambda at: model.predict(design(at))
