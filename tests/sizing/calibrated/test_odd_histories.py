"""Every date that the histogram can size gets calibrated requirements and curves."""

from datetime import date, timedelta

import polars as pl
import pytest

from flexramp.stages.day_sizing import size_day
from tests.sizing.calibrated.histories import DAY, FIRST, calibrated, wandering
from tests.store.support import LOCAL, read, series, workspace


def check_sound(sized, curves, intervals):
    assert dict(sized.filter(direction="up")["market"].value_counts().rows()) == intervals
    assert sized["mw"].is_between(0.1, 1000).all()
    assert (sized.select("^.*_share$").sum_horizontal() - 1).abs().max() < 1e-12
    shapes = curves.group_by("market", "hour", "direction").agg(
        sound=((pl.col("mw").diff() > 0) & (pl.col("price").diff() <= 0)).all()
    )
    assert shapes.height == 2 * len(intervals) * min(intervals["fmm"] // 4, 24)
    assert shapes["sound"].all()
    assert curves["price"].is_between(0, 247).all()


@pytest.mark.parametrize(("day", "hours"), [(date(2021, 3, 14), 23), (date(2021, 11, 7), 25)])
def test_a_day_on_which_the_clock_changes_is_sized_from_three_days_of_demand(tmp_path, day, hours):
    rows = wandering(1, day - timedelta(5), day).drop("solar_mw", "wind_mw")
    sized, curves = calibrated(workspace(tmp_path, rows), day)
    check_sound(sized, curves, {"rtd": 12 * hours, "fmm": 4 * hours})
    assert not sized["provisional"].any()
    assert (sized["demand_share"] == 1).all()


def test_the_shortest_history_that_the_histogram_accepts_is_enough(tmp_path):
    rows = [wandering(1, DAY - timedelta(n), DAY, m, "error") for m, n in (("rtd", 2), ("fmm", 3))]
    sized, curves = calibrated(workspace(tmp_path, pl.concat(rows)))
    check_sound(sized, curves, {"rtd": 288, "fmm": 96})
    assert not sized["provisional"].any()


def test_errors_that_are_always_zero_need_the_minimum(tmp_path):
    sized, curves = calibrated(workspace(tmp_path, series(FIRST, DAY, demand=500)))
    check_sound(sized, curves, {"rtd": 288, "fmm": 96})
    assert set(sized["mw"]) == set(curves["mw"]) == {0.1}


def test_intervals_whose_inputs_have_not_come_are_provisional_and_near_the_histogram(tmp_path):
    clock = LOCAL.dt.day().cast(int) * 100 + LOCAL.dt.hour()
    space = workspace(tmp_path, wandering(1).filter(clock != 903, clock < 912))
    sized, curves = calibrated(space)
    check_sound(sized, curves, {"rtd": 288, "fmm": 96})
    minute = LOCAL.dt.hour().cast(int) * 60 + LOCAL.dt.minute()
    lacking = minute.is_between(3 * 60 + 5, 4 * 60) | (minute > 12 * 60)
    assert sized.filter(market="rtd").select((pl.col("provisional") == lacking).all()).item()
    assert set(curves.filter("provisional", market="rtd")["hour"]) == {4, *range(13, 24)}

    ahead = size_day(read(space, DAY + timedelta(1)), space.settings, ["histogram", "calibrated"])
    sized, curves = (
        rows.filter(method="calibrated") for rows in (ahead.requirements, ahead.curves)
    )
    check_sound(sized, curves, {"rtd": 288, "fmm": 96})
    assert sized["provisional"].all()
    assert curves["provisional"].all()
    histogram = ahead.requirements.filter(method="histogram")
    assert sized["mw"].mean() == pytest.approx(histogram["mw"].mean(), rel=0.2)


def test_a_window_without_errors_takes_the_histograms_values_provisionally(tmp_path):
    space = workspace(tmp_path, wandering(1, FIRST, DAY, "fmm", "error"))
    sized = size_day(read(space, DAY + timedelta(40)), space.settings)
    for rows in (sized.requirements, sized.curves):
        ours, theirs = (rows.filter(method=method) for method in ("calibrated", "histogram"))
        assert ours["mw"].equals(theirs["mw"])
        assert ours["provisional"].all()
