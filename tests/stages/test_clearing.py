"""A trade date's market, from the store and back, without Prefect."""

from dataclasses import replace
from datetime import date, time

import numpy as np
import polars as pl
import pytest

from flexramp.errors import ClearingError, HistoryError
from flexramp.inputs.case import read_case
from flexramp.inputs.forecasts import Forecasts
from flexramp.inputs.rts_gmlc import read_history
from flexramp.market.market import Market
from flexramp.market.settings import Rules
from flexramp.stages.clearing import open_day, store_day
from flexramp.stages.demo import DEMO_DATE, open_demo_workspace
from flexramp.stages.ingest import ingest
from tests.market.support import clear
from tests.support import ZONE, make_market, near_midnight, size, synthetic_forecasts, table

DAY, NEXT = date(2021, 6, 12), date(2021, 6, 13)
THREE_AREAS = {
    "areas": "name\nA\nB\nC\n",
    "buses": "name,area,load_share\na,A,1\nb,B,1\nc,C,1\n",
    "lines": "name,from_bus,to_bus,reactance,limit_mw\nab,a,b,1,900\nbc,b,c,1,900\nac,a,c,1,150\n",
    "transfers": "from_area,to_area,limit_mw\nA,B,900\nB,C,900\nA,C,900\n",
    "resources": "name,bus,max_mw,price,ramp_mw_per_min,flexible\n"
    "cheap,a,3000,10,50,true\nmiddle,b,1500,30,40,false\ndear,c,1500,50,30,false\n",
    "sufficiency": "area,interval_start,direction,passed\nB,2021-06-12T00:15:00,up,false\n",
}


def three_areas(folder, settings=""):
    """A's cheap unit is behind a full line, and is the only one that may hold ramp."""
    days = date(2021, 6, 3), NEXT
    scaled = (pl.col("demand_mw") + pl.col("demand_mw").shuffle(seed) / 20 for seed in range(3))
    rows = pl.concat(
        synthetic_forecasts(*days, area).with_columns(demand, wind_mw=0.0)
        for area, demand in zip("ABC", scaled, strict=True)
    )
    workspace = make_market(folder, rows, f"rtd_only = true\nsufficiency_test = false\n{settings}")
    for name, text in THREE_AREAS.items():
        (folder / "system" / f"{name}.csv").write_text(text)
    return workspace


def run(workspace, day, intervals=slice(None)):
    market = open_day(workspace, day)
    warnings = [
        *market.warnings,
        *(w for at in market.runs[intervals] for w in market.clear(at)),
    ]
    store_day(workspace, market, "test")
    return warnings


@pytest.fixture(scope="module")
def congested(tmp_path_factory):
    workspace = three_areas(tmp_path_factory.mktemp("congested"))
    size(workspace, DAY)
    return workspace, run(workspace, DAY, slice(9))


def test_each_binding_interval_is_booked_the_next_intervals_requirement(congested):
    workspace, _ = congested
    bought = table(workspace, "procurement").filter(direction="down")
    sized = table(workspace, "requirements").filter(area="footprint", market="rtd", method="mosaic")
    assert bought["interval_start"].to_list() == sized["interval_start"][:9].to_list()
    assert bought["requirement_mw"].to_list() == pytest.approx(sized["down_mw"][1:10])
    awards = table(workspace, "schedules").group_by("interval_start", maintain_order=True)
    assert awards.agg(pl.sum("down_mw"))["down_mw"].to_list() == pytest.approx(bought["awarded_mw"])


def test_a_failed_area_and_the_group_that_is_left_each_buy_to_their_own_models(congested, tmp_path):
    workspace, warnings = congested
    assert sum("B failed the upward sufficiency test" in warning for warning in warnings) == 1
    bought = table(workspace, "procurement").filter(direction="up")
    sized = table(workspace, "requirements").filter(market="rtd", method="mosaic")
    alone, rest = bought.filter(area="B"), bought.filter(members="A+C")
    assert alone["requirement_mw"].to_list() == pytest.approx(sized.filter(area="B")["up_mw"][3:6])
    # The footprint of a workspace that sizes only those two areas is the same group.
    pair = three_areas(tmp_path)
    pair = replace(pair, settings=pair.settings.model_copy(update={"areas": ("A", "C")}))
    size(pair, DAY)
    own = table(pair, "requirements").filter(area="footprint", market="rtd", method="mosaic")
    assert rest["requirement_mw"].to_list() == pytest.approx(own["up_mw"][3:6])
    assert table(workspace, "sufficiency").select("area", "passed").rows() == [("B", False)]


def test_the_market_can_buy_to_the_calibrated_requirement(tmp_path):
    workspace = make_market(tmp_path, synthetic_forecasts(), settings='method = "calibrated"')
    size(workspace, DAY)
    run(workspace, DAY, slice(3))
    sized = table(workspace, "requirements").filter(market="rtd", method="calibrated")
    bought = table(workspace, "procurement").filter(direction="up")
    assert bought["requirement_mw"].to_list() == pytest.approx(sized["up_mw"][1:4])


def test_congestion_by_constraint_sums_to_the_prices_components(congested):
    workspace, _ = congested
    parts = table(workspace, "congestion").pivot(
        "scenario", index=["interval_start", "bus"], values="price", aggregate_function="sum"
    )
    prices = table(workspace, "prices").join(parts, ["interval_start", "bus"], "left").fill_null(0)
    assert prices["up_congestion"].abs().max() > 1
    assert prices["base"].to_list() == pytest.approx(prices["lmp_congestion"], abs=1e-9)
    assert prices["up"].to_list() == pytest.approx(prices["up_congestion"], abs=1e-9)


def test_with_the_scenarios_off_ramp_behind_the_full_line_is_reported_as_stranded(tmp_path):
    workspace = three_areas(tmp_path, "scenarios = false")
    run(workspace, DAY, slice(2))
    stranded = table(workspace, "stranded")
    upward, downward = stranded.filter(direction="up"), stranded.filter(direction="down")
    # Only A's own third of the requirement is on the near side of the line.
    lost = upward["stranded_mw"] / upward["awarded_mw"]
    assert lost.to_list() == pytest.approx([2 / 3] * 2, abs=0.01)
    assert upward["awarded_mw"].min() > 10
    assert downward["stranded_mw"].to_list() == pytest.approx([0, 0], abs=1e-6)


def test_a_day_starts_from_the_stored_end_of_the_day_before(tmp_path):
    workspace = make_market(tmp_path, synthetic_forecasts())
    assert "first window is free of ramp limits" in run(workspace, DAY, slice(-2, None))[0]
    assert not any("free of ramp" in warning for warning in run(workspace, NEXT, slice(1)))
    assert table(workspace, "windows")["free_start"].to_list() == [True, False, False]
    slow_mw = table(workspace, "schedules").filter(resource="slow")["energy_mw"]
    assert slow_mw.diff().abs().max() <= 5 + 1e-9


def test_a_window_without_a_solution_is_saved_as_a_case_that_fails_alike(tmp_path):
    workspace = make_market(
        tmp_path, synthetic_forecasts(), "rtd_only = true\npenalties.shortage = inf"
    )
    (tmp_path / "system" / "resources.csv").write_text("name,bus,max_mw,price\nsmall,A,10,20\n")
    with pytest.raises(ClearingError, match=r"00:00-07:00: .*balance of A in interval") as raised:
        run(workspace, DAY)
    (saved,) = (tmp_path / "failed-windows").iterdir()
    assert str(raised.value).endswith(f"flexramp clear {saved}")
    with pytest.raises(ClearingError, match="balance of A in interval"):
        clear(read_case(saved))
    assert table(workspace, "prices").is_empty()


def test_an_area_of_the_system_without_history_is_named(tmp_path):
    workspace = make_market(tmp_path, synthetic_forecasts(area="Z"))
    with pytest.raises(HistoryError, match="RTD requirements for A"):
        open_day(workspace, DAY)


def test_with_rts_gmlcs_lines_derated_ramp_prices_differ_by_bus_in_both_directions(tmp_path):
    workspace = open_demo_workspace(tmp_path, rtd_only=True)
    summer = pl.col("interval_start").dt.month().is_between(6, 7)
    ingest(workspace, "RTS-GMLC", "summer", lambda: Forecasts(read_history().rows.filter(summer)))
    day = open_day(workspace, DEMO_DATE)
    market, spreads = Market(day.system, Rules(), 13), []
    for each in day.runs[::48]:
        window = day.rolling.window(each)
        outcome = market.clear(replace(window, limit_mw=0.4 * window.limit_mw))
        spreads.append([np.ptp(outcome.up.price[1]), np.ptp(outcome.down.price[1])])
    assert outcome.lmp.shape == (13, 73)
    assert (np.max(spreads, axis=0) > 1).all()


@pytest.fixture(scope="module")
def two_nights(tmp_path_factory):
    """A peak just before midnight starts a unit that must then run for an hour."""
    days = [synthetic_forecasts(last=date(2021, 6, 11)), near_midnight(DAY), near_midnight(NEXT)]
    clock = pl.col("interval_start").dt.convert_time_zone(ZONE)
    peak = (clock.dt.date() == DAY) & (clock.dt.time() >= time(23, 45))
    rows = pl.concat(days).with_columns(pl.col("demand_mw") + 450 * peak)
    workspace = make_market(tmp_path_factory.mktemp("nights"), rows, "")
    (workspace.root / "system" / "resources.csv").write_text(
        "name,bus,min_mw,max_mw,price,committable,min_up_hours,flexible\n"
        "base,A,0,1250,20,false,0,true\npeaker,A,30,400,90,true,0.5,false\n"
    )
    return workspace, [*run(workspace, DAY), *run(workspace, NEXT)]


def test_minimum_up_time_holds_across_midnight(two_nights):
    workspace, _ = two_nights
    peaker = table(workspace, "schedules").filter(resource="peaker", market="rtd")
    running = peaker.filter("on")["interval_start"].str.slice(11, 5).to_list()
    assert running == ["23:45", "23:50", "23:55", "00:00", "00:05", "00:10"]
    assert peaker.filter("on")["energy_mw"][3:].to_list() == [30, 30, 30]


def test_day_ahead_books_every_hour_on_the_mean_of_the_week_before(two_nights):
    workspace, warnings = two_nights
    assert "day-ahead: some hours are committed on the reference forecast" in warnings
    hours = table(workspace, "balances", DAY, DAY).filter(market="day-ahead")
    week = synthetic_forecasts(date(2021, 6, 4), date(2021, 6, 10)).filter(vintage="binding")
    net = (pl.col("demand_mw") - pl.col("wind_mw")).mean()
    usual = week.group_by(pl.col("interval_start").dt.convert_time_zone(ZONE).dt.hour()).agg(net)
    assert hours["demand_mw"].to_list() == pytest.approx(usual.sort("interval_start")["demand_mw"])
    assert hours["reference"].all()
    prices = table(workspace, "prices", DAY, DAY)
    assert dict(prices["market"].value_counts().rows()) == {"day-ahead": 24, "fmm": 4, "rtd": 12}
    assert prices.filter(market="day-ahead")["up_price"].is_null().all()
