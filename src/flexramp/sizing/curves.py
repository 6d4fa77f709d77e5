"""Demand curves: what each megawatt of ramping capacity saves in expected shortage."""

from typing import get_args

import polars as pl

from flexramp.sizing.batch import KEYS
from flexramp.sizing.models import Models
from flexramp.sizing.settings import SizingSettings
from flexramp.terms import Method


def demand_curves(models: Models, settings: SizingSettings) -> pl.DataFrame:
    """Price the histogram's bins. Both methods get the same steps.

    Columns: area, market, hour, method, direction, step (from 1), mw (cumulative, positive),
    price ($/MWh).
    """
    curve = (*KEYS, "direction")
    upward = pl.col("direction") == "up"
    limit = pl.when(upward).then(settings.up_price_limit).otherwise(settings.down_price_limit)
    cap = pl.when(upward).then(settings.up_price_cap).otherwise(settings.down_price_cap)
    probability = pl.col("probability")
    used = probability.cum_sum(reverse=True).over(curve) - probability / 2
    steps = (
        models.bins.sort(*curve, "step")
        .with_columns(price=pl.min_horizontal(limit * used, cap))
        .with_columns(pl.col("price").cum_min().over(curve), mw="to_mw")
        .drop_nulls("mw")
    )
    return pl.concat(
        steps.select(*KEYS, pl.lit(method).alias("method"), "direction", "step", "mw", "price")
        for method in get_args(Method)
    ).sort(*KEYS, "method", "direction", "step", descending=[False] * 4 + [True, False])
