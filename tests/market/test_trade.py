"""Interties, base transfers, aggregate nodes and greenhouse gas."""

from pathlib import Path

import numpy as np
import polars as pl
import pytest

from flexramp.inputs.case import read_case
from flexramp.market.case import Case
from flexramp.market.replay import as_case
from tests.market.random_cases import with_trade
from tests.market.random_fleets import random_fleet
from tests.market.support import clear, cleared_tables, one_bus, slacks, unit

EXAMPLES = Path(__file__).parents[2] / "examples"


def example(name, **changes):
    return cleared_tables(read_case(EXAMPLES / f"{name}.toml").model_dump() | changes).frames()


def rows(frame, *columns):
    return frame.select(columns).with_columns(pl.col(pl.Float64).round(6)).rows()


def at_border(*resources, demand_mw=100, tie=None, **more):
    return one_bus(demand_mw, *resources, **more) | {
        "market": "day-ahead",
        "interties": [{"name": "tie", **(tie or {})}],
        "scheduling_points": [{"name": "border", "bus": "grid", "interties": ["tie"]}],
    }


def test_energy_and_ramp_share_a_full_intertie_as_worked_by_hand():
    frames = example("intertie")
    assert rows(frames["schedules"], "energy_mw", "up_mw", "lmp", "up_price") == [
        (50, 30, 20, 0),
        (50, 0, 50, 30),
    ]
    assert rows(frames["nodes"], "node", "lmp", "lmp_intertie", "up_intertie") == [
        ("Border", 20, -30, -30)
    ]
    free = example("intertie", interties=[{"name": "North tie"}])
    assert rows(free["prices"], "lmp", "up_price") == [(20, 0)]


def test_attribution_prices_imports_as_worked_by_hand():
    frames = example("greenhouse-gas")
    assert rows(frames["schedules"], "energy_mw", "ghg_mw") == [(60, 60), (130, 80), (10, None)]
    assert rows(frames["prices"], "lmp", "lmp_energy", "lmp_ghg", "up_price") == [
        (45, 45, 0, 5),
        (30, 45, -15, 5),
    ]


def test_only_the_dynamic_transfer_carries_ramp_as_worked_by_hand():
    frames = example("transfers")
    assert rows(frames["transfers"], "mw") == [(40,), (30,), (15,)]
    assert rows(frames["prices"], "lmp", "up_price") == [(20, 0), (35, 15)]
    assert rows(frames["nodes"], "lmp", "up_price") == [(31.25, 11.25), (20, None)]


def test_an_export_makes_no_room_for_awards_on_an_intertie():
    outcome = clear(
        at_border(
            unit("import", 90, scheduling_point="border"),
            unit("export", 80, 0, min_mw=-50, scheduling_point="border", flexible=False),
            unit("local", 30, 200, flexible=False),
            tie={"import_mw": 20},
            up_mw=60,
        )
    )
    assert outcome.energy_mw[0] == pytest.approx([0, -50, 150])
    assert outcome.up.award_mw[0, 0] == pytest.approx(20)
    assert [(each.kind, each.shadow_price) for each in outcome.constraints] == [
        ("intertie import awards", pytest.approx(247))
    ]
    assert outcome.node_price[0, 0] == pytest.approx([30, 0, 0])


def test_an_export_limit_holds_downward_ramp_and_raises_the_price_at_the_border():
    outcome = clear(
        at_border(
            unit("export", 80, 0, min_mw=-100, scheduling_point="border"),
            unit("local", 30, 300, flexible=False),
            tie={"export_mw": 50},
            down_mw=20,
        )
    )
    assert outcome.energy_mw[0] == pytest.approx([-30, 130])
    assert outcome.node_price[0, 0] == pytest.approx([80, 0, 0])
    assert outcome.down.price[0, 0] == pytest.approx(50)


def test_spinning_reserve_takes_room_on_an_intertie():
    outcome = clear(
        at_border(
            unit("import", 20, scheduling_point="border", spin_mw=50, spin_price=1),
            unit("local", 50, 200),
            tie={"import_mw": 80},
            reserve_zones=[{"name": "all", "spin_mw": 25}],
        )
    )
    assert outcome.energy_mw[0] == pytest.approx([55, 45])
    assert outcome.reserves.price[0, 0, 1] == pytest.approx(1 + 30)


def test_a_schedule_that_cannot_fit_an_intertie_is_a_reported_slack():
    stuck = unit("import", 20, 60, min_mw=60, scheduling_point="border")
    outcome = clear(at_border(stuck, unit("local", 50), tie={"import_mw": 45}))
    assert slacks(outcome) == {(0, "intertie import", "tie"): 15}


def test_a_base_transfer_uses_its_intertie_and_is_priced_at_the_sender():
    tables = {
        "market": "day-ahead",
        "areas": [
            {"name": "in", "demand_mw": 100, "ghg_regulated": True},
            {"name": "out", "demand_mw": 0},
        ],
        "transfers": [
            {"from_area": "out", "to_area": "in", "kind": "base", "limit_mw": 30, "intertie": "tie"}
        ],
        "interties": [{"name": "tie", "import_mw": 50}],
        "scheduling_points": [{"name": "border", "bus": "in", "interties": ["tie"]}],
        "resources": [
            unit("import", 35, bus="in", scheduling_point="border"),
            unit("local", 50, bus="in"),
            unit("sender", 10, bus="out", ghg_price=4),
        ],
    }
    frames = cleared_tables(tables).frames()
    assert rows(frames["schedules"], "energy_mw") == [(20,), (50,), (30,)]
    assert rows(frames["nodes"], "lmp", "lmp_energy", "lmp_ghg", "lmp_intertie") == [
        (35, 50, 0, -15),
        (10 - 15, 14, -4, -15),
    ]


def test_an_area_that_failed_may_lean_as_far_as_its_base_transfers():
    outcome = clear(
        {
            "areas": [
                {"name": "a", "demand_mw": 100, "failed": ["up"], "base_transfer_mw": -5},
                {"name": "b", "demand_mw": 0},
            ],
            "transfers": [
                {"from_area": "b", "to_area": "a", "kind": "base", "limit_mw": 30},
                {"from_area": "b", "to_area": "a", "limit_mw": 100},
            ],
            "resources": [unit("dear", 50, bus="a"), unit("cheap", 10, bus="b")],
        }
    )
    assert outcome.net_export_mw[0] == pytest.approx([-35, 35])


@pytest.mark.parametrize("seed", range(6))
def test_prices_are_derivatives_of_cost_and_the_sum_of_their_components(seed):
    tables, step_mw = with_trade(seed), 0.01
    cleared = cleared_tables(tables)
    frames, hours = cleared.frames(), cleared.window.minutes / 60
    places = [("prices", "bus", bus, {"bus": bus}) for bus in ("a0", "b2", "c1")]
    places.append(("nodes", "node", "border", {"bus": "b1", "scheduling_point": "border"}))
    for table, key, name, place in places:
        price = frames[table].filter(interval=1, **{key: name})["lmp"].item()
        slopes = []
        for mw in (step_mw, -step_mw):
            gift = unit("gift", 0, [0, mw], min_mw=[0, mw], flexible=False) | place
            cost = clear(tables | {"resources": [*tables["resources"], gift]}).cost
            slopes.append((cleared.outcome.cost - cost) / hours / mw)
        assert slopes[0] - 0.01 <= price <= slopes[1] + 0.01
    for frame in (frames["prices"], frames["nodes"].filter(pl.col("kind") != "base transfer")):
        for name in ("lmp", "up_price", "down_price"):
            parts = pl.col(f"^{name.removesuffix('_price')}_.*$").exclude(name)
            assert frame.select(pl.sum_horizontal(parts)).to_series().to_list() == pytest.approx(
                frame[name].to_list(), abs=1e-7
            )
    by_area = cleared.congestion().group_by("interval", "bus", "area").agg(pl.sum("lmp_congestion"))
    summed = by_area.group_by("interval", "bus").agg(total=pl.sum("lmp_congestion"))
    both = frames["prices"].join(summed, on=["interval", "bus"], how="left").fill_null(0)
    assert both["total"].to_list() == pytest.approx(both["lmp_congestion"].to_list(), abs=1e-7)


def test_the_random_cases_price_interties_and_attribution():
    outcomes = [clear(with_trade(seed)) for seed in range(6)]
    assert sum(each.attribution.price.any() for each in outcomes) >= 3
    assert sum(each.intertie_price.any() for each in outcomes) >= 3


@pytest.mark.parametrize("seed", range(8))
def test_committed_units_and_reserves_behind_an_intertie_pass_the_audit(seed):
    tables = random_fleet(seed).model_dump()
    bus = tables["resources"][0]["bus"]
    behind = [each for each in tables["resources"] if each["bus"] == bus][::2]
    for resource in behind:
        resource["scheduling_point"] = "border"
    limit_mw = 0.3 * sum(np.max(each["max_mw"]) for each in behind)
    tables["interties"] = [{"name": "tie", "import_mw": limit_mw, "export_mw": 5}]
    tables["scheduling_points"] = [{"name": "border", "bus": bus, "interties": ["tie"]}]
    assert (
        clear(tables).cost >= clear(tables | {"interties": [{"name": "tie"}], "gap": 0}).cost - 1e-6
    )


def test_a_saved_window_keeps_its_trade():
    case = Case.model_validate(with_trade(2))
    assert clear(as_case(case, case, case.window())).cost == pytest.approx(clear(case).cost)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"resources": [unit("g", 1, ghg_price=1)]}, "no area is ghg_regulated"),
        ({"resources": [unit("g", 1, ghg_mw=1)]}, "has ghg_mw, but no ghg_price"),
        ({"resources": [unit("g", 1, min_mw=-1, ghg_price=1)]}, "can draw power"),
        ({"resources": [unit("g", 1, scheduling_point="x")]}, "there is no scheduling point x"),
        ({"interties": [{"name": "tie"}, {"name": "x"}]}, "intertie x: no scheduling point or"),
        ({"aggregate_nodes": [{"name": "hub", "buses": {"grid": 0}}]}, "all its weights are 0"),
        ({"aggregate_nodes": [{"name": "border", "buses": {"grid": 1}}]}, "listed 2 times"),
    ],
)
def test_data_that_would_be_dropped_is_refused(changes, message):
    with pytest.raises(ValueError, match=message):
        Case.model_validate(at_border(unit("g", 1)) | changes)
