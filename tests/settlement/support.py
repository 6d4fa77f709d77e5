"""Synthetic market results to settle, without a market or a store."""

from datetime import date, timedelta

import numpy as np
import polars as pl

from flexramp.clock import day_intervals
from flexramp.settlement.day import settle_day
from flexramp.settlement.inputs import Cleared, Readings
from flexramp.settlement.settings import SettlementSettings
from flexramp.terms import TIMESTAMP

ZONE, DAY, LONG_DAY = "America/Los_Angeles", date(2021, 6, 12), date(2021, 11, 7)
TEXT = {"market", "resource", "area", "participant", "category", "follows", "up_pool", "down_pool"}
SCHEDULE = "market interval_start resource energy_mw advisory_mw up_mw down_mw up_price down_price"
SCHEDULE += " min_mw max_mw advisory_max_mw on self_committed lmp offered_cost commitment_cost"
SCHEDULE += " reg_up_mw spin_mw non_spin_mw reg_down_mw spin_price converted_mw"
SCHEDULE += " ramp_bid_up ramp_bid_down ramp_reach_up_mw ramp_reach_down_mw"
SCHEDULE += " self_provided_up_mw self_provided_down_mw"
BALANCE = "market interval_start area demand_mw advisory_demand_mw shortage_mw up_pool down_pool"
BALANCE += " up_price down_price load_mw"


def frame(columns, rows=(), **defaults):
    kinds = {"interval_start": TIMESTAMP, "minute": pl.Int8} | dict.fromkeys(TEXT, pl.String)
    kinds |= dict.fromkeys(("on", "self_committed"), pl.Boolean)
    schema = {name: kinds.get(name, pl.Float64) for name in columns.split()}
    return pl.DataFrame([dict.fromkeys(schema) | defaults | row for row in rows], schema)


def at(interval, day=DAY):
    """The start of a date's five-minute interval, counted from 0."""
    return day_intervals(day, ZONE, 5)["interval_start"][0] + interval * timedelta(minutes=5)


def cleared(schedules, balances, design="nodal", roles=None, blocks=None, day=DAY):
    """Rows are RTD's first, in area A, with nothing awarded, unless they say otherwise."""
    usual = {"market": "rtd", "interval_start": at(0, day), "up_price": 0, "down_price": 0}
    idle = dict.fromkeys(("energy_mw", "advisory_mw", "up_mw", "down_mw"), 0)
    area = {"area": "A", "demand_mw": 0, "shortage_mw": 0, "up_pool": "A", "down_pool": "A"}
    names = dict.fromkeys(row["resource"] for row in schedules)
    return Cleared(
        design=design,
        intervals=day_intervals(day, ZONE, 5),
        resources=frame(
            "resource area category follows",
            [{"resource": name} | (roles or {}).get(name, {}) for name in names],
            area="A",
            category="supply",
        ),
        schedules=frame(SCHEDULE, schedules, **usual, **idle),
        balances=frame(BALANCE, balances, **usual, **area),
        blocks=frame("resource interval_start mw minute") if blocks is None else blocks,
    )


def readings(owners=(), meters=(), adjustments=()):
    return Readings(
        frame("resource area participant share", owners, share=1),
        frame("resource area participant interval_start mw", meters, interval_start=at(0)),
        frame("resource interval_start mw", adjustments, interval_start=at(0)),
    )


def settle(results, given=None, **settings):
    return settle_day(results, given or readings(), SettlementSettings(**settings))


def by(lines, column, *keys, **where):
    rows = lines.filter(**where) if where else lines
    sums = rows.group_by(keys).agg(pl.col(column).sum().round(4))
    return {key[0] if len(key) == 1 else tuple(key): value for *key, value in sums.rows()}


def _random_pools(random, c_always_fails):
    found = {area: {} for area in "ABC"}
    for direction in ("up", "down"):
        failed = [a for a in "ABC" if random.random() < 0.3 or (a == "C" and c_always_fails)]
        passed = "+".join(area for area in "ABC" if area not in failed)
        for area in "ABC":
            found[area][f"{direction}_pool"] = area if area in failed else passed
    return found


def random_day(seed, day=DAY, *, c_always_fails=False):
    """Areas A, B and C, whose pools change by the quarter hour. B has no demand at all."""
    random, intervals = np.random.default_rng(seed), day_intervals(day, ZONE, 5)
    roles = {
        f"{kind} {area}": {"area": area} | role
        for area in "ABC"
        for kind, role in {
            "gas": {},
            "wind": {"follows": "forecast"},
            "tie": {"category": "intertie", "follows": "schedule"},
        }.items()
    }
    # A few stretches are enough, and the repeated hour of the long day is one of them.
    quarters = [0, 1, 7, 8, 23, 24, 60, 87, 88, len(intervals) // 3 - 1]
    schedules, balances, meters, adjustments = [], [], [], []

    def draw(*names, high=50.0, low=0.0):
        return {name: random.uniform(low, high) * (random.random() < 0.8) for name in names}

    for quarter in quarters:
        for market, step in (("fmm", 0), ("rtd", 0), ("rtd", 1), ("rtd", 2)):
            when = {"interval_start": at(3 * quarter + step, day)}
            for area, pool in _random_pools(random, c_always_fails).items():
                demand = draw("demand_mw", "advisory_demand_mw", high=300 * (area != "B"))
                prices = draw("up_price", "down_price")
                balances.append({"market": market, "area": area} | when | pool | demand | prices)
                if market == "rtd" and area != "B":
                    meters.append({"area": area} | when | draw("mw", high=300))
            for name in roles:
                mw = draw(
                    "energy_mw", "advisory_mw", "up_mw", "down_mw", "max_mw", "advisory_max_mw"
                )
                prices = draw("up_price", "down_price", low=-5, high=90)
                schedules.append({"market": market, "resource": name} | when | mw | prices)
                if market == "rtd" and not name.startswith("tie"):
                    meters.append({"resource": name} | when | draw("mw"))
                elif market == "rtd" and seed % 2:
                    adjustments.append({"resource": name} | when | draw("mw", low=-9, high=9))
    owners = [
        {"area": "A", "participant": name, "share": share}
        for name, share in (("north", 1 / 3), ("south", 2 / 3))
    ]
    design = "combined" if seed % 3 == 0 else "nodal"
    results = cleared(schedules, balances, design, roles, day=day)
    return results, readings(owners, meters if seed % 4 else [], adjustments)
