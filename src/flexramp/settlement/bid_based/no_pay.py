"""The four kinds of capacity that earn nothing."""

from dataclasses import dataclass

import polars as pl

from flexramp.settlement.lines import rounded
from flexramp.terms import SIGNS, Direction

UNDELIVERED_SHARE = 0.1


@dataclass(frozen=True)
class Forfeit:
    """Megawatts of the `holdings`, from RTD's added award and from what is left of day-ahead's."""

    kind: str
    added_mw: pl.Expr
    ahead_mw: pl.Expr


def forfeits(direction: Direction) -> list[Forfeit]:
    """No megawatt is forfeited twice. RTD's added award goes before the day-ahead one."""
    added_mw, ahead_mw = pl.col(f"added_{direction}_mw"), pl.col(f"left_{direction}_mw")
    held_mw, none = added_mw + ahead_mw, pl.lit(0.0)
    deviation_mw = SIGNS[direction] * pl.col("deviation_mw")
    found = []
    for kind, mw in {
        "unsynchronised": pl.when(_unsynchronised()).then(held_mw),
        "undispatchable": _undispatchable_mw(direction),
        "unavailable": deviation_mw,
        "undelivered": pl.when(_undelivered(direction, held_mw)).then(held_mw),
    }.items():
        lost_mw = rounded(mw.fill_null(0).clip(0))
        first_mw = none if kind == "undispatchable" else pl.min_horizontal(lost_mw, added_mw)
        found.append(Forfeit(kind, first_mw, pl.min_horizontal(lost_mw - first_mw, ahead_mw)))
        added_mw, ahead_mw = added_mw - found[-1].added_mw, ahead_mw - found[-1].ahead_mw
    return found


def _unsynchronised() -> pl.Expr:
    """A committable unit that is off, by the market or by its meter."""
    stopped = (pl.col("metered_mw") <= 0) & (pl.col("energy_mw") > 0)
    return pl.col("on").is_not_null() & (~pl.col("on") | stopped)


def _undispatchable_mw(direction: Direction) -> pl.Expr:
    """What a real-time limit or ramp rate cuts off the day-ahead award, and RTD did not award."""
    left_mw, limit_mw = (
        pl.col(f"left_{direction}_mw"),
        pl.col("max_mw" if direction == "up" else "min_mw"),
    )
    cut_mw = pl.max_horizontal(
        SIGNS[direction] * (pl.col(f"ahead_{direction}_edge_mw") - limit_mw),
        left_mw - (pl.col("max_mw") - pl.col("min_mw")),
        left_mw - pl.col(f"ramp_reach_{direction}_mw"),
    )
    return pl.min_horizontal(cut_mw.fill_null(0), left_mw - pl.col(f"{direction}_mw"))


def _undelivered(direction: Direction, held_mw: pl.Expr) -> pl.Expr:
    """The intervals before a move in this direction, if over them all it fell over 10% short."""
    sign, energy_mw = SIGNS[direction], pl.col("energy_mw")
    moving = rounded(sign * (energy_mw.shift(-1) - energy_mw)) > 0
    short_mw = (-sign * pl.col("deviation_mw").shift(-1)).clip(0)
    over_mw = (short_mw - UNDELIVERED_SHARE * held_mw).filter(moving).sum()
    return (moving & (over_mw.round(6) > 0)).over("resource")
