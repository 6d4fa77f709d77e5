"""What an operator publishes beside prices, checked against the inputs and the other reports."""

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from tests.stages.test_clearing import DAY, run, three_areas
from tests.support import size, table

KEYS = ["market", "interval_start", "direction"]


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    """B fails upward from 00:15, and has no resource that may hold ramp."""
    limits = "[sizing.limits.B]\nminimum_mw = 3\nmaximum_mw = 500"
    made = three_areas(tmp_path_factory.mktemp("published"), limits)
    size(made, DAY)
    run(made, DAY, slice(4))
    return made


def test_forecasts_are_the_dates_history_and_its_sum(workspace):
    forecasts, history = table(workspace, "forecasts"), table(workspace, "history", DAY, DAY)
    areas = forecasts.filter(pl.col("area") != "footprint").select(history.columns)
    assert_frame_equal(areas, history, rel_tol=0, abs_tol=1e-6)
    assert forecasts.filter(area="footprint")["demand_mw"].sum() == pytest.approx(
        history["demand_mw"].sum()
    )


def test_thresholds_are_those_that_the_requirements_keep(workspace):
    thresholds = table(workspace, "thresholds")
    assert set(thresholds.filter(area="B")["minimum_mw", "maximum_mw"].rows()) == {(3, 500)}
    assert set(thresholds.filter(area="A")["minimum_mw", "maximum_mw"].rows()) == {(0.1, None)}
    clipped = table(workspace, "requirements").filter(method="mosaic", up_bound="clip")
    both = clipped.join(thresholds.filter(direction="up"), on=["area", "market", "hour_ending"])
    assert len(both) > 0
    assert both["up_mw"].equals(both["clip_mw"], check_names=False)


def test_pass_groups_leave_out_the_area_that_failed(workspace):
    last = table(workspace, "pass_groups").filter(interval_start="2021-06-12T00:15:00-07:00")
    assert last.filter(direction="up")["area", "passed", "members"].rows() == [
        ("A", True, "A+C"),
        ("B", False, "B"),
        ("C", True, "A+C"),
    ]
    assert set(last.filter(direction="down")["members"]) == {"A+B+C"}


def test_zones_add_up_to_their_pools_and_each_curve_spans_its_zones_part(workspace):
    surplus, curves = table(workspace, "surplus"), table(workspace, "surplus_curves")
    zones, pools = (
        rows.group_by(KEYS).agg(pl.sum("requirement_mw", "surplus_mw")).sort(KEYS).drop(KEYS)
        for rows in (surplus, table(workspace, "procurement"))
    )
    assert zones.to_numpy() == pytest.approx(pools.to_numpy())
    sign = pl.col("direction").replace_strict({"up": 1, "down": -1})
    curves = curves.with_columns(pl.col("mw", "price") * sign)
    ends = curves.group_by("zone", *KEYS).agg(
        pl.last("mw"), rises=pl.col("price").diff().min() >= 0
    )
    both = surplus.join(ends, on=["zone", *KEYS])
    assert len(both) == len(surplus) == 4 * 3 * 2
    assert both["mw"].to_list() == pytest.approx(both["requirement_mw"])
    assert both["rises"].all()


def test_a_zone_leaves_unbought_the_steps_that_cost_less_than_its_price(workspace):
    """B has failed, and has nothing to buy from."""
    surplus = table(workspace, "surplus").filter(direction="up", area="B").tail(1)
    curve = table(workspace, "surplus_curves").join(surplus, on=["zone", *KEYS], how="semi")
    assert surplus["surplus_mw"].item() == pytest.approx(curve["mw"][-1])
    assert surplus["price"].item() >= curve["price"][-1] - 1e-6
