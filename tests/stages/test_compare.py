"""Variants, their dates, and a date's measures against hand calculations, without Prefect."""

from datetime import date, timedelta

import polars as pl
import pytest

from flexramp.clock import day_start
from flexramp.errors import InputError, NoDataError
from flexramp.settings import Settings
from flexramp.stages.compare import dates_to_compare, fingerprints
from flexramp.stages.compare_day import DayJob, clear_day
from flexramp.stages.compare_variants import variants
from tests.support import ZONE, make_market, store, synthetic_forecasts

DAY = date(2021, 6, 12)
TEN_MW = "[sizing]\nminimum_mw = 10\nmaximum_mw = 10"


def forecasts(market, minutes, demand_mw, wind_mw=0.0, vintages=("binding", "advisory")):
    """Perfect ones, from midnight."""
    starts = [day_start(DAY, ZONE) + timedelta(minutes=minutes * n) for n in range(len(demand_mw))]
    columns = {"demand_mw": demand_mw, "wind_mw": wind_mw}
    return pl.concat(
        pl.DataFrame(
            {"area": "A", "interval_start": starts, "market": market, "vintage": each, **columns}
        ).cast(dict.fromkeys(columns, pl.Float64))
        for each in vintages
    )


def tiny(folder, resources, market, *rows):
    history = synthetic_forecasts(date(2021, 6, 4), date(2021, 6, 10))
    market = f"sufficiency_test = false\n{market}"
    workspace = make_market(folder, pl.concat([history, *rows]), market, TEN_MW)
    (folder / "system" / "resources.csv").write_text(resources)
    return workspace


@pytest.fixture(scope="module")
def five_intervals(tmp_path_factory):
    return tiny(
        tmp_path_factory.mktemp("five"),
        "name,bus,kind,min_mw,max_mw,price,co2_t_per_mwh\n"
        "cheap,A,,10,100,20,0.4\ndear,A,,0,50,300,0.8\nwind,A,wind,0,200,0,0\n",
        "rtd_only = true\nmust_take = true",
        forecasts("rtd", 5, [80, 160, 120, 30, 4], [0, 0, 0, 50, 0]),
    )


def test_each_measure_of_a_shortage_a_spike_a_curtailment_and_an_excess(five_intervals):
    found = clear_day(DayJob("own", five_intervals, DAY, moved_energy=True)).measures

    cheap_mwh, dear_mwh = (80 + 100 + 100 + 10 + 10) / 12, (50 + 20) / 12
    cost = 20 * cheap_mwh + 300 * dear_mwh
    assert found == pytest.approx(
        {
            "intervals": 5,
            "demand_mwh": 394 / 12,
            "production_cost_usd": cost,
            "cost_with_shortage_usd": cost + 1000 * 10 / 12,
            "battery_gain_mwh": 0,
            "co2_t": 0.4 * cheap_mwh + 0.8 * dear_mwh,
            "curtailed_mwh": 30 / 12,
            "capped_mwh": 0,
            "shortage_intervals": 1,
            "shortage_mwh": 10 / 12,
            "excess_intervals": 1,
            "excess_mwh": 6 / 12,
            "relaxed_intervals": 0,
            "mean_price_usd_per_mwh": (20 + 1000 + 300 - 150 - 155) / 5,
            "spike_intervals": 2,
            # The last interval has no next one to buy for.
            "mean_up_requirement_mw": 4 * 10 / 5,
            "mean_down_requirement_mw": 4 * 10 / 5,
            "mean_up_unbought_mw": 10 / 5,
            "mean_down_unbought_mw": 2 * 10 / 5,
            "ramp_payments_usd": 0,
            "moved_mwh": 0,
            "timed_out_windows": 0,
        }
    )


def test_a_start_that_four_markets_see_is_paid_once(tmp_path):
    workspace = tiny(
        tmp_path,
        "name,bus,min_mw,max_mw,price,committable,start_cost,no_load_cost\n"
        "base,A,0,100,20,false,0,0\npeaker,A,30,100,60,true,700,120\n",
        "",
        forecasts("rtd", 5, [50] * 12 + [150] * 3),
        forecasts("fmm", 15, [50] * 4 + [150], vintages=["advisory"]),
        forecasts("day-ahead", 60, [50, 150] + [50] * 34, vintages=["advisory"]),
    )
    found = clear_day(DayJob("own", workspace, DAY)).measures
    assert found["production_cost_usd"] == pytest.approx(
        50 * 20 + (100 * 20 + 50 * 60 + 120) / 4 + 700
    )
    assert found["moved_mwh"] is None


def test_what_a_battery_gives_is_set_apart_from_the_cost(tmp_path):
    workspace = tiny(
        tmp_path,
        "name,bus,min_mw,max_mw,price,max_mwh\nunit,A,0,100,20,\nbattery,A,-30,30,0,100\n",
        "rtd_only = true",
        forecasts("rtd", 5, [112, 124]),
    )
    found = clear_day(DayJob("own", workspace, DAY)).measures
    assert found["production_cost_usd"] == pytest.approx(200 * 20 / 12)
    assert found["battery_gain_mwh"] == pytest.approx(-36 / 12)


def test_the_latest_date_is_the_default_and_a_date_without_forecasts_is_refused(five_intervals):
    assert dates_to_compare(five_intervals, None, None) == [DAY]
    assert dates_to_compare(five_intervals, date(2021, 6, 9), None) == [date(2021, 6, 9)]
    with pytest.raises(NoDataError, match=r"^2021-06-11: .* 2021-06-04 to 2021-06-10, 2021-06-12"):
        dates_to_compare(five_intervals, date(2021, 6, 10), DAY)


def test_a_correction_changes_the_fingerprints(tmp_path):
    workspace = make_market(tmp_path, forecasts("rtd", 5, [1, 2]))
    before = fingerprints(workspace, [DAY])
    store(workspace, forecasts("rtd", 5, [1, 3]))
    assert fingerprints(workspace, [DAY]) != before


def test_each_market_gets_each_method_and_margins_bring_their_baseline():
    own = Settings(market={"rtd_intervals": 4})
    found = variants(own, ["combined"], ["histogram", "calibrated"], ["5%", "2.0 mw"])

    markets = ("combined", "must-take", "regulated 5%", "regulated 2MW")
    names = [f"{market}, {method}" for market in markets for method in ("histogram", "calibrated")]
    assert [each.name for each in found] == names
    assert [each.settings.method for each in found] == ["histogram", "calibrated"] * 4
    assert [
        (m.design, m.must_take, m.margin and (m.margin.margin_percent, m.margin.margin_mw))
        for m in (each.settings.market for each in found[::2])
    ] == [
        ("combined", False, None),
        ("nodal", True, None),
        ("nodal", True, (5, 0)),
        ("nodal", True, (0, 2)),
    ]
    assert {each.settings.market.rtd_intervals for each in found} == {4}


def test_a_regulated_workspace_stays_so_only_where_no_market_is_named():
    own = Settings(market={"dispatch": "regulated", "regulated": {"margin_mw": 1}})
    assert variants(own, methods=["mosaic"])[0].settings == own
    found = {each.name: each.settings.market.margin for each in variants(own)}
    assert found == {"nodal": None, "combined": None, "bid-based": None}


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"designs": ["zonal"]}, "design 'zonal': it must be one of nodal, combined, bid-based"),
        ({"methods": [""]}, "method '': it must be one of"),
        ({"methods": ["mosaic"] * 2}, "mosaic is given twice"),
        ({"margins": ["2MW", "2.0mw"]}, "regulated 2MW is given twice"),
        ({"margins": ["5"]}, "write it like 5% or 2MW"),
        ({"margins": ["-1MW"]}, "write it like"),
        ({"margins": ["101%"]}, "variant regulated 101% cannot run: .*margin_percent"),
        ({"margins": [f"{n}%" for n in range(24)]}, "more than 24 variants"),
    ],
)
def test_bad_options_are_refused(asked, message):
    with pytest.raises(InputError, match=message):
        variants(Settings(), **asked)
