"""`bid-based` from a stored, synthetic history: what is sized, and what is booked."""

from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl
import pytest

from flexramp.errors import HistoryError, InputError
from flexramp.sizing.bid_based import five_minute_bounds
from flexramp.stages.clearing import open_day, store_day
from flexramp.stages.sizing import load_history
from flexramp.workspace import Workspace
from tests.support import ZONE, copy_workspace, make_market, size, synthetic_forecasts, table

DAY = date(2021, 6, 12)
UNITS = (
    "name,bus,max_mw,price,ramp_mw_per_min,ramp_bid_up,ramp_bid_down\n"
    "low,A,2000,20,100,1,2\nhigh,A,2000,50,100,3,4\n"
)
ROWS = synthetic_forecasts(date(2021, 6, 4), DAY).with_columns(
    net_mw=pl.col("demand_mw") - pl.col("wind_mw")
)
LOCAL = pl.col("interval_start").dt.convert_time_zone(ZONE).dt
SAMPLED = LOCAL.date().is_between(date(2021, 6, 5), date(2021, 6, 10))
BINDING = ROWS.filter(market="rtd", vintage="binding")


def first_runs(workspace, count):
    market = open_day(workspace, DAY)
    for run in market.runs[:count]:
        market.clear(run)
    store_day(workspace, market, "test")


def changes_mw(hour):
    change_mw = BINDING["net_mw"].diff().shift(-1)
    return BINDING.with_columns(change_mw).filter(SAMPLED, LOCAL.hour() == hour)["net_mw"]


@pytest.fixture(scope="module")
def cleared(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bid-based")
    workspace = make_market(folder, ROWS.drop("net_mw"), 'design = "bid-based"\nrtd_intervals = 2')
    (folder / "system" / "resources.csv").write_text(UNITS)
    size(workspace, DAY)
    first_runs(workspace, 6)
    return workspace


def required_mw(workspace, market, direction):
    rows = table(workspace, "procurement").filter(market=market, direction=direction)
    return rows["requirement_mw"].to_numpy()


def test_day_ahead_buys_to_the_80th_and_20th_percentiles_of_fmms_error(cleared):
    actual_mw = BINDING.filter(SAMPLED)["net_mw"].to_numpy().reshape(6, 24, 4, 3)
    forecast_mw = ROWS.filter(SAMPLED, market="fmm")["net_mw"].to_numpy().reshape(6, 24, 4, 1)
    error_mw = actual_mw - forecast_mw
    up_mw = np.percentile(error_mw.max(axis=3), 80, axis=(0, 2))
    down_mw = -np.percentile(error_mw.min(axis=3), 20, axis=(0, 2))
    assert required_mw(cleared, "day-ahead", "up") == pytest.approx(up_mw)
    assert required_mw(cleared, "day-ahead", "down") == pytest.approx(down_mw)


def test_rtd_buys_the_lower_of_its_two_bounds(cleared):
    sized = table(cleared, "requirements").filter(market="fmm", method="mosaic")
    today = ROWS.filter(LOCAL.date() == DAY)
    next_fmm = [0, 0, 1]
    rise_mw = (
        today.filter(market="fmm")["net_mw"][next_fmm]
        - today.filter(vintage="binding")["net_mw"][:3]
    )
    up_mw = np.minimum(np.percentile(changes_mw(0), 97.5), sized["up_mw"][next_fmm] + rise_mw)
    down_mw = np.minimum(-np.percentile(changes_mw(0), 2.5), sized["down_mw"][next_fmm] - rise_mw)
    assert required_mw(cleared, "rtd", "up") == pytest.approx(up_mw.clip(0).to_numpy())
    assert required_mw(cleared, "rtd", "down") == pytest.approx(down_mw.clip(0).to_numpy())
    assert required_mw(cleared, "fmm", "up") == pytest.approx([sized["up_mw"][0]])


@pytest.mark.parametrize("market", ["day-ahead", "fmm", "rtd"])
def test_awards_and_prices_are_booked_in_their_own_interval(cleared, market):
    rows = table(cleared, "schedules").filter(market=market, resource="low")
    wanted_mw = required_mw(cleared, market, "up")
    if market == "fmm":
        wanted_mw = wanted_mw.clip(required_mw(cleared, "day-ahead", "up")[0])
    assert rows["up_mw"].to_numpy() == pytest.approx(wanted_mw, abs=1e-3)
    assert rows.select("ramp_bid_up", "ramp_bid_down", "ramp_reach_up_mw").row(0) == (1, 2, 500)
    assert rows["self_committed"].all()
    assert rows["converted_mw"].to_list() == [0 if market == "fmm" else None] * len(rows)
    if market == "day-ahead":
        assert rows.select("up_price", "down_price").rows() == [pytest.approx((1, 2))] * 24


def test_rtd_alone_buys_the_five_minute_bound(cleared, tmp_path):
    settings = copy_workspace(cleared, tmp_path).root / "flexramp.toml"
    settings.write_text(settings.read_text().replace("[market]", "[market]\nrtd_only = true"))
    workspace = Workspace.open(tmp_path)
    first_runs(workspace, 13)
    bounds_mw = [np.percentile(changes_mw(hour), 97.5) for hour in [0] * 12 + [1]]
    assert required_mw(workspace, "rtd", "up") == pytest.approx(bounds_mw)


def test_a_bid_above_the_cap_stops_the_date(cleared, tmp_path):
    workspace = copy_workspace(cleared, tmp_path)
    (tmp_path / "system" / "resources_series.csv").write_text(
        "name,interval_start,ramp_bid_up\nhigh,2021-06-12 18:00,260\n"
    )
    with pytest.raises(InputError, match="on 2021-06-12: resource high: its ramp_bid_up of 260"):
        open_day(workspace, DAY)


def test_a_history_of_errors_alone_has_no_five_minute_bound(cleared):
    history = load_history(cleared, DAY).history
    recent = replace(history.recent, binding=history.recent.binding.clear())
    with pytest.raises(HistoryError, match=r"area A, hour starting 00:00: .* has 0 five-minute"):
        five_minute_bounds(history.samples, recent, cleared.settings.sizing)
