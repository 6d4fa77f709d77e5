"""The `combined` design, against its inequalities written out one by one."""

from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

from flexramp.market.case import Case
from flexramp.market.replay import as_case
from tests.audit.support import Cleared
from tests.market.random_cases import with_trade
from tests.market.random_fleets import random_fleet
from tests.market.support import clear, cleared_tables, one_bus, unit

CAPS = {"up": 247, "down": 155}


def two_areas(seed):
    random = np.random.default_rng(seed)

    def draw(low, high, size=None):
        return np.round(random.uniform(low, high, size), 1).tolist()

    market = str(random.choice(["rtd", "fmm"]))
    scale = 1 if market == "rtd" else 1 / 3
    return {
        "design": "combined",
        "market": market,
        "areas": [
            {"name": "a", "demand_mw": draw(100, 130, 3), "failed": ["up"] * (seed % 2)},
            {"name": "b", "demand_mw": draw(100, 130, 3), "failed": ["down"] * (seed % 3 == 0)},
        ],
        "transfers": [{"from_area": "a", "to_area": "b", "limit_mw": draw(5, 25)}],
        "resources": [
            unit(f"{area}{n}", draw(20, 60), draw(65, 90, 3), area, min_mw=draw(0, 30, 3))
            | {"ramp_mw_per_min": draw(6, 8) * scale, "flexible": (area, n) != ("b", 1)}
            for area in "ab"
            for n in range(2)
        ],
        "requirements": [
            {"area": area, "direction": direction, "mw": draw(0, most, 3)}
            for area, most in (("a", 70), ("b", 50), ("footprint", 100))
            for direction in CAPS
        ],
    }


class Written:
    """A linear program, one row at a time."""

    def __init__(self):
        self.columns, self.rows = {}, []

    def column(self, *key, low=None, high=None, cost=0):
        return self.columns.setdefault(key, (len(self.columns), (low, high), cost))[0]

    def at_most(self, mw, *terms):
        self.rows.append((terms, mw))

    def equal(self, mw, *terms):
        self.at_most(mw, *terms)
        self.at_most(-mw, *((each, -weight) for each, weight in terms))

    def least_cost(self):
        matrix = np.zeros((len(self.rows), len(self.columns)))
        for row, (terms, _) in zip(matrix, self.rows, strict=True):
            for each, weight in terms:
                row[each] += weight
        _, bounds, costs = zip(*self.columns.values(), strict=True)
        return linprog(costs, matrix, [mw for _, mw in self.rows], bounds=bounds).fun


def cost_as_written(tables):
    """Signed awards U and D of their own, and every surplus at the cap."""
    minutes, program = {"rtd": 5, "fmm": 15}[tables["market"]], Written()
    stretch, limit_mw = minutes / 5, tables["transfers"][0]["limit_mw"]
    column, at_most, equal = program.column, program.at_most, program.equal
    units = tables["resources"]
    for r, t in product(units, range(3)):
        column("E", r["name"], t, low=r["min_mw"][t], high=r["max_mw"][t], cost=r["price"])
    for r, t in product(units, range(2)):
        now, then = column("E", r["name"], t), column("E", r["name"], t + 1)
        for way, sign, edge_mw in (("up", 1, r["max_mw"]), ("down", -1, r["min_mw"])):
            award = column(way, r["name"], t), sign * stretch
            beyond = [(then, sign), (now, -sign), (award[0], -award[1])]
            (at_most if r["flexible"] else equal)(0, *beyond)
            at_most(r["ramp_mw_per_min"] * minutes, award)
            at_most(sign * edge_mw[t + 1], (now, sign), award)
    wanted = {(row["area"], row["direction"]): row["mw"] for row in tables["requirements"]}
    for t in range(3):
        flow, footprint = column("T", t, low=-limit_mw, high=limit_mw), {"up": [], "down": []}
        for area, out in zip(tables["areas"], (1, -1), strict=True):
            name, own = area["name"], [r["name"] for r in units if r["bus"] == area["name"]]
            equal(
                area["demand_mw"][t],
                *((column("E", each, t), 1) for each in own),
                (column("short", name, t, low=0, cost=1000), 1),
                (column("excess", name, t, low=0, cost=155), -1),
                (flow, -out),
            )
            for way, sign in (("up", 1), ("down", -1)):
                if way in area["failed"]:
                    at_most(0, (flow, -sign * out))
                if t < 2:
                    held = [(column(way, each, t), -sign * stretch) for each in own]
                    held.append((column("surplus", way, name, t, low=0, cost=CAPS[way]), -1))
                    footprint[way] += held
                    unused_mw = 0 if way in area["failed"] else limit_mw
                    at_most(unused_mw - wanted[name, way][t], *held, (flow, -sign * out))
        for way in CAPS if t < 2 else ():
            at_most(-wanted["footprint", way][t], *footprint[way])
    return program.least_cost() * minutes / 60


@pytest.mark.parametrize("seed", range(18))
def test_cost_is_that_of_the_inequalities_as_written(seed):
    tables = two_areas(seed)
    assert clear(tables).cost == pytest.approx(cost_as_written(tables), abs=1e-6)


def combined(*resources, demand_mw, **more):
    return one_bus(demand_mw, *resources, design="combined", **more)


def test_a_derate_makes_an_upward_award_negative():
    fading = unit("fading", 20, [100, 70], ramp_mw_per_min=10)
    other = unit("other", 30, ramp_mw_per_min=8)
    tables = combined(fading, other, demand_mw=[100, 100], up_mw=[10, 0])
    assert cleared_tables(tables).shown()["schedules"]["up_mw"].to_list() == pytest.approx(
        [-30, 40, 0, 0]
    )


def test_fmm_awards_are_for_five_minutes():
    only = unit("only", 20, 500, ramp_mw_per_min=4)
    tables = combined(only, demand_mw=[100, 130], up_mw=[75, 0], market="fmm")
    shown = cleared_tables(tables).shown()
    assert shown["schedules"]["up_mw"][0] == pytest.approx(20)
    pool = shown["procurement"].filter(direction="up")
    assert pool.select("interval", "awarded_mw", "surplus_mw", "price").rows() == [(0, 60, 15, 247)]


def test_a_plant_s_forecast_move_is_not_counted_twice():
    solar = unit("solar", 0, [20, 50], min_mw=[20, 50], kind="solar", flexible=False)
    gas = unit("gas", 30, 200, ramp_mw_per_min=8)
    # Net demand rises by 10, and gas can rise by 40.
    outcome = clear(combined(solar, gas, demand_mw=[100, 140], up_mw=[45, 0]))
    assert outcome.up.surplus_mw[1, -1] == pytest.approx(5)


@pytest.mark.parametrize(("demand_mw", "price"), [([100, 100], 40), ([100, 90], 5)])
def test_opposite_movement_takes_the_dear_end_off_the_curve(demand_mw, price):
    """30 MW of error, of which a fall of 10 covers the first. The unit can rise 15."""
    curve = {"area": "grid", "direction": "up", "steps": [[10, 200], [20, 40], [30, 5]]}
    only = unit("only", 20, 115)
    wanted_mw = 30 + demand_mw[1] - demand_mw[0]
    outcome = clear(combined(only, demand_mw=demand_mw, up_mw=[wanted_mw, 0], curves=[curve]))
    assert outcome.up.price[1, 0] == pytest.approx(price)


def test_movement_is_priced_at_the_cap_whatever_the_curve():
    curve = {"area": "grid", "direction": "up", "steps": [[50, 7]]}
    only = unit("only", 20, 115)
    outcome = clear(combined(only, demand_mw=[100, 120], up_mw=[30, 0], curves=[curve]))
    # 5 MW of the move cannot be made, and 10 MW of room for error.
    assert outcome.cost * 12 == pytest.approx(215 * 20 + 5 * 1000 + 5 * 247 + 10 * 7)


@pytest.mark.parametrize("seed", range(20))
def test_commitment_reserves_and_storage_pass_the_audit_and_replay(seed):
    tables = random_fleet(seed, intervals=1 + seed % 3).model_dump() | {"design": "combined"}
    case = Case.model_validate(tables | {"gap": 0})
    assert clear(as_case(case, case, case.window())).cost == pytest.approx(clear(case).cost)


@pytest.mark.parametrize("seed", range(6))
def test_awards_are_blind_to_lines(seed):
    tables = with_trade(seed) | {"design": "combined"}
    for row in tables["requirements"]:
        row["mw"] = row["mw"][::-1]
    outcome = clear(tables)
    assert {limit.scenario for limit in outcome.constraints} == {"base"}
    assert np.ptp(outcome.up.price[1].reshape(3, 3), axis=1) == pytest.approx(0)


@pytest.mark.parametrize(
    ("path", "cell", "by", "message"),
    [
        ("window.up.requirement_mw", (1, 1), 0.1, "procurement"),
        ("window.up.requirement_mw", (1, 1), -0.1, "pool price"),
        ("outcome.up.pool_price", (1, 1), 0.01, "ramp price"),
        ("outcome.up.surplus_mw", (1, 0), 0.1, "surplus price"),
        ("outcome.up.award_mw", (1, 1), 0.1, "ramp rate"),
        ("window.price", (0, 1), 0.01, "would rather move"),
    ],
)
def test_the_audit_finds_a_spoilt_figure(path, cell, by, message):
    fast, slow = unit("G1", 25, 500), unit("G2", 30, 500, ramp_mw_per_min=10, initial_mw=0)
    cleared = Cleared(combined(fast, slow, demand_mw=[420, 590], up_mw=[175, 0]))
    cleared.nudge(path, cell, by)
    cleared.fails(message)
