"""The rows of RTS-GMLC's table of generators, as resources."""

from typing import Any, Final

import numpy as np

from flexramp.arrays import Floats
from flexramp.grid.resource import Resource

KINDS: Final = {"PV": "solar", "RTPV": "solar", "WIND": "wind"}
SELF_SCHEDULED: Final = ("RTPV", "HYDRO", "ROR")
START_MINUTES: Final = {
    "Oil CT": 10,
    "Gas CT": 15,
    "Gas CC": 120,
    "Oil ST": 120,
    "Coal": 360,
    "Nuclear": 2880,
}
"""Our assumption. The data's start times are the hours offline after which a start is colder."""
TONNES_PER_POUND: Final = 0.45359237e-3

Row = dict[str, Any]


def thermal(unit: Row) -> Resource:
    """Nuclear must run. The others offer five minutes of ramp as regulation, and ten as spin."""
    fuel_price, ramp = unit["Fuel Price $/MMBTU"], unit["Ramp Rate MW/Min"]
    low_mw, high_mw = unit["PMin MW"], unit["PMax MW"]
    ends_mw = [unit[f"Output_pct_{n}"] * high_mw for n in (1, 2, 3)]
    heat_rates = np.array([unit["HR_avg_0"], *(unit[f"HR_incr_{n}"] for n in (1, 2, 3))])
    at_minimum, *prices = (heat_rates / 1000 * fuel_price + unit["VOM"]).tolist()
    hot, warm, cold = (
        unit[f"Start Heat {state} MBTU"] * fuel_price + unit["Non Fuel Start Cost $"]
        for state in ("Hot", "Warm", "Cold")
    )
    # Of the kinds of start that its minimum down time allows, a colder one wins a tie.
    starts = {0: hot, unit["Start Time Warm Hr"]: warm, unit["Start Time Cold Hr"]: cold}
    soonest = max(hours for hours in starts if hours <= unit["Min Down Time Hr"])
    colder = [(hours, max(cost, hot)) for hours, cost in sorted(starts.items()) if hours > soonest]
    co2_t_per_mwh, no_load_co2_t_per_hour = _emissions(unit, [low_mw, *ends_mw], heat_rates)
    nuclear = unit["Category"] == "Nuclear"
    quick_mw = [0 if nuclear else min(minutes * ramp, high_mw - low_mw) for minutes in (5, 10)]
    return Resource(
        name=unit["GEN UID"],
        bus=str(unit["Bus ID"]),
        min_mw=low_mw,
        max_mw=high_mw,
        steps=tuple(zip(ends_mw, prices, strict=True)),
        no_load_cost=(at_minimum - prices[0]) * low_mw,
        ramp_mw_per_min=ramp,
        committable=True,
        must_run=nuclear,
        start_cost=starts[soonest],
        colder_starts=tuple(colder) or None,
        start_minutes=START_MINUTES[unit["Category"]],
        min_up_hours=unit["Min Up Time Hr"],
        min_down_hours=unit["Min Down Time Hr"],
        reg_up_mw=quick_mw[0],
        reg_down_mw=quick_mw[0],
        spin_mw=quick_mw[1],
        co2_t_per_mwh=co2_t_per_mwh,
        no_load_co2_t_per_hour=no_load_co2_t_per_hour,
    )


def _emissions(unit: Row, points_mw: list[float], heat_rates: Floats) -> tuple[float, float]:
    """The slope and intercept of the line that is exact at the lowest and the highest output."""
    mmbtu_per_hour = np.cumsum(np.diff(points_mw, prepend=0) * heat_rates) / 1000  # From Btu/kWh
    low_t, *_, high_t = mmbtu_per_hour * unit["Emissions CO2 Lbs/MMBTU"] * TONNES_PER_POUND
    slope = (high_t - low_t) / (points_mw[-1] - points_mw[0])
    return float(slope), float(low_t - slope * points_mw[0])


def battery(unit: Row, stores: list[Row]) -> Resource:
    head = next(s for s in stores if (s["GEN UID"], s["position"]) == (unit["GEN UID"], "head"))
    return Resource(
        name=unit["GEN UID"],
        bus=str(unit["Bus ID"]),
        min_mw=-unit["Pump Load MW"],
        max_mw=unit["PMax MW"],
        price=unit["VOM"],
        max_mwh=1000 * head["Max Volume GWh"],
        efficiency=unit["Storage Roundtrip Efficiency"] / 100,
    )


def profiled(unit: Row) -> Resource:
    """Hydro and rooftop solar follow their profiles. The other plants can be curtailed."""
    fixed = unit["Unit Type"] in SELF_SCHEDULED
    return Resource.model_validate(
        {
            "name": unit["GEN UID"],
            "bus": str(unit["Bus ID"]),
            "kind": KINDS.get(unit["Unit Type"]),
            "min_mw": unit["PMax MW"] if fixed else 0,
            "max_mw": unit["PMax MW"],
            "price": unit["VOM"],
            "flexible": not fixed,
        }
    )
