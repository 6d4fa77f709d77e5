"""Demand curves: what each megawatt of ramping capacity saves in expected shortage."""

from collections.abc import Collection

import polars as pl

from flexramp.sizing.batch import KEYS
from flexramp.sizing.models import Models
from flexramp.sizing.requirements import SAMPLE_METHODS
from flexramp.sizing.settings import SizingSettings
from flexramp.terms import Method


def demand_curves(
    models: Models, settings: SizingSettings, methods: Collection[Method] = SAMPLE_METHODS
) -> pl.DataFrame:
    """Price the histogram's bins. Each of `methods` gets the same steps."""
    labels = pl.DataFrame({"method": list(methods), "provisional": False})
    return price_bins(models.bins.join(labels, how="cross"), settings)


def price_bins(bins: pl.DataFrame, settings: SizingSettings) -> pl.DataFrame:
    """`bins` is as in `Models`, with method and provisional.

    Columns: area, market, hour, method, direction, step (from 1), mw (cumulative, positive),
    price ($/MWh), provisional.
    """
    curve = (*KEYS, "method", "direction")
    upward = pl.col("direction") == "up"
    limit = pl.when(upward).then(settings.up_price_limit).otherwise(settings.down_price_limit)
    cap = pl.when(upward).then(settings.up_price_cap).otherwise(settings.down_price_cap)
    probability = pl.col("probability")
    used = probability.cum_sum(reverse=True).over(curve) - probability / 2
    return (
        bins.sort(*curve, "step", descending=[False] * 4 + [True, False])
        .with_columns(price=pl.min_horizontal(limit * used, cap))
        .with_columns(pl.col("price").cum_min().over(curve), mw="to_mw")
        .drop_nulls("mw")
        .select(*curve, "step", "mw", "price", "provisional")
    )
