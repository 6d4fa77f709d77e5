"""A trade date's payments, no-pay, recovery and fees, and who is charged for them."""

from collections.abc import Iterator

import polars as pl

from flexramp.settlement.accounts import Accounts
from flexramp.settlement.bid_based import cost_recovery
from flexramp.settlement.bid_based.holdings import HOUR, holdings, with_hours
from flexramp.settlement.bid_based.no_pay import forfeits
from flexramp.settlement.inputs import START, Cleared
from flexramp.settlement.lines import ACCOUNT, joined, named, owed, priced, shared, with_demand
from flexramp.settlement.settings import SettlementSettings
from flexramp.terms import DIRECTIONS

DAY_AHEAD, RTD = "day-ahead award", "RTD award"


def settle_bids(cleared: Cleared, accounts: Accounts, settings: SettlementSettings) -> pl.DataFrame:
    rows = holdings(cleared, accounts)
    rows, no_pay = _no_pay(rows)
    ramp = joined([*_payments(rows), *no_pay])
    recovery = cost_recovery.cost_recovery(rows, ramp)
    loads = with_hours(accounts.loads, cleared)
    hourly = _by_demand(with_hours(ramp, cleared), loads, pl.col(HOUR))
    daily = _by_demand(recovery, loads, pl.lit(cleared.intervals[START][0]))
    return joined(
        [
            *(ramp, recovery, *_fees(rows, settings)),
            named(hourly, "ramp allocation", "the hour's cost, by metered demand"),
            named(daily, "recovery allocation", "the date's cost, by metered demand"),
        ]
    )


def _payments(rows: pl.DataFrame) -> Iterator[pl.DataFrame]:
    hours = rows.filter(pl.col(START) == pl.col(HOUR))
    for direction in DIRECTIONS:
        ahead_mw, price = (pl.col(f"ahead_{direction}_{name}") for name in ("mw", "price"))
        paid = priced(hours, ahead_mw, price, minutes=60)
        yield named(paid, DAY_AHEAD, DAY_AHEAD, market="day-ahead", direction=direction)
        paid = priced(rows, pl.col(f"added_{direction}_mw"), pl.col(f"{direction}_price"))
        yield named(paid, RTD, "RTD award beyond day-ahead's", market="rtd", direction=direction)
    quarters = rows.filter(pl.col(START) == pl.col(START).dt.truncate("15m"))
    paid = priced(quarters, pl.col("converted_mw"), pl.col("conversion_price"), minutes=15)
    yield named(paid, "conversion", "spinning price beyond ramp's", market="fmm", direction="up")


def _no_pay(rows: pl.DataFrame) -> tuple[pl.DataFrame, list[pl.DataFrame]]:
    """Each is taken back at the price that it earned. The rows gain what is `kept_…` of each."""
    lines = []
    for direction in DIRECTIONS:
        lost = forfeits(direction)
        for market, award, price in (
            ("rtd", "added", f"{direction}_price"),
            ("day-ahead", "ahead", f"ahead_{direction}_price"),
        ):
            kinds = {each.kind: getattr(each, f"{award}_mw") for each in lost}
            own = rows.with_columns(**kinds)
            for kind in kinds:
                taken = priced(own, -pl.col(kind), pl.col(price))
                lines.append(named(taken, "no pay", kind, market=market, direction=direction))
            kept_mw = pl.col(f"{award}_{direction}_mw") - pl.sum_horizontal(*kinds)
            rows = own.with_columns(kept_mw.name.prefix("kept_")).drop(*kinds)
    return rows, lines


def _fees(rows: pl.DataFrame, settings: SettlementSettings) -> Iterator[pl.DataFrame]:
    """A bid segment is an hour, a market and a direction with an award. Its `mw` counts it."""
    parts, first = [], pl.col(START) == pl.col(HOUR)
    for direction in DIRECTIONS:
        for market, name, own, minutes in (
            ("day-ahead", f"ahead_{direction}_mw", rows.filter(first), 60),
            ("rtd", f"added_{direction}_mw", rows, 5),
        ):
            labels, awards = (
                {"market": market, "direction": direction},
                own.filter(pl.col(name) > 0),
            )
            fees = priced(awards, -pl.col(name), pl.lit(settings.market_services_fee), minutes)
            parts.append(named(fees, "market services fee", "fee on the award", **labels))
            segments = awards.unique(["resource", HOUR], keep="first", maintain_order=True)
            segments = segments.with_columns(pl.col(HOUR).alias(START))
            fees = priced(segments, pl.lit(-1.0), pl.lit(settings.bid_segment_fee), 60)
            parts.append(named(fees, "bid segment fee", "fee on the hour's bid", **labels))
    yield (fees := joined(parts))
    for charge, cents in owed(fees, ["charge"]).sort("charge").iter_rows():
        income = pl.DataFrame({"participant": settings.operator, "cents": cents})
        yield named(income, charge, "the date's fees")


def _by_demand(costs: pl.DataFrame, loads: pl.DataFrame, start: pl.Expr) -> pl.DataFrame:
    """The loads' lines that recover the costs of each span, which begins at its `start`."""
    costs, loads = (rows.with_columns(start.alias(START)) for rows in (costs, loads))
    demand = loads.group_by(START, *ACCOUNT, maintain_order=True).agg(
        pl.col("demand_mw").clip(0).sum(), pl.sum("share")
    )
    return shared(owed(costs, [START]), with_demand(demand, [START]), [START])
