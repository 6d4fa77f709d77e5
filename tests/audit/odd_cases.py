"""Seeded synthetic cases in which everything that is allowed happens, however unlikely."""

import numpy as np

from flexramp.market.case import Case


class Dice:
    def __init__(self, seed):
        self.random = np.random.default_rng(seed)
        self.intervals = self.pick([1, 2, 3, 4])

    def chance(self, probability):
        return bool(self.random.random() < probability)

    def pick(self, options):
        return options[self.random.integers(len(options))]

    def some(self, options, probability):
        return [option for option in options if self.chance(probability)]

    def number(self, low, high):
        return round(self.random.uniform(low, high), 2)

    def series(self, low, high, zeros=0.0):
        return [0 if self.chance(zeros) else self.number(low, high) for _ in range(self.intervals)]

    def curve(self):
        """Not always falling."""
        ends = np.cumsum([self.number(1, 15) for _ in range(self.pick([1, 2, 4]))])
        return [[end, self.number(0, 260)] for end in ends.tolist()]


def odd_case(seed):
    dice = Dice(seed)
    areas = ["a", "b", "c", "d"][: dice.pick([1, 2, 3, 4])]
    buses = [f"{area}{n}" for area in areas for n in range(3)]
    pairs = [(a, b) for a in areas for b in areas if a != b]
    sites = [*buses, dice.pick(buses), dice.pick(buses)]
    return Case.model_validate(
        {
            "market": dice.pick(["rtd", "fmm", "day-ahead"]),
            "scenarios": dice.chance(0.8),
            "must_take": dice.chance(0.3),
            "energy_bid_cap": dice.pick([1000, 2000]),
            "penalties": dice.pick([{}, {"line": 90, "leaning": 40, "ramp_up": 120}]),
            "default_curves": {side: dice.curve() for side in dice.some(["up", "down"], 0.4)},
            "areas": [
                {"name": area, "demand_mw": dice.series(-20, 160, zeros=0.1)} for area in areas
            ],
            "buses": [
                {"name": f"{area}{n}", "area": area, "load_share": share, "zone": zone}
                for area in areas
                for n, (share, zone) in enumerate(
                    zip(
                        dice.pick([(0.2, 0.3, 0.5), (0, 1, 0), (0.333,) * 3, (-0.1, 0.6, 0.5)]),
                        (None, None, dice.pick([None, f"{area}-east"])),
                        strict=True,
                    )
                )
            ],
            "transfers": [
                {"from_area": a, "to_area": b, "limit_mw": dice.series(0, 40, zeros=0.1)}
                for a, b in dice.some(pairs, 0.4)
            ],
            "resources": [_resource(dice, f"r{n}", bus) for n, bus in enumerate(sites)],
            **(_network(dice, buses) if dice.chance(0.85) else {}),
            **_ramp(dice, areas),
        }
    )


def _network(dice, buses):
    """A ring with a chord, so that any one line may be lost, and perhaps two islands."""
    apart = dice.some(buses, 0.3)[:3] if len(buses) > 3 and dice.chance(0.4) else []
    ring = [bus for bus in buses if bus not in apart]
    pairs = [*zip(ring, ring[1:] + ring[:1], strict=True), (ring[0], ring[2])]
    meshed = [f"line{n}" for n in range(len(pairs))]
    pairs += [tuple(apart[:2])] * (len(apart) > 1)
    return {
        "lines": [
            {
                "name": f"line{n}",
                "from_bus": start,
                "to_bus": end,
                "reactance": dice.number(0.05, 0.3),
                "limit_mw": dice.pick([None, dice.series(15, 70), dice.series(15, 70)]),
                "emergency_mw": dice.pick([None, dice.number(30, 90)]),
                "shift_degrees": dice.pick([0, 0, dice.number(-4, 4)]),
            }
            for n, (start, end) in enumerate(pairs)
        ],
        "contingencies": dice.some(meshed, 0.25),
        "flowgates": [
            {"name": "gate", "lines": {"line0": 1, "line2": -0.7}, "limit_mw": dice.number(5, 50)}
        ],
        "dc_lines": [
            {
                "name": f"link-{bus}",
                "from_bus": ring[1],
                "to_bus": bus,
                "limit_mw": dice.series(5, 40),
                "min_mw": dice.pick([None, 0, 3]),
            }
            for bus in dice.some([*apart, ring[-1]], 0.7)
        ],
    }


def _resource(dice, name, bus):
    kind, low = dice.pick([None, None, "solar", "wind"]), dice.pick([0, 0, -25, 10])
    lows = dice.pick([[low] * dice.intervals, dice.series(low, low + 25)])
    lows = [0] * dice.intervals if kind else lows
    price = dice.number(-20, 70)
    steps = [[-10, price], [20, price + dice.number(0, 9)], [200, price + dice.number(9, 40)]]
    return {
        "name": name,
        "bus": bus,
        "kind": kind,
        "min_mw": lows,
        "max_mw": np.add(lows, dice.series(0, 90, zeros=0.15)).tolist(),
        "no_load_cost": dice.pick([0, 50]),
        "ramp_mw_per_min": dice.pick([None, dice.number(0, 5), dice.series(0, 3, zeros=0.1)]),
        "ramp_down_mw_per_min": dice.pick([None, None, dice.number(0, 5)]),
        "initial_mw": dice.pick([None, dice.number(0, 60)]),
        "flexible": dice.chance(0.8),
        **dice.pick([{"steps": steps}, {"price": dice.series(-20, 70)}]),
    }


def _ramp(dice, areas):
    failures, requirements, curves = [], [], []
    for direction in ("up", "down"):
        failed = np.array([[dice.chance(0.25) for _ in range(dice.intervals)] for _ in areas])
        for area, when in zip(areas, failed, strict=True):
            where = {"area": area, "direction": direction}
            intervals = np.flatnonzero(when).tolist()
            failures.append(where | {"intervals": intervals, "export_limit_mw": dice.series(-9, 9)})
            curves += [
                where | {"steps": dice.curve(), "from_interval": interval}
                for interval in dice.some(range(dice.intervals), 0.4)
            ]
        for pool, when in zip([*areas, "pass-group"], [*failed, ~failed.all(axis=0)], strict=True):
            shares = dice.pick([(1, 0, 0), (0.5, 0.3, 0.2), (0, 0.5, 0.5)])
            requirements.append(
                {
                    "area": pool,
                    "direction": direction,
                    "mw": (when * np.array(dice.series(1, 70, zeros=0.25))).tolist(),
                    "shares": dict(zip(("demand", "solar", "wind"), shares, strict=True)),
                }
            )
    return {"failures": failures, "requirements": requirements, "curves": curves}
