"""Each rule of the nodal design, in a case small enough to work by hand."""

import numpy as np
import pytest

from flexramp.errors import ClearingError
from flexramp.grid.layout import Layout
from flexramp.market.case import Case
from flexramp.market.spread import spread_requirement
from tests.market.support import clear, one_bus, unit

STEPS = [[10, 200], [20, 80], [30, 10]]


def short_of_ramp(requirement_mw, room_mw, steps=STEPS, **more):
    curves = [{"area": "grid", "direction": "up", "steps": steps}] if steps else []
    case = one_bus(100 - room_mw, unit("gas", 0), up_mw=requirement_mw, curves=curves)
    return clear(case | more)


@pytest.mark.parametrize(
    ("requirement_mw", "room_mw", "more", "price", "dollars_an_hour"),
    [
        (30, 25, {}, 10, 5 * 10),
        (30, 15, {}, 80, 10 * 10 + 5 * 80),
        pytest.param(18, 15, {}, 80, 3 * 80, id="pruned at its cheap end"),
        pytest.param(50, 25, {}, 10, 25 * 10, id="lengthened"),
        pytest.param(30, 5, {"energy_bid_cap": 2000}, 247, 200 + 1600 + 5 * 247, id="doubled"),
        pytest.param(30, 15, {"steps": [[10, 90], [20, 20], [30, 50]]}, 50, 750, id="monotone"),
        pytest.param(18, 15, {"steps": [[10, 90], [20, 20], [30, 50]]}, 20, 60, id="pruned first"),
        pytest.param(30, 25, {"steps": None}, 247, 5 * 247, id="penalty"),
        pytest.param(
            30, 25, {"steps": None, "default_curves": {"up": [[1, 7]]}}, 7, 35, id="default"
        ),
    ],
)
def test_surplus_is_priced_on_the_flipped_curve(
    requirement_mw, room_mw, more, price, dollars_an_hour
):
    outcome = short_of_ramp(requirement_mw, room_mw, **more)
    assert outcome.up.price[0, 0] == pytest.approx(price)
    assert outcome.cost * 12 == pytest.approx(dollars_an_hour)


def test_an_interval_without_a_curve_takes_the_latest_earlier_one_or_else_the_default():
    curves = [
        {"area": "grid", "direction": "up", "steps": [[9, price]], "from_interval": interval}
        for interval, price in ((1, 40), (3, 60))
    ]
    case = one_bus([100] * 5, unit("gas", 0), up_mw=5, curves=curves)
    outcome = clear(case | {"default_curves": {"up": [[1, 7]]}})
    assert outcome.up.surplus_mw[:, 0] == pytest.approx([5] * 5)
    assert outcome.interval_cost * 12 / 5 == pytest.approx([7, 40, 40, 60, 60])


def test_a_requirement_falls_on_load_and_plants_within_its_pool():
    case = Case.model_validate(
        {
            "areas": [
                {"name": "a", "demand_mw": 300},
                {"name": "b", "demand_mw": 100},
                {"name": "c", "demand_mw": 50, "failed": ["up"]},
            ],
            "buses": [
                {"name": "a1", "area": "a", "load_share": 1},
                {"name": "a2", "area": "a", "zone": "desert"},
                {"name": "b1", "area": "b", "load_share": 1},
                {"name": "c1", "area": "c", "load_share": 1},
            ],
            "resources": [
                unit("sun-a", 0, 30, "a2", kind="solar"),
                unit("sun-b", 0, 10, "b1", kind="solar"),
                unit("wind-c", 0, 10, "c1", kind="wind"),
            ],
            "requirements": [
                {
                    "area": pool,
                    "direction": "up",
                    "mw": mw,
                    "shares": {"demand": 0.4, "solar": 0.4, "wind": 0.2},
                }
                for pool, mw in (("pass-group", 100), ("c", 9))
            ],
        }
    )
    spread = spread_requirement(Layout(case), case.window(), "up")
    # The group has no wind plant, so 60 MW fall 3:1 on load, and 40 MW fall 3:1 on solar.
    assert spread.bus_mw[0] == pytest.approx([45, 30, 15 + 10, 9])
    assert spread.area_mw[0] == pytest.approx([75, 25, 9])


def test_a_zone_behind_a_full_line_takes_surplus_without_the_rest_of_its_area():
    def case(zone):
        return {
            "areas": [{"name": "grid", "demand_mw": 100}],
            "buses": [
                {"name": "plant", "area": "grid", "load_share": 0.5},
                {"name": "pocket", "area": "grid", "load_share": 0.5, "zone": zone},
            ],
            "lines": [
                {
                    "name": "in",
                    "from_bus": "plant",
                    "to_bus": "pocket",
                    "reactance": 1,
                    "limit_mw": 54,
                }
            ],
            "resources": [unit("gas", 10, 500, "plant")],
            "requirements": [{"area": "pass-group", "direction": "up", "mw": 20}],
        }

    # The pocket's 10 MW have 4 MW of room. One zone must give up the other 10 in proportion.
    assert clear(case(None)).up.award_mw[0, 0] == pytest.approx(8)
    zoned = clear(case("pocket"))
    assert zoned.up.surplus_mw[0] == pytest.approx([0, 6])
    assert zoned.up.price[0] == pytest.approx([0, 247])


def test_a_must_take_plant_gets_no_award_and_is_curtailed_only_at_its_price():
    resources = unit("wind", 5, 80, kind="wind"), unit("coal", 20, min_mw=30)
    free = clear(one_bus(100, *resources, down_mw=10))
    assert (free.down.award_mw[0, 0], free.lmp[0, 0]) == pytest.approx((10, 5))
    taken = clear(one_bus(100, *resources, down_mw=10, must_take=True))
    # Room to go down would cost 150 + 20, which is above the penalty of 155.
    assert taken.down.surplus_mw[0, 0] == pytest.approx(10)
    assert taken.lmp[0, 0] == pytest.approx(-150)
    assert taken.cost * 12 == pytest.approx(10 * 150 + 30 * 20 + 10 * 155)


def test_bids_are_counted_from_zero_for_a_resource_that_can_buy_or_sell():
    trader = {"name": "trader", "bus": "grid", "min_mw": -20, "max_mw": 20}
    trader["steps"] = [[-10, 15], [5, 25], [20, 35]]
    outcome = clear(one_bus([50, 50], trader, unit("gas", [20, 40])))
    assert outcome.energy_mw[:, 0] == pytest.approx([-10, 20])
    assert outcome.interval_cost * 12 == pytest.approx(
        [60 * 20 - 10 * 25, 30 * 40 + 5 * 25 + 15 * 35]
    )


def test_a_derate_that_outruns_the_ramp_rate_is_reported_and_priced():
    slow = unit("slow", 10, [100, 40], ramp_mw_per_min=2, initial_mw=100)
    outcome = clear(one_bus([100, 100], slow, unit("fast", 30)))
    assert outcome.energy_mw[:, 0] == pytest.approx([90, 40])
    (slack,) = outcome.slacks
    assert (slack.kind, slack.name, slack.interval, slack.mw) == ("ramp rate down", "slow", 1, 40)
    assert outcome.interval_cost[1] * 12 == pytest.approx(400 + 1800 + 40 * 2000)


def test_a_shortage_never_buys_a_move_beyond_the_ramp_rate():
    slow = unit("slow", 10, ramp_mw_per_min=2, initial_mw=50)
    outcome = clear(one_bus(100, slow, penalties={"shortage": 9000}))
    assert (outcome.energy_mw[0, 0], outcome.shortage_mw[0, 0]) == pytest.approx((60, 40))


def test_on_a_free_start_an_award_still_fits_in_five_minutes():
    outcome = clear(one_bus(50, unit("gas", 10, ramp_mw_per_min=2), up_mw=30, market="fmm"))
    assert (outcome.energy_mw[0, 0], outcome.up.award_mw[0, 0]) == pytest.approx((50, 10))


@pytest.mark.parametrize(
    ("direction", "limit_mw", "export_mw"), [("up", -30, -30), ("down", -30, -80)]
)
def test_a_failure_limits_transfers_in_its_own_intervals_and_direction(
    direction, limit_mw, export_mw
):
    failure = {"area": "b", "direction": direction, "intervals": [1], "export_limit_mw": limit_mw}
    outcome = clear(
        {
            "areas": [{"name": name, "demand_mw": [100, 100]} for name in "ab"],
            "transfers": [{"from_area": "a", "to_area": "b", "limit_mw": 80}],
            "resources": [unit("cheap", 10, 300, "a"), unit("dear", 50, 300, "b")],
            "failures": [failure],
        }
    )
    assert outcome.net_export_mw[:, 1] == pytest.approx([-80, export_mw])
    assert outcome.lmp == pytest.approx(np.array([[10, 50], [10, 50]]))


def test_a_window_without_a_solution_names_the_constraints_at_fault():
    case = {
        "penalties": {"line": float("inf"), "shortage": float("inf")},
        "areas": [{"name": "grid", "demand_mw": [40, 100]}],
        "buses": [
            {"name": "far", "area": "grid"},
            {"name": "town", "area": "grid", "load_share": 1},
        ],
        "lines": [
            {"name": "in", "from_bus": "far", "to_bus": "town", "reactance": 1, "limit_mw": 50}
        ],
        "resources": [unit("gas", 10, 500, "far")],
    }
    with pytest.raises(ClearingError, match="line in in interval 1") as raised:
        clear(case)
    assert "interval 0" not in str(raised.value)
