"""What a calibrated result may depend on: the past, and nothing else."""

from dataclasses import replace
from datetime import timedelta

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from flexramp.clock import day_start
from flexramp.stages.day_sizing import size_day
from flexramp.store.samples import Group
from flexramp.terms import METHODS
from tests.sizing.calibrated.histories import DAY, FIRST, calibrated, wandering
from tests.store.support import LOCAL, ZONE, read, workspace

starts = pl.col("interval_start")
SETTINGS = {"samples": {"window_days": 5, "day_types": False}, "reference": {"days": 1}}
NOTICE = {"rtd": timedelta(minutes=5), "fmm": timedelta(minutes=40)}
PARTS = pl.col("demand_mw", "solar_mw", "wind_mw")


def three_kinds():
    """A has every forecast, B has actuals alone, and C errors alone."""
    return pl.concat(
        [
            wandering(1),
            wandering(2, FIRST, DAY, "rtd", "advisory"),
            wandering(3, FIRST, DAY, "fmm", "advisory"),
            wandering(4, area="B"),
            wandering(5, FIRST, DAY, "rtd", "error", area="C"),
            wandering(6, FIRST, DAY, "fmm", "error", area="C"),
        ]
    )


def same(left, right):
    assert left.height
    assert_frame_equal(left, right, check_exact=True)


@pytest.fixture(scope="module")
def space(tmp_path_factory):
    return workspace(tmp_path_factory.mktemp("kinds"), three_kinds(), **SETTINGS)


@pytest.mark.parametrize(
    ("market", "hour", "lag_days"), [("rtd", 9, 2), ("fmm", 9, 2), ("fmm", 0, 1)]
)
def test_what_a_market_did_not_know_changes_nothing_up_to_it(
    space, tmp_path, market, hour, lag_days
):
    now = day_start(DAY, ZONE) + timedelta(hours=hour)
    vintage = pl.col("vintage")
    # A supplied FMM error holds the binding value of ten minutes after its start.
    last = pl.when(vintage == "error", pl.col("market") == "fmm").then(10).otherwise(0)
    unknown = (
        pl.when(vintage == "advisory")
        .then(starts > now)
        .otherwise(starts + pl.duration(minutes=last) > now - NOTICE[market])
    )
    rows = three_kinds().with_columns(pl.when(unknown).then(PARTS * 3).otherwise(PARTS))
    samples = SETTINGS["samples"] | {"lag_days": lag_days}
    before, before_curves = calibrated(space, samples=samples)
    after, after_curves = calibrated(workspace(tmp_path, rows, **SETTINGS), samples=samples)

    same(*(each.filter(starts <= now, market=market) for each in (before, after)))
    earlier = pl.col("hour") <= hour
    same(*(each.filter(earlier, market=market) for each in (before_curves, after_curves)))
    following = now + timedelta(minutes=5 if market == "rtd" else 15)
    old, new = (each.filter(starts == following, market=market) for each in (before, after))
    assert (old["raw_mw"] != new["raw_mw"]).all()  # It does use the latest that it may.


def test_neither_row_order_nor_other_areas_and_methods_change_a_result(space):
    history = read(space, DAY)
    whole = size_day(history, space.settings)
    recent = history.recent
    shuffled = replace(
        recent,
        intervals=recent.intervals.sample(fraction=1, shuffle=True, seed=1),
        binding=recent.binding.reverse(),
    )
    for method in METHODS:
        alone = size_day(replace(history, recent=shuffled), space.settings, [method])
        same(alone.requirements, whole.requirements.filter(method=method))
        same(alone.curves, whole.curves.filter(method=method))

    sized, _ = calibrated(space, groups=[Group("B", ("B",)), Group("A+B+C", ("A", "B", "C"))])
    for name, twin in (("B", "B"), ("A+B+C", "footprint")):
        expected = whole.requirements.filter(area=twin, method="calibrated")
        same(sized.filter(area=name).drop("area"), expected.drop("area"))


def test_nothing_before_the_history_start_counts_though_another_area_reads_further(space, tmp_path):
    start = read(space, DAY).history_start
    old = wandering(7, FIRST - timedelta(3), FIRST + timedelta(1), area="B").filter(starts < start)
    stale = wandering(8, FIRST - timedelta(3), FIRST, "fmm", "error", area="D")
    rows = pl.concat([three_kinds().filter(starts >= start, area="B"), old, stale])
    other = workspace(tmp_path, rows, **SETTINGS)
    assert read(other, DAY).history_start < start
    same(calibrated(other)[0].filter(area="B"), calibrated(space)[0].filter(area="B"))


def test_a_capacity_that_doubled_sizes_like_a_fleet_that_was_always_that_large(space, tmp_path):
    rows = three_kinds().filter(area="A")
    built, plants = FIRST + timedelta(4), pl.col("solar_mw", "wind_mw")
    halved = rows.with_columns(pl.when(LOCAL.dt.date() < built).then(plants / 2).otherwise(plants))
    capacities = f"area,date,solar_capacity_mw,wind_capacity_mw\nA,{FIRST},5,4\nA,{built},10,8\n"
    grown = workspace(tmp_path, halved, capacities, **SETTINGS)
    assert_frame_equal(calibrated(grown)[0], calibrated(space)[0].filter(area="A"))
