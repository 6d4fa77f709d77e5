"""Whether a supplied demand error follows the demand ramp.

An advisory series that is one interval late makes the error equal to the ramp, and one that is
early makes it the ramp's negative. Solar and wind forecasts lag by nature, so they are not tested.
"""

from collections.abc import Mapping
from typing import Final

import polars as pl

from flexramp.terms import INTERVAL_MINUTES

RAMP_MINUTES: Final = 30
"""On either side. A ramp over one step would share the binding value's own noise with the error."""
LEAST_SLOPE: Final = 0.5
DAY_CORRELATION: Final = 0.7
LEAST_HOURS: Final = 18
POOLED_CORRELATION: Final = 0.4
POOLED_DAYS: Final = 7

MW, NEW, MINUTE = pl.col("mw"), pl.col("new"), pl.col("minute")


def ramp_pairs(
    demand: Mapping[tuple[str, str], pl.DataFrame], market: str, vintage: str
) -> pl.DataFrame | None:
    """`day`, `new`, `error` and `ramp` in MW an interval, or None without binding demand.

    `demand` has an area's `minute`, `day`, `new` and `mw`, in time order, by market and vintage.
    """
    minutes = INTERVAL_MINUTES[market]
    for source in ("rtd", market):
        binding = demand.get((source, "binding"))
        if binding is not None and binding.height:
            break
    else:
        return None
    if (steps := minutes // INTERVAL_MINUTES[source]) > 1:
        means = binding.group_by(MINUTE // minutes * minutes).agg(MW.mean(), NEW.any(), pl.len())
        binding = means.filter(pl.col("len") == steps).sort(MINUTE)
    reach = RAMP_MINUTES // minutes
    unbroken = MINUTE.shift(-reach) - MINUTE.shift(reach) == 2 * RAMP_MINUTES
    ramp = pl.when(unbroken).then((MW.shift(-reach) - MW.shift(reach)) / (2 * reach))
    binding = binding.select(MINUTE, binding=MW, new_binding=NEW, ramp=ramp)
    pairs = demand[market, vintage].join(binding, "minute")
    error = MW if vintage == "error" else pl.col("binding") - MW
    return pairs.select("day", NEW | pl.col("new_binding"), "ramp", error=error).drop_nulls()


def misaligned_days(pairs: pl.DataFrame, minutes: int) -> pl.DataFrame:
    """`day` and `intervals`. A noisy forecast can hide a shift on each day, but not over a week."""
    pairs = pairs.filter(NEW.any().over("day"))
    days = pairs.group_by("day").agg(intervals=pl.len(), follows=_follows(DAY_CORRELATION))
    days = days.filter(pl.col("intervals") * minutes >= LEAST_HOURS * 60)
    if days.height >= POOLED_DAYS and pairs.select(_follows(POOLED_CORRELATION)).item():
        others = pairs.join(days.filter(~pl.col("follows")), "day", "semi")
        if others.height and others.select(_follows(0)).item():
            return days
    return days.filter("follows")


def _follows(least_correlation: float) -> pl.Expr:
    slope = pl.cov("error", "ramp") / pl.col("ramp").var()
    correlation = pl.corr("error", "ramp")
    strong = (correlation.abs() >= least_correlation) & (slope.abs() >= LEAST_SLOPE)
    return (strong & correlation.is_finite() & slope.is_finite()).fill_null(False)
