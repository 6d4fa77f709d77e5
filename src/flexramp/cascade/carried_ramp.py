"""The ramp that is booked while the host is in contingency. What it held becomes surplus."""

from dataclasses import dataclass, replace
from typing import Final, TypeVar

import numpy as np

from flexramp.arrays import Flags
from flexramp.grid.layout import Layout
from flexramp.market.movement import steered_move_mw
from flexramp.market.outcome import Outcome, RampOutcome
from flexramp.market.window import RampNeed, Window
from flexramp.terms import Direction

BOOKED: Final = 2
"""The intervals of a run that are published: one for its energy, and the next for its awards."""

TableT = TypeVar("TableT", bound=np.ndarray)


@dataclass(frozen=True)
class Earlier:
    """One interval of the last run before the event, `ahead` of its first."""

    window: Window
    outcome: Outcome
    ahead: int

    def take(self, new: TableT, old: TableT, columns: Flags | slice = slice(None)) -> TableT:
        """`new`, with these columns of `old` in the booked intervals."""
        joined = new.copy()
        joined[:BOOKED, columns] = old[self.ahead : self.ahead + BOOKED, columns]
        return joined


def carried_ramp(
    layout: Layout,
    earlier: Earlier,
    areas: Flags,
    now: RampNeed,
    new: Outcome,
    direction: Direction,
) -> tuple[RampNeed, RampOutcome]:
    """`areas` flags those whose results are carried."""
    take, ramp, old = earlier.take, new.ramp(direction), earlier.outcome.ramp(direction)
    ramp = replace(
        ramp,
        award_mw=take(ramp.award_mw, old.award_mw, areas[layout.resource_area]),
        price=take(ramp.price, old.price, areas[layout.bus_area]),
        area_price=take(ramp.area_price, old.area_price, areas),
    )
    pools = _nodal_pools if new.design == "nodal" else _zonal_pools
    return pools(layout, earlier, areas, now, ramp, direction)


def _nodal_pools(
    layout: Layout,
    earlier: Earlier,
    areas: Flags,
    now: RampNeed,
    ramp: RampOutcome,
    direction: Direction,
) -> tuple[RampNeed, RampOutcome]:
    """The pass group keeps its requirement."""
    take, awarded = earlier.take, earlier.ahead + 1
    then, old = earlier.window.need(direction), earlier.outcome.ramp(direction)
    members = areas & ~then.failed[awarded]
    pools = np.r_[areas, members.any()]
    failed, requirement_mw = now.failed.copy(), now.requirement_mw.copy()
    failed[1], requirement_mw[1] = ~members, then.requirement_mw[awarded] * pools
    surplus_mw = take(ramp.surplus_mw, old.surplus_mw, areas[layout.zone_area])
    if members.any():
        left = ~areas & ~then.failed[awarded]
        surplus_mw[1, members[layout.zone_area].argmax()] += (
            old.award_mw[awarded, left[layout.resource_area]].sum()
            + old.surplus_mw[awarded, left[layout.zone_area]].sum()
        )
    stranded_mw = ramp.stranded_mw
    if stranded_mw is not None and old.stranded_mw is not None:
        stranded_mw = take(stranded_mw, old.stranded_mw, pools)
    return replace(now, failed=failed, requirement_mw=requirement_mw), replace(
        ramp,
        surplus_mw=surplus_mw,
        pool_price=take(ramp.pool_price, old.pool_price, pools),
        stranded_mw=stranded_mw,
    )


def _zonal_pools(
    layout: Layout,
    earlier: Earlier,
    areas: Flags,
    now: RampNeed,
    ramp: RampOutcome,
    direction: Direction,
) -> tuple[RampNeed, RampOutcome]:
    """The footprint keeps its requirement, less any move of the host's that was counted in it."""
    take, window, outcome = earlier.take, earlier.window, earlier.outcome
    then, old = window.need(direction), outcome.ramp(direction)
    booked = int(outcome.design == "combined")
    awarded = earlier.ahead + booked
    zonal, left = now.zonal.copy(), then.zonal[awarded] & ~areas
    zonal[booked] = then.zonal[awarded] & areas
    pools = np.r_[zonal[booked], zonal[booked].any()]
    requirement_mw, surplus_mw = now.requirement_mw.copy(), ramp.surplus_mw.copy()
    requirement_mw[booked] = then.requirement_mw[awarded] * pools
    surplus_mw[booked] = old.surplus_mw[awarded] * pools
    if pools[-1]:
        surplus_mw[booked, -1] += layout.area_totals(old.award_mw)[awarded, left].sum()
        if outcome.design == "combined":
            move_mw = steered_move_mw(layout, window, outcome.energy_mw, direction)[awarded, left]
            requirement_mw[booked, -1] = max(requirement_mw[booked, -1] - move_mw.sum(), 0)
    pool_price = take(ramp.pool_price, old.pool_price, pools)
    return (
        replace(now, zonal=zonal, requirement_mw=requirement_mw),
        replace(ramp, surplus_mw=surplus_mw, pool_price=pool_price),
    )
