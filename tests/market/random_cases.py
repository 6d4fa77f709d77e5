"""Seeded synthetic cases on a meshed network, tight enough that lines and ramp rates bind."""

import numpy as np

from flexramp.market.case import Case

AREAS = ("a", "b", "c")
BUSES = [f"{area}{n}" for area in AREAS for n in range(3)]
TIES = [("a2", "b0"), ("b2", "c0"), ("c2", "a0"), ("a1", "c1")]


def random_case(seed, intervals=3, **changes):
    return Case.model_validate(random_tables(seed, intervals) | changes)


def random_tables(seed, intervals=3):
    """Every case has the same elements, so that one market can clear them one after another."""
    random = np.random.default_rng(seed)

    def between(low, high, each_interval=False):
        return np.round(random.uniform(low, high, intervals if each_interval else None), 2).tolist()

    failed = {d: [area for area in AREAS if random.random() < 0.2][:2] for d in ("up", "down")}
    pairs = [(f"{a}{n}", f"{a}{(n + 1) % 3}") for a in AREAS for n in range(3)] + TIES
    limits = [between(22, 50) for _ in pairs]
    return {
        "market": str(random.choice(["rtd", "fmm"])),
        "must_take": bool(random.random() < 0.2),
        "energy_bid_cap": int(random.choice([1000, 1000, 2000])),
        "contingencies": ["c2-a0", "b0-b1"],
        "areas": [
            {
                "name": area,
                "demand_mw": between(200, 240, each_interval=True),
                "failed": [direction for direction in failed if area in failed[direction]],
                "base_transfer_mw": between(-10, 10),
            }
            for area in AREAS
        ],
        "buses": [
            {
                "name": bus,
                "area": bus[0],
                "load_share": share,
                "zone": "east" * (bus == "a2") or None,
            }
            for bus, share in zip(BUSES, [0.2, 0.3, 0.5] * 3, strict=True)
        ],
        "lines": [
            {
                "name": f"{start}-{end}",
                "from_bus": start,
                "to_bus": end,
                "reactance": between(0.05, 0.3),
                "limit_mw": limit,
                "emergency_mw": 1.4 * limit,
                "shift_degrees": between(-2, 2) if (start, end) == TIES[0] else 0,
            }
            for (start, end), limit in zip(pairs, limits, strict=True)
        ],
        "dc_lines": [{"name": "link", "from_bus": "a0", "to_bus": "b1", "limit_mw": between(2, 9)}],
        "flowgates": [
            {"name": "gate", "lines": {"a2-b0": 1, "c2-a0": -0.5}, "limit_mw": between(30, 60)}
        ],
        "transfers": [
            {"from_area": start, "to_area": end, "limit_mw": between(25, 70)}
            for start, end in ("ab", "bc", "ca")
        ],
        "resources": [
            *(_unit(bus, between) for bus in BUSES),
            *(
                {
                    "name": f"{kind}-{area}",
                    "bus": f"{area}{n}",
                    "kind": kind,
                    "max_mw": between(10, 25, each_interval=True),
                    "price": between(-5, 3),
                    "flexible": kind == "wind",
                }
                for area in AREAS
                for n, kind in enumerate(["solar", "wind"])
            ),
            {"name": "export", "bus": "b1", "min_mw": -15, "max_mw": 0, "price": between(30, 50)},
        ],
        "requirements": [
            {
                "area": pool,
                "direction": direction,
                "mw": [
                    0,
                    *between(
                        60 if pool == "pass-group" else 20,
                        190 if pool == "pass-group" else 60,
                        True,
                    )[1:],
                ],
                "shares": {"demand": 0.5, "solar": 0.3, "wind": 0.2},
            }
            for direction in failed
            for pool in [*failed[direction], "pass-group"]
        ],
        "curves": [
            {
                "area": area,
                "direction": direction,
                "steps": [[15, between(100, 300)], [30, between(40, 110)], [50, between(5, 30)]],
            }
            for area in AREAS[:2]
            for direction in failed
        ],
    }


def _unit(bus, between):
    price = between(18, 55)
    steps = [[50, price], [85, price + between(1, 8)], [170, price + between(9, 20)]]
    return {
        "name": f"unit-{bus}",
        "bus": bus,
        "min_mw": 10,
        "max_mw": between(100, 170),
        "ramp_mw_per_min": between(3, 9),
        "initial_mw": between(50, 75),
        "flexible": not bus.endswith("2"),  # so that ramp has to travel to most of the load
        **({"steps": steps} if bus.endswith("1") else {"price": price}),
    }


def with_trade(seed):
    """Two intervals, with an intertie, a base transfer, a hub and a greenhouse-gas zone in b."""
    tables, random = random_tables(seed, intervals=2), np.random.default_rng(seed + 1000)
    tables["areas"][1] |= {"ghg_regulated": True, "demand_mw": [270, 285]}
    for resource in tables["resources"]:
        if resource["name"].startswith(("unit-a", "unit-c", "wind-a")):
            resource |= {"ghg_price": random.uniform(0, 9), "ghg_mw": random.uniform(5, 90)}
        if resource["name"] in ("export", "unit-b1"):
            resource["scheduling_point"] = "border"
    base = {"from_area": "a", "to_area": "b", "kind": "base", "limit_mw": 8, "intertie": "tie"}
    return tables | {
        "transfers": [*tables["transfers"], base],
        "interties": [{"name": "tie", "import_mw": random.uniform(70, 90), "export_mw": 10}],
        "scheduling_points": [{"name": "border", "bus": "b1", "interties": ["tie"]}],
        "aggregate_nodes": [{"name": "hub", "buses": {"a0": 1, "b2": 2, "c1": 5}}],
    }
