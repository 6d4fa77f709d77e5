"""Statement lines. Money is whole cents, and is never computed in binary floating point."""

from collections.abc import Iterable, Sequence
from typing import Final

import polars as pl

from flexramp.settlement.inputs import NAME
from flexramp.terms import TIMESTAMP

MW_DECIMALS: Final = 4
PRICE_DECIMALS: Final = 5
ACCOUNT: Final = ("participant", "area", "resource")
"""Whose line it is. A load has no resource."""

COLUMNS: Final = pl.Schema(
    [
        ("interval_start", TIMESTAMP),
        *((n, NAME) for n in (*ACCOUNT, "charge", "rule", "market", "direction", "pool", "period")),
        *((name, pl.Float64()) for name in ("mw", "price", "total_mw")),
        *((name, pl.Int64()) for name in ("minutes", "cents", "total_cents")),
    ]
)
"""`cents` is mw × price × minutes / 60, or of a shared amount, total_cents × mw / total_mw."""


def rounded(value: pl.Expr, decimals: int = MW_DECIMALS) -> pl.Expr:
    """As a statement shows it."""
    return _units(value, decimals) / pl.lit(10**decimals)


def priced(rows: pl.DataFrame, mw: pl.Expr, price: pl.Expr, minutes: int = 5) -> pl.DataFrame:
    """Each row earns mw × price for its minutes, to the nearest cent, and a half away from zero.

    A row without a quantity or a price has no line.
    """
    rows = rows.with_columns(mw=rounded(mw), price=rounded(price, PRICE_DECIMALS))
    rows = rows.filter(pl.col("mw") != 0, pl.col("price") != 0)
    product = _units(pl.col("mw")).cast(pl.Int128) * _units(pl.col("price"), PRICE_DECIMALS)
    per_cent = 60 * 10 ** (MW_DECIMALS + PRICE_DECIMALS - 2)
    size = (product.abs() * minutes + per_cent // 2) // per_cent
    sign = (pl.col("mw") * pl.col("price")).sign().cast(pl.Int64)
    return rows.with_columns(minutes=pl.lit(minutes), cents=size.cast(pl.Int64) * sign)


def shared(totals: pl.DataFrame, among: pl.DataFrame, keys: Sequence[str]) -> pl.DataFrame:
    """Split each total's `cents` by the `mw` of the rows with its keys, to the last cent.

    The odd cents go to the largest remainders, and among equals in the order of the rows. A total
    with no megawatts to carry it gets no line, which the caller must see to.
    """
    weight, total = _units(pl.col("mw")), pl.col("total_cents")
    rows = (
        among.filter(weight > 0)
        .join(
            totals.filter(pl.col("cents") != 0).select(*keys, total_cents="cents"),
            on=keys,
            maintain_order="left",
        )
        .with_columns(whole=weight.sum().over(keys), part=weight.cast(pl.Int128) * total.abs())
        .with_columns(
            floor=(pl.col("part") // pl.col("whole")).cast(pl.Int64),
            remainder=(pl.col("part") % pl.col("whole")).cast(pl.Int64),
        )
    )
    odd_cents = total.abs() - pl.col("floor").sum().over(keys)
    gets_one = pl.col("remainder").rank("ordinal", descending=True).over(keys) <= odd_cents
    total_mw = pl.col("whole") / 10**MW_DECIMALS
    return rows.with_columns(
        mw=rounded(pl.col("mw")),
        price=rounded(total / 100 * 12 / total_mw, PRICE_DECIMALS),
        minutes=pl.lit(5),
        cents=(pl.col("floor") + gets_one) * total.sign(),
        total_mw=total_mw,
    ).drop("whole", "part", "floor", "remainder")


def with_demand(loads: pl.DataFrame, keys: Sequence[str]) -> pl.DataFrame:
    """`mw` is each load's `demand_mw`. Where the keys have none at all, it is its `share`."""
    demand_mw = rounded(pl.col("demand_mw").clip(0))
    has_any = demand_mw.sum().over(keys) > 0
    return loads.with_columns(mw=pl.when(has_any).then(demand_mw).otherwise("share"))


def owed(lines: pl.DataFrame, keys: Sequence[str]) -> pl.DataFrame:
    """The `cents` that would balance the lines, by their keys."""
    return lines.group_by(keys).agg(-pl.col("cents").sum())


def named(lines: pl.DataFrame, charge: str, rule: str, **labels: str | None) -> pl.DataFrame:
    """With exactly the columns of a line."""
    given = {"charge": charge, "rule": rule, **labels}
    values = {name: pl.col(name) for name in lines.columns} | {
        name: pl.lit(text) for name, text in given.items()
    }
    columns = (values.get(n, pl.lit(None)).cast(kind).alias(n) for n, kind in COLUMNS.items())
    return lines.with_columns(columns).select(COLUMNS.names())


def joined(parts: Iterable[pl.DataFrame]) -> pl.DataFrame:
    return pl.concat([pl.DataFrame(schema=COLUMNS), *parts])


def _units(value: pl.Expr, decimals: int = MW_DECIMALS) -> pl.Expr:
    return (value * pl.lit(10**decimals)).round(mode="half_away_from_zero").cast(pl.Int64)
