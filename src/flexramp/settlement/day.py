"""Settling one trade date."""

from dataclasses import dataclass

import polars as pl

from flexramp.errors import SettlementError
from flexramp.settlement import awards, bases
from flexramp.settlement.accounts import open_accounts
from flexramp.settlement.bid_based.charges import DAY_AHEAD, RTD, settle_bids
from flexramp.settlement.inputs import START, Cleared, Readings, coded
from flexramp.settlement.lines import joined
from flexramp.settlement.positions import with_positions
from flexramp.settlement.rescission import rescission
from flexramp.settlement.settings import SettlementSettings

AWARD_CHARGES = ("uncertainty", DAY_AHEAD, RTD)


@dataclass(frozen=True)
class SettledDay:
    """lines: as `lines.COLUMNS`. bases: as `bases.COLUMNS`, for the month's allocation."""

    lines: pl.DataFrame
    bases: pl.DataFrame
    notes: tuple[str, ...]


def settle_day(cleared: Cleared, readings: Readings, settings: SettlementSettings) -> SettledDay:
    """Raises SettlementError rather than give lines that do not balance."""
    cleared, readings = coded(cleared), coded(readings)
    accounts = open_accounts(cleared, readings)
    if cleared.design == "bid-based":
        lines = settle_bids(cleared, accounts, settings)
        require_balance(lines)
        return SettledDay(lines, pl.DataFrame(schema=bases.COLUMNS), accounts.notes)
    accounts = with_positions(accounts, cleared)
    rules = awards.movement, awards.uncertainty, rescission
    lines = joined(part for rule in rules for part in rule(accounts))
    direct = lines.filter(~pl.col("charge").is_in(bases.MONTHLY_CHARGES))
    require_balance(direct, START, "direction", "pool")
    return SettledDay(lines, bases.allocation_bases(cleared, accounts, lines), accounts.notes)


def require_balance(lines: pl.DataFrame, *keys: str) -> None:
    """The `cents` sum to zero, for each value of the keys."""
    sums = lines.group_by(keys).agg(pl.sum("cents")) if keys else lines.select(pl.sum("cents"))
    for *place, cents in sums.filter(pl.col("cents") != 0).head(1).iter_rows():
        where = f" in {', '.join(map(str, place))}" * bool(place)
        raise SettlementError(
            f"the lines{where} are {cents} cents out of balance, so nothing was stored. "
            "That is a fault in flexramp"
        )
