"""A system without commitment or reserves, for RTD on its own."""

from typing import Any

import numpy as np

from flexramp.grid.quantities import as_quantity
from flexramp.grid.resource import Resource
from flexramp.grid.system import System

_KEPT = {
    *("name", "bus", "kind", "min_mw", "max_mw", "price", "steps", "no_load_cost"),
    *("ramp_mw_per_min", "ramp_down_mw_per_min", "ramp_steps", "forbidden_mw"),
    *("flexible", "outage", "transition", "ramp_bid_up", "ramp_bid_down"),
    *("max_mwh", "min_mwh", "efficiency", "daily_max_mwh", "daily_min_mwh"),
    *("scheduling_point", "ghg_price", "ghg_mw", "supplier", "default_price"),
    *("co2_t_per_mwh", "no_load_co2_t_per_hour"),
}


def always_on(system: System) -> System:
    """Each committable unit runs from zero, on the convex envelope of its cost.

    It keeps its minimum only while it must run, and does not pump.
    """
    resources = tuple(Resource.model_validate(_relaxed(each)) for each in system.resources)
    return system.model_copy(update={"resources": resources, "reserve_zones": ()})


def _relaxed(resource: Resource) -> dict[str, Any]:
    fields = resource.model_dump(include=_KEPT)
    if resource.pump_mw:
        fields |= {"efficiency": 1, "daily_min_mwh": None}
    if not resource.committable or np.all(resource.must_run):
        return fields
    high_mw = float(np.max(resource.max_mw))
    floor_mw = np.array(resource.min_mw, ndmin=1) * np.array(resource.must_run)
    fields |= {"min_mw": as_quantity(floor_mw), "no_load_cost": 0, "no_load_co2_t_per_hour": 0}
    if high_mw:
        idling = resource.no_load_co2_t_per_hour / high_mw
        fields["co2_t_per_mwh"] = max(resource.co2_t_per_mwh + idling, 0)
    if resource.steps is None:
        spread = resource.no_load_cost / high_mw if high_mw else 0
        return fields | {"price": as_quantity(np.array(resource.price, float, ndmin=1) + spread)}
    end_mw, prices = np.array(resource.steps).T
    cost = resource.no_load_cost + np.cumsum(np.diff(end_mw, prepend=0) * prices)
    low_mw = min(float(np.min(resource.min_mw)), high_mw)
    mw = np.unique(np.r_[0, low_mw, end_mw[(end_mw > low_mw) & (end_mw < high_mw)], high_mw])
    cost = np.r_[0, np.interp(mw[1:], np.r_[0, end_mw], np.r_[resource.no_load_cost, cost])]
    steps: list[tuple[float, float]] = []
    point = 0
    while point < len(mw) - 1:
        slopes = (cost[point + 1 :] - cost[point]) / (mw[point + 1 :] - mw[point])
        point = len(mw) - 1 - int(slopes[::-1].argmin())
        price = max([float(slopes.min()), *(earlier for _, earlier in steps)])
        steps.append((float(mw[point]), price))
    return fields | {"steps": steps or resource.steps}
