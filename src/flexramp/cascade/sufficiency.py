"""The sufficiency test: whether an area could follow its own demand and its uncertainty."""

from dataclasses import dataclass
from typing import Final

import numpy as np

from flexramp.arrays import Flags, Floats, Integers
from flexramp.cascade.runs import HOUR, LEAD_IN, QUARTER
from flexramp.cascade.timeline import base_exports_mw
from flexramp.grid.layout import Layout, ratio, totals
from flexramp.grid.quantities import LARGEST
from flexramp.market.fleet import Fleet
from flexramp.market.moves import sure_ramp_mw
from flexramp.market.window import Window
from flexramp.terms import RESERVES, RESERVES_BY_DIRECTION, SIGNS, Direction

MINUTES_AHEAD: Final = (75, 55, 40)
TOLERANCE_SHARE: Final = 0.01
TOLERANCE_MW: Final = 1.0


@dataclass(frozen=True)
class Verdict:
    """One hour in one direction, as (quarter hours, areas). NaN where an input is unknown."""

    requirement_mw: Floats
    need_mw: Floats
    capability_mw: Floats

    @property
    def failed(self) -> Flags:
        return self.capability_mw < self.need_mw


@dataclass(frozen=True)
class Standing:
    """Where the market stands 7.5 minutes before the hour, and what it plans."""

    energy_mw: Floats
    net_export_mw: Floats
    on: Flags
    """(positions, resources)"""
    hours: Floats
    """How long each unit has been on or off."""
    reserve_mw: Floats
    """(positions, resources, 4)"""


def run_test(
    forecast: Window,
    fmm_mw: Floats,
    layout: Layout,
    fleet: Fleet,
    hour: int,
    direction: Direction,
    standing: Standing,
) -> Verdict:
    """Test the hour that starts at position `hour`, from the dispatch 7.5 minutes before it.

    Upward, with U the area's FMM requirement, and downward in the mirror:

        need = change in demand
             + max(U − unused import capacity, U × U_footprint / ΣU − max(net export, 0))
             − max(1% of U, 1 MW)

    Base transfers cannot be moved, so they count as demand, and neither as capacity nor as export.
    """
    sign, areas = SIGNS[direction], len(layout.areas)
    start = hour - LEAD_IN
    middles = np.arange(hour + 1, hour + HOUR, QUARTER)
    own_mw, footprint_mw = np.hsplit(fmm_mw[middles], [areas])
    base_mw = base_exports_mw(layout, forecast)
    demand_mw, net_export_mw = forecast.demand_mw + base_mw, standing.net_export_mw - base_mw[start]
    ties_mw = np.where(layout.base_transfer, 0, forecast.transfer_mw[middles])
    capacity_mw = totals(ties_mw, layout.transfer_from, areas)
    capacity_mw += totals(ties_mw, layout.transfer_to, areas)
    unused_mw = np.maximum(capacity_mw + sign * net_export_mw, 0)
    diversified_mw = own_mw * ratio(footprint_mw, own_mw.sum(axis=1, keepdims=True))
    need_mw = (
        sign * (demand_mw[middles] - demand_mw[start])
        + np.maximum(own_mw - unused_mw, diversified_mw - np.maximum(sign * net_export_mw, 0))
        - np.maximum(TOLERANCE_SHARE * own_mw, TOLERANCE_MW)
    )
    # A plant that the market does not steer moves as its forecast does.
    unsteered = (layout.solar | layout.wind) & (fleet.flexible.entry < 0)
    change_mw = sign * (forecast.max_mw[middles] - forecast.max_mw[start])
    reach_mw = _reach_mw(forecast, fleet, start, middles, direction, standing)
    moves_mw = np.where(unsteered, change_mw, reach_mw)
    return Verdict(own_mw, need_mw, layout.area_totals(moves_mw))


def _reach_mw(
    forecast: Window,
    fleet: Fleet,
    start: int,
    ends: Integers,
    direction: Direction,
    standing: Standing,
) -> Floats:
    """How far each resource can move, keeping its reserves.

    Upward, a unit that is off counts once it is planned to be on or could have started. Downward, a
    unit that is on counts down to its minimum, or to nothing once it is planned to be off.
    """
    sign, was_on, on = SIGNS[direction], standing.on[start], standing.on[ends]
    low_mw, high_mw = forecast.min_mw[start] * was_on, forecast.max_mw[start] * was_on
    pumping = fleet.committable & ~was_on & (standing.energy_mw < 0)
    energy_mw = np.where(pumping, standing.energy_mw, standing.energy_mw.clip(low_mw, high_mw))
    products = [RESERVES.index(product) for product in RESERVES_BY_DIRECTION[direction]]
    held_mw = standing.reserve_mw[ends][..., products].sum(axis=2) * on
    room_mw = sign * (forecast.edge_mw(direction)[ends] - energy_mw) - held_mw
    each_mw = sure_ramp_mw(fleet, forecast, direction)[start + 1 : ends[-1] + 1]
    ramp_mw = np.where(forecast.outage[ends], np.inf, each_mw.cumsum(axis=0)[ends - start - 1])
    if direction == "down":
        off_mw = np.where(np.isnan(energy_mw), np.nan, 0)  # An unknown status is not off.
        return np.where(was_on, np.where(on, np.minimum(room_mw, ramp_mw), energy_mw), off_mw)
    minutes = (ends - start)[:, None] * forecast.minutes
    wait = np.maximum(
        fleet.values("start_minutes"), 60 * (fleet.values("min_down_hours") - standing.hours)
    )
    planned = standing.on[start + 1 : ends[-1] + 1].cumsum(axis=0)[ends - start - 1]
    running = np.maximum(planned * forecast.minutes, minutes - wait) / minutes
    from_off_mw = (
        forecast.min_mw[ends] - energy_mw + np.nan_to_num(ramp_mw, posinf=LARGEST) * running
    )
    reach_mw = np.where(was_on, ramp_mw, np.where(on | (minutes >= wait), from_off_mw, -energy_mw))
    return np.asarray(np.minimum(room_mw, reach_mw))
