"""The sufficiency test: whether an area could follow its own demand and its uncertainty."""

from dataclasses import dataclass
from typing import Final

import numpy as np

from flexramp.arrays import Flags, Floats, Integers
from flexramp.grid.layout import Layout, ratio, totals
from flexramp.market.timeline import HOUR, LEAD_IN, QUARTER, Timeline
from flexramp.terms import SIGNS, Direction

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


def run_test(
    timeline: Timeline,
    layout: Layout,
    hour: int,
    direction: Direction,
    energy_mw: Floats,
    net_export_mw: Floats,
) -> Verdict:
    """Test the hour that starts at position `hour`, from the dispatch 7.5 minutes before it.

    Upward, with U the area's FMM requirement, and downward in the mirror:

        need = change in demand
             + max(U − unused import capacity, U × U_footprint / ΣU − max(net export, 0))
             − max(1% of U, 1 MW)
    """
    sign, forecast, areas = SIGNS[direction], timeline.advisory, len(layout.areas)
    start = hour - LEAD_IN
    middles = np.arange(hour + 1, hour + HOUR, QUARTER)
    own_mw, footprint_mw = np.hsplit(timeline.fmm_mw[direction][middles], [areas])
    ties_mw = forecast.transfer_mw[middles]
    capacity_mw = totals(ties_mw, layout.transfer_from, areas)
    capacity_mw += totals(ties_mw, layout.transfer_to, areas)
    unused_mw = np.maximum(capacity_mw + sign * net_export_mw, 0)
    diversified_mw = own_mw * ratio(footprint_mw, own_mw.sum(axis=1, keepdims=True))
    need_mw = (
        sign * (forecast.demand_mw[middles] - forecast.demand_mw[start])
        + np.maximum(own_mw - unused_mw, diversified_mw - np.maximum(sign * net_export_mw, 0))
        - np.maximum(TOLERANCE_SHARE * own_mw, TOLERANCE_MW)
    )
    reach_mw = _reach_mw(timeline, layout, start, middles, direction, energy_mw)
    return Verdict(own_mw, need_mw, layout.area_totals(reach_mw))


def _reach_mw(
    timeline: Timeline,
    layout: Layout,
    start: int,
    ends: Integers,
    direction: Direction,
    energy_mw: Floats,
) -> Floats:
    """How far each resource can move. For a solar or wind plant, that is its forecast's change."""
    sign, forecast = SIGNS[direction], timeline.advisory
    energy_mw = energy_mw.clip(forecast.min_mw[start], forecast.max_mw[start])
    edge_mw = forecast.max_mw if direction == "up" else forecast.min_mw
    ramp_mw = forecast.ramp_mw(direction)[start + 1 : ends[-1] + 1].cumsum(axis=0)[ends - start - 1]
    moved_mw = np.minimum(sign * (edge_mw[ends] - energy_mw), ramp_mw)
    change_mw = sign * (forecast.max_mw[ends] - forecast.max_mw[start])
    return np.asarray(np.where(layout.solar | layout.wind, change_mw, moved_mw))
