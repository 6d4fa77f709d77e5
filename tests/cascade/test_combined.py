"""The `combined` design, rolling."""

import numpy as np
import pytest

from flexramp.cascade.runs import HOUR, LEAD_IN
from flexramp.grid.system import System
from tests.cascade.support import Day, demand, timeline
from tests.market.support import unit

SYSTEM = System.model_validate(
    {
        "areas": [{"name": "a"}, {"name": "b"}],
        "transfers": [{"from_area": "a", "to_area": "b", "limit_mw": 30}],
        "resources": [
            unit("cheap", 10, 400, "a", ramp_mw_per_min=6),
            unit("steady", 30, 200, "b", ramp_mw_per_min=3),
            unit("peaker", 60, 80, "b", committable=True, min_mw=10, start_minutes=10)
            | {"ramp_mw_per_min": 8},
        ],
    }
)


def sizer(areas, market, direction, position):
    error_mw = {("a",): 8, ("b",): 6, ("a", "b"): 11}[areas]
    return error_mw * (2 if market == "fmm" else 1), np.array([1.0, 0, 0])


@pytest.fixture(scope="module")
def day():
    """Demand in a rises by 20 MW after an hour, and in b falls by 4."""
    forecast_mw = demand(2, {0: 200, 1: 220}, {0: 150, 1: 146})
    tables = {"design": "combined", "sufficiency_test": False, "rtd_intervals": 4}
    return Day(SYSTEM, timeline(SYSTEM, 2, forecast_mw), sizer=sizer, settings=tables).run()


@pytest.mark.parametrize(
    ("market", "before", "up_mw", "down_mw"),
    [
        ("rtd", 1, [20 + 8, 6 - 4, 16 + 11], [0, 4 + 6, 0]),
        ("fmm", 3, [20 + 16, 12 - 4, 16 + 22], [0, 4 + 12, 22 - 16]),
    ],
)
def test_the_requirement_is_the_move_and_the_error_that_it_does_not_cover(
    day, market, before, up_mw, down_mw
):
    window, _ = day.cleared[market][LEAD_IN + HOUR - before]
    assert window.up.requirement_mw[1] == pytest.approx(up_mw)
    assert window.down.requirement_mw[1] == pytest.approx(down_mw)


def test_the_footprint_holds_its_error_in_every_interval(day):
    for _, outcome in day.cleared["rtd"].values():
        assert outcome.up.award_mw[1].sum() >= 11 - 1e-6
    assert not day.slacks()


def test_day_ahead_buys_none(day):
    ((window, outcome),) = day.cleared["day-ahead"].values()
    assert not window.up.buys.any()
    assert not outcome.up.award_mw.any()
