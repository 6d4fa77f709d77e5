"""The error and sample queries against a plain recomputation."""

from datetime import date

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from flexramp.clock import day_intervals
from flexramp.sizing.curves import demand_curves
from flexramp.sizing.models import fit_models
from flexramp.sizing.requirements import requirements
from flexramp.store.samples import Group
from tests.store.oracle import Oracle
from tests.store.support import LOCAL, ZONE, noisy, read, workspace

FIRST, DAY = date(2020, 10, 10), date(2020, 11, 21)  # A Saturday; the window has a 25-hour day.
CAPACITIES = {"A": {date(2020, 10, 28): (200, 50), date(2020, 11, 8): (300, 40)}}
CAPACITY_FILE = """area,date,solar_capacity_mw,wind_capacity_mw
A,2020-10-28,200,50
A,2020-11-08,300,40
A,2020-11-22,9000,9000
"""


@pytest.fixture(scope="module")
def synthetic():
    """A has every forecast. B has actuals, and FMM demand forecasts. C has only errors."""
    rng = np.random.default_rng(1)
    unknown = pl.lit(None, pl.Float64)
    return pl.concat(
        [
            noisy(rng, FIRST, DAY),
            noisy(rng, FIRST, DAY, "rtd", "advisory"),
            noisy(rng, FIRST, DAY, "fmm", "advisory"),
            noisy(rng, FIRST, DAY, area="B"),
            noisy(rng, FIRST, DAY, "fmm", "advisory", area="B").with_columns(
                solar_mw=unknown, wind_mw=unknown
            ),
            noisy(rng, FIRST, DAY, "rtd", "error", area="C"),
            noisy(rng, FIRST, DAY, "fmm", "error", area="C"),
        ]
    )


@pytest.fixture(scope="module")
def space(synthetic, tmp_path_factory):
    return workspace(tmp_path_factory.mktemp("synthetic"), synthetic, CAPACITY_FILE)


def test_areas_and_groups_with_gaps_and_capacities_match(synthetic, space):
    oracle, history = Oracle(synthetic, capacities=CAPACITIES), read(space, DAY)
    pair = read(space, DAY, [Group("A+B", ("A", "B"))])
    for market in ("rtd", "fmm"):
        for area in "ABC":
            oracle.check(history, area, (area,), market)
        oracle.check(history, "footprint", ("A", "B", "C"), market)
        oracle.check(pair, "A+B", ("A", "B"), market)
    assert set(history.series.filter("reference")["area"]) == {"B", "footprint"}
    assert set(history.samples["fallback"]) == {None, "neighbouring hours"}


def test_nothing_after_two_days_before_changes_a_sample(synthetic, space, tmp_path):
    known = synthetic.filter(LOCAL.dt.date() <= date(2020, 11, 19))
    shuffled = known.sample(fraction=1, shuffle=True, seed=2)
    early = workspace(tmp_path, shuffled[:9000], CAPACITY_FILE, shuffled[9000:])
    assert_frame_equal(read(early, DAY).samples, read(space, DAY).samples, check_exact=True)


def check_sized(history, settings, market, minutes):
    """Every interval gets its hour's percentile from `histogram`, and every hour a curve."""
    models = fit_models(history.samples, settings)
    intervals = day_intervals(history.trade_date, ZONE, minutes)
    forecasts = intervals.with_columns(area=pl.lit("CISO"), market=pl.lit(market)).join(
        history.advisories, ["area", "market", "interval_start"], "left", maintain_order="left"
    )
    sized = requirements(models, forecasts, settings).filter(direction="up")
    samples = history.samples.filter(market=market)
    hourly = [np.percentile(samples.filter(hour=h)["net_high_mw"], 97.5) for h in range(24)]
    expected = np.maximum(hourly, 0.1)
    np.testing.assert_allclose(sized.filter(method="histogram")["mw"], expected[intervals["hour"]])
    assert sized.filter(method="mosaic")["provisional"].equals(forecasts["demand_mw"].is_null())
    curves = demand_curves(models, settings).filter(market=market, direction="up")
    np.testing.assert_allclose(curves.group_by("hour").max().sort("hour")["mw"], expected)


@pytest.fixture(scope="module")
def caiso(real_data, tmp_path_factory):
    rows = pl.read_parquet(real_data / "caiso-2018/forecasts.parquet")
    holidays = (date(2018, 9, 3), date(2018, 11, 22))
    autumn = rows.filter(LOCAL.dt.month() >= 8)
    return workspace(tmp_path_factory.mktemp("caiso"), rows), Oracle(autumn, holidays)


@pytest.mark.parametrize(
    "day",
    [date(2018, 10, 17), date(2018, 9, 24), date(2018, 11, 4), date(2018, 11, 22)],
    ids=["ordinary", "after a gap", "25 hours", "holiday"],
)
def test_caiso_2018_matches(caiso, day):
    space, oracle = caiso
    history = read(space, day)
    assert history.series.select("market", "reference").rows() == [("fmm", False), ("rtd", True)]
    for market, minutes in (("rtd", 5), ("fmm", 15)):
        oracle.check(history, "CISO", ("CISO",), market)
        check_sized(history, space.settings.sizing, market, minutes)


def test_caiso_errors_of_2017_match(real_data, tmp_path):
    rows = pl.read_parquet(real_data / "caiso-2018/errors-2017.parquet")
    space = workspace(tmp_path, rows)
    history = read(space, date(2017, 3, 19))
    check_sized(history, space.settings.sizing, "fmm", 15)
    assert history.series.select("market", "reference").rows() == [("fmm", False)]
    Oracle(rows.filter(LOCAL.dt.month() <= 3)).check(history, "CISO", ("CISO",), "fmm")
