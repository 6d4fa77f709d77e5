"""Paying for forecast movement and for uncertainty, under `nodal` and `combined`."""

from collections.abc import Iterator
from itertools import product

import polars as pl

from flexramp.settlement.accounts import Accounts
from flexramp.settlement.inputs import START
from flexramp.settlement.lines import named, owed, priced, shared, with_demand
from flexramp.settlement.positions import beyond_fmm, in_pool
from flexramp.terms import DIRECTIONS, SIGNS, SIZED_MARKETS

POOL = (START, "pool")
RULES = {"fmm": "FMM {}", "rtd": "RTD {} beyond FMM's"}


def movement(accounts: Accounts) -> Iterator[pl.DataFrame]:
    """Movement earns the upward price less the downward one. The pool's load takes the balance."""
    for market, direction in product(SIZED_MARKETS, DIRECTIONS):
        labels = {"market": market, "direction": direction}
        moved_mw = (SIGNS[direction] * beyond_fmm(market, "movement")).alias("mw")
        rows = in_pool(accounts.resources, market, direction, moved_mw)
        paid = priced(rows, pl.col("mw"), pl.col("price"))
        yield named(paid, "movement", RULES[market].format("movement"), **labels)
        loads = with_demand(in_pool(accounts.loads, market, direction, "demand_mw", "share"), POOL)
        balance = shared(owed(paid, POOL), loads, POOL)
        yield named(balance, "movement", "balance of movement, by metered demand", **labels)


def uncertainty(accounts: Accounts) -> Iterator[pl.DataFrame]:
    """The month's allocation recovers these."""
    for market, direction in product(SIZED_MARKETS, DIRECTIONS):
        awarded_mw = beyond_fmm(market, direction).alias("mw")
        rows = in_pool(accounts.resources, market, direction, awarded_mw)
        paid, rule = priced(rows, pl.col("mw"), pl.col("price")), RULES[market].format("award")
        yield named(paid, "uncertainty", rule, market=market, direction=direction)
