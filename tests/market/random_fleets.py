"""Seeded synthetic cases with commitment, reserves, operating ranges and stored energy."""

import numpy as np

from flexramp.market.case import Case
from flexramp.terms import RESERVES


class Draw:
    def __init__(self, seed, intervals):
        self.random, self.intervals = np.random.default_rng(seed), intervals

    def number(self, low, high):
        return int(self.random.integers(low, high + 1))

    def series(self, low, high):
        return self.random.integers(low, high + 1, self.intervals).tolist()

    def switch(self, chance):
        return (self.random.random(self.intervals) < chance).astype(float).tolist()

    def one_of(self, *choices):
        return choices[self.number(0, len(choices) - 1)]

    def maybe(self, chance, **fields):
        return fields if self.random.random() < chance else {}


def random_fleet(seed, intervals=3):
    draw = Draw(seed, intervals)
    market, hours = draw.one_of(("rtd", 1 / 12), ("fmm", 1 / 4), ("day-ahead", 1))
    resources = [
        *(_committable(draw, f"unit-{n}", hours) for n in range(3)),
        _generator(draw, "base", hours),
        _battery(draw, hours),
        {"name": "import", "bus": "a", "max_mw": 60, "price": 90.5, "ramp_mw_per_min": 2},
        {"name": "wind", "bus": "b", "kind": "wind", "max_mw": draw.series(0, 70), "price": -20},
    ]
    tables = {
        "market": market,
        "gap": draw.one_of(0, 0.05),
        "scenarios": draw.one_of(True, True, False),
        "fixed_reserves": draw.one_of(False, False, True),
        "ramp_sharing": draw.maybe(0.3, regulation=0.75, spin=0.5, non_spin=0.25, award=0.8),
        "areas": [{"name": area, "demand_mw": draw.series(50, 120)} for area in "ab"],
        "transfers": [
            {"from_area": "a", "to_area": "b", "limit_mw": 15, "kind": "static"}
            | draw.maybe(0.5, fixed_mw=draw.series(-10, 10)),
            {"from_area": "a", "to_area": "b", "limit_mw": draw.number(5, 60)},
        ],
        "reserve_zones": [
            {"name": name, "areas": areas}
            | {f"{product}_mw": draw.one_of(0, draw.series(0, most)) for product in RESERVES}
            for name, areas, most in (("all", [], 25), ("b", ["b"], 10))
        ],
        "requirements": [
            {"area": "pass-group", "direction": direction, "mw": draw.series(0, 40)}
            for direction in ("up", "down")
        ],
        "resources": resources,
    }
    return Case.model_validate(tables)


def _resource(draw, name):
    decided = draw.maybe(0.2, reach_up_mw=draw.series(0, 15), reach_down_mw=draw.series(0, 8))
    row = {"name": name, "bus": draw.one_of("a", "b"), "decided": decided}
    for product in RESERVES:
        offer = {f"{product}_mw": draw.number(5, 30), f"{product}_price": draw.number(0, 9)}
        if draw.maybe(0.6, **offer):
            row |= offer
            decided |= draw.maybe(0.3, **{f"{product}_mw": draw.series(0, 8)})
    row |= draw.maybe(0.15, outage=draw.switch(0.3))
    return row | draw.maybe(0.1, transition=draw.switch(0.3))


def _generator(draw, name, hours):
    low, high, price = draw.number(0, 25), draw.number(70, 100), draw.number(15, 60)
    rate = draw.number(8, 60) / hours / 60
    steps = [[40, rate], [60, rate * draw.one_of(0.5, 2)], [100, rate * draw.one_of(0.25, 1, 3)]]
    row = _resource(draw, name) | {"min_mw": low, "max_mw": high}
    row |= draw.one_of({"price": price}, {"steps": [[45, price], [100, price + 7]]})
    row |= draw.one_of(
        {},
        {"ramp_mw_per_min": rate},
        {"ramp_mw_per_min": rate, "ramp_down_mw_per_min": rate / 2},
        {"ramp_steps": steps},
    )
    row |= draw.maybe(0.2, max_mw=draw.series(35, 100))
    row |= draw.maybe(0.1, min_mw=draw.series(0, 35))
    row |= draw.maybe(0.3, forbidden_mw=[[30, draw.number(35, 55)], [62, 68]])
    row |= draw.maybe(0.3, reg_min_mw=low + 8, reg_max_mw=high - 12)
    row |= draw.maybe(0.2, daily_max_mwh=24 * draw.number(20, 50))
    row |= draw.maybe(0.15, daily_min_mwh=24 * draw.number(0, 20))
    return row | draw.maybe(0.8, initial_mw=draw.number(low, high))


def _committable(draw, name, hours):
    row = _generator(draw, name, hours) | {
        "committable": True,
        "no_load_cost": draw.number(0, 300),
        "start_cost": draw.number(0, 300) * hours,
        "start_minutes": draw.one_of(0, 3, 5, 8, 10, 25),
        "min_up_hours": draw.one_of(0, 1, 1.5, 3) * hours,
        "min_down_hours": draw.one_of(0, 1, 1.5, 3) * hours,
    }
    row |= draw.maybe(0.4, initial_mw=0)
    row |= draw.maybe(0.7, initial_hours=draw.number(1, 3) * hours)
    row |= draw.maybe(0.4, colder_starts=[[2 * hours, 350 * hours], [3.5 * hours, 600 * hours]])
    row |= draw.maybe(0.3, start_mw=draw.number(35, 90), stop_mw=draw.number(35, 90))
    row |= draw.maybe(0.3, must_run=draw.switch(0.5))
    # No market above decides on a run that is shorter than the minimum.
    barring = 0 if "must_run" in row and row["min_up_hours"] > hours else 0.3
    row["decided"] |= draw.maybe(barring, may_run=draw.switch(0.7))
    if draw.one_of(True, False, False, False):
        row |= {"pump_mw": 20, "pump_price": draw.number(10, 70), "efficiency": 0.75}
        row["decided"] |= draw.maybe(barring, must_pump=draw.switch(0.3))
        row["decided"] |= draw.maybe(0.2, may_pump=draw.switch(0.6))
    return row


def _battery(draw, hours):
    return _resource(draw, "battery") | {
        "min_mw": -25,
        "max_mw": 25,
        "price": draw.number(0, 30),
        "min_mwh": draw.one_of(0, 5) * hours,
        "max_mwh": 60 * hours,
        "initial_mwh": draw.number(0, 60) * hours,
        "final_mwh": draw.one_of(0, 40) * hours,
        "efficiency": draw.one_of(1, 0.8, 0.8),
        **draw.maybe(0.3, ramp_mw_per_min=0.3 / hours, initial_mw=draw.number(-25, 25)),
    }
