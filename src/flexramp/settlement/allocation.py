"""The monthly allocation of what uncertainty cost."""

from typing import Final

import polars as pl

from flexramp.settlement.bases import BUCKET
from flexramp.settlement.lines import ACCOUNT, joined, named, owed, shared, with_demand

CHARGE: Final = "uncertainty allocation"
RULES: Final = {
    "load": "load's part, by gross deviation",
    "supply": "supply's part, by gross error and deviation",
    "intertie": "interties' part, by gross adjustment",
}
REMAINDER: Final = "what is left, by metered demand"


def allocate(bases: pl.DataFrame) -> pl.DataFrame:
    """The lines that recover a month's costs, from its dates' `allocation_bases`.

    A cost is split among the categories by their net errors, and then inside each.
    """
    keys = [*BUCKET, "basis", "category", *ACCOUNT]
    month = bases.group_by(keys).agg(pl.sum("mw", "cents")).sort(keys)

    def basis(name: str, *columns: str) -> pl.DataFrame:
        return month.filter(basis=name).select(*BUCKET, *columns)

    costs = basis("cost", "cents")
    parts = shared(owed(costs, BUCKET), basis("net", "category", "mw"), BUCKET)
    by_error = shared(parts, basis("gross", "category", *ACCOUNT, "mw"), (*BUCKET, "category"))

    left = owed(pl.concat([costs, by_error.select(costs.columns)]), BUCKET)
    demand = basis("demand", *ACCOUNT, "mw").rename({"mw": "demand_mw"})
    loads = (
        basis("share", *ACCOUNT, "mw")
        .rename({"mw": "share"})
        .join(demand, on=[*BUCKET, *ACCOUNT], how="left", nulls_equal=True, maintain_order="left")
        .with_columns(pl.col("demand_mw").fill_null(0))
    )
    by_demand = shared(left, with_demand(loads, BUCKET), BUCKET)
    return joined(
        [
            *(named(by_error.filter(category=each), CHARGE, rule) for each, rule in RULES.items()),
            named(by_demand, CHARGE, REMAINDER),
        ]
    )
