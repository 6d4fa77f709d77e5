"""Regulated dispatch from a stored, synthetic history: what is sized, and what is cleared."""

from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl
import pytest

from flexramp.clock import DAY
from flexramp.errors import InputError
from flexramp.settings import Settings
from flexramp.stages.clearing import open_day, store_day
from flexramp.stages.day_sizing import size_day
from flexramp.stages.sizing import load_history
from flexramp.stages.status import date_status
from tests.store.support import series
from tests.support import copy_workspace, make_market, size, table

FIRST, TODAY = date(2021, 6, 5), date(2021, 6, 12)
UNITS = "name,bus,kind,min_mw,max_mw,price\ngas,A,,0,3000,30\ngas-b,B,,0,3000,40\n"
FREE = f"{UNITS}sun,A,solar,0,300,0\nnorth,A,wind,0,100,0\nsouth,A,wind,0,200,0\nb,B,wind,0,300,0\n"
# A has rooftop solar, and more wind than its plants can hold. No plant holds B's solar.
ODD = (
    f"{UNITS}roof,A,solar,900,900,0\nsun,A,solar,0,100,0\nsmall,A,wind,0,2,0\n"
    "north,A,wind,0,98,0\nb,B,wind,0,300,0\n"
)
RTD = ("rtd", "binding"), ("rtd", "advisory")


def history(seed, demand_error_mw):
    random = np.random.default_rng(seed)

    def noisy(mw, error_mw):
        return lambda rows: (mw + random.normal(0, error_mw, len(rows))).round(2)

    return pl.concat(
        series(
            FIRST,
            TODAY + DAY,
            *vintage,
            area,
            demand=noisy(1000, demand_error_mw),
            solar=noisy(100, 8),
            wind=noisy(100, 8) if area == "A" else noisy(100, 12),
        )
        for area in "AB"
        for vintage in (*RTD, ("fmm", "advisory"))
    )


def two_areas(folder, rows, resources=FREE):
    workspace = make_market(folder, rows, "rtd_only = true\nrtd_intervals = 2")
    (folder / "system" / "areas.csv").write_text("name\nA\nB\n")
    (folder / "system" / "resources.csv").write_text(resources)
    return workspace


def changed(workspace, market, **more):
    fields = workspace.settings.model_dump(exclude_unset=True) | more
    fields["market"] |= market
    return replace(workspace, settings=Settings.model_validate(fields))


def regulated(workspace, **margin):
    return changed(workspace, {"dispatch": "regulated", "regulated": margin})


def sized(workspace):
    """Area A's RTD requirements."""
    history = load_history(changed(workspace, {}, areas=["A"]), TODAY).history
    return size_day(history, workspace.settings).requirements.filter(market="rtd")


def mw(requirements, method, direction):
    return requirements.filter(method=method, direction=direction)["mw"].to_numpy()


@pytest.fixture(scope="module")
def erring(tmp_path_factory):
    return two_areas(tmp_path_factory.mktemp("erring"), history(0, demand_error_mw=8))


@pytest.mark.parametrize("seed", range(2))
def test_with_demand_known_no_ramp_is_needed_down_and_the_margin_less_up(seed, tmp_path):
    workspace = two_areas(tmp_path, history(seed, demand_error_mw=0).filter(area="A"))
    margin_mw = round(np.random.default_rng(seed).uniform(0.2, 3), 2)
    before, after = sized(workspace), sized(regulated(workspace, margin_mw=margin_mw))
    assert mw(before, "histogram", "down").min() > 10
    assert after.filter(pl.col("method") != "calibrated", direction="down")["raw_mw"].max() == 0
    # This one widens a predicted error by a predicted spread, and knows of no cap at zero.
    assert mw(after, "calibrated", "down").mean() < mw(before, "calibrated", "down").mean() / 20
    lower_mw = {m: mw(before, m, "up") - mw(after, m, "up") for m in ("histogram", "mosaic")}
    assert lower_mw["histogram"] == pytest.approx(3 * margin_mw, abs=1e-4)
    # A regression also feels the errors that the cap has moved to zero.
    assert np.median(lower_mw["mosaic"]) == pytest.approx(3 * margin_mw, abs=1)


def test_with_demand_error_neither_claim_holds(erring):
    before, after = sized(erring), sized(regulated(erring, margin_mw=4))
    # What is left downward is demand's own error, whose percentile is 1.96 × 8√2 = 22 MW.
    assert 15 < mw(after, "histogram", "down").mean() < 22 < mw(before, "histogram", "down").mean()
    assert 4 < (mw(before, "histogram", "up") - mw(after, "histogram", "up")).mean() < 11
    shares = after.filter(method="histogram", direction="down")["demand_share"]
    assert shares.to_numpy() == pytest.approx(1)


@pytest.mark.parametrize("margin", [{"margin_mw": 3}, {"margin_percent": 4}])
def test_the_errors_that_size_are_those_that_the_markets_windows_meet(erring, tmp_path, margin):
    """One side is SQL on area totals, and the other is NumPy on plants."""
    workspace = regulated(copy_workspace(erring, tmp_path), **margin)
    workspace = changed(workspace, {"rtd_only": False})
    (tmp_path / "system" / "resources.csv").write_text(ODD)
    clearing = open_day(workspace, TODAY)
    timeline, layout = clearing.rolling._timeline, clearing._layout

    def net_mw(window):
        plants_mw = layout.area_totals(window.max_mw * (layout.solar | layout.wind))
        return (window.demand_mw - np.minimum(plants_mw, window.plant_cap_mw))[timeline.day]

    errors = clearing.inputs.histories[0].errors
    for market, slots in (("rtd", 1), ("fmm", 3)):
        met_mw = net_mw(timeline.forecasts["rtd"].binding)
        met_mw -= net_mw(timeline.forecasts[market].advisory)
        for name, each_mw in (("A", met_mw[:, 0]), ("B", met_mw[:, 1]), ("A+B", met_mw.sum(1))):
            own, each_mw = errors.filter(area=name, market=market), each_mw.reshape(-1, slots)
            assert own["net_high_mw"].to_numpy() == pytest.approx(each_mw.max(axis=1), abs=1e-4)
            assert own["net_low_mw"].to_numpy() == pytest.approx(each_mw.min(axis=1), abs=1e-4)


def test_a_line_that_blocks_cross_feeding_curtails_from_the_first_interval_of_a_date(tmp_path):
    """The sun gives 8 MW less than forecast, and the wind 12 more, of which 5 fit on its line."""
    days = FIRST, TODAY + DAY
    rows = pl.concat(
        series(*days, *vintage, demand=500, solar=solar_mw, wind=wind_mw)
        for vintage, solar_mw, wind_mw in zip(RTD, (42, 50), (62, 50), strict=True)
    )
    workspace = regulated(make_market(tmp_path, rows), margin_mw=1)
    for name, text in {
        "buses": "name,area,load_share\nhill,A,0\ncity,A,1\n",
        "lines": "name,from_bus,to_bus,reactance,limit_mw\ntie,hill,city,1,55\n",
        "resources": "name,bus,kind,max_mw,price\n"
        "gas,city,,900,30\nsun,city,solar,99,0\nwind,hill,wind,99,0\n",
    }.items():
        (tmp_path / "system" / f"{name}.csv").write_text(text)
    clearing = open_day(workspace, TODAY)
    for run in clearing.runs[:2]:
        clearing.clear(run)
    store_day(workspace, clearing, "test")
    assert table(workspace, "schedules")["energy_mw"].to_list() == pytest.approx([403, 42, 55] * 2)
    held_back = table(workspace, "balances").select("capped_mw", "curtailed_mw")
    assert held_back.to_numpy().ravel() == pytest.approx([104 - 98, 98 - 97] * 2)


def test_the_mode_the_margin_and_the_plants_each_outdate_a_sized_date(erring, tmp_path):
    workspace = changed(copy_workspace(erring, tmp_path), {}, areas=["A"])
    capped = regulated(workspace, margin_mw=1)
    size(workspace, TODAY)
    unused = changed(workspace, {"regulated": {"margin_mw": 1}})
    assert [date_status(w, TODAY).sizing for w in (unused, capped)] == ["current", "outdated"]
    size(capped, TODAY)
    states = [date_status(w, TODAY).sizing for w in (capped, workspace, regulated(workspace))]
    assert states == ["current", "outdated", "outdated"]
    (tmp_path / "system" / "resources.csv").write_text(ODD)
    assert date_status(capped, TODAY).sizing == "outdated"


def test_without_a_system_the_margin_must_be_in_percent(erring):
    alone = changed(erring, {}, system=None, areas=["A"])
    with pytest.raises(InputError, match="margin_mw: it is for each plant"):
        load_history(regulated(alone, margin_mw=1), TODAY)
    samples = load_history(regulated(alone, margin_percent=100), TODAY).history.samples
    assert samples["net_high_mw"].to_numpy() == pytest.approx(samples["demand_high_mw"].to_numpy())
