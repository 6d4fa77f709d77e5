"""The cap of regulated dispatch, in one window."""

import pytest

from tests.audit.support import Cleared
from tests.market.support import clear, cleared_tables, slacks, unit


def capped(cap_mw, line_mw=100, **plant):
    """A windy plant behind a line, a calm one beside the load, and gas."""
    return {
        "must_take": True,
        "market": "day-ahead",
        "areas": [{"name": "grid", "demand_mw": 100, "plant_cap_mw": cap_mw}],
        "buses": [
            {"name": "hill", "area": "grid"},
            {"name": "city", "area": "grid", "load_share": 1},
        ],
        "lines": [
            {
                "name": "tie",
                "from_bus": "hill",
                "to_bus": "city",
                "reactance": 1,
                "limit_mw": line_mw,
            }
        ],
        "resources": [
            unit("windy", 0, 30, "hill", kind="wind", **plant),
            unit("calm", 0, 12, "city", kind="wind"),
            unit("gas", 40, bus="city"),
        ],
    }


def test_one_plant_covers_for_another_up_to_the_cap_at_no_cost():
    cleared = cleared_tables(capped(38))
    assert cleared.outcome.cost == pytest.approx(62 * 40)
    assert cleared.outcome.lmp[0] == pytest.approx([40, 40])
    assert cleared.balances().select("capped_mw", "curtailed_mw").row(0) == pytest.approx((4, 0))


def test_what_a_line_keeps_one_plant_from_covering_is_reported_as_curtailed():
    cleared = cleared_tables(capped(38, line_mw=21))
    assert cleared.outcome.energy_mw[0] == pytest.approx([21, 12, 67])
    assert cleared.balances().select("capped_mw", "curtailed_mw").row(0) == pytest.approx((4, 5))


def test_a_plant_that_cannot_be_turned_down_breaks_the_cap_in_the_open():
    assert slacks(clear(capped(25, min_mw=30))) == {(0, "plant cap", "grid"): 5}


def test_a_cap_without_must_take_is_refused():
    with pytest.raises(ValueError, match="plant_cap_mw needs must_take"):
        clear(capped(38) | {"must_take": False})


@pytest.mark.parametrize(
    ("path", "by", "message"),
    [
        ("window.plant_cap_mw", -0.1, "unreported violation"),
        ("window.plant_cap_mw", 0.1, "plant cap price"),
        ("outcome.plant_cap_price", 0.01, "would rather move"),
    ],
)
def test_the_audit_finds_a_spoilt_figure(path, by, message):
    cleared = Cleared(capped(38))
    cleared.nudge(path, (0, 0), by)
    cleared.fails(message)
