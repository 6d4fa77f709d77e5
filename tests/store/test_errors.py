"""Errors, groups, capacity scaling and the reference forecast, against hand calculations."""

from datetime import date

import numpy as np
import polars as pl
import pytest

from tests.store.support import LOCAL, read, series, workspace

DAY, EARLIER = date(2020, 7, 15), date(2020, 7, 13)
HEADER = "area,interval_start,market,vintage,demand_mw,solar_mw,wind_mw\n"


def lines(*rows):
    """Rows of (area, time on DAY, market, vintage, cells)."""
    return HEADER + "".join(f"{a},{DAY}T{t}:00,{m},{v},{mw}\n" for a, t, m, v, mw in rows)


def errors(history, **where):
    return history.errors.filter(**where).select("net_high_mw", "net_low_mw").rows()


def test_rtd_error_is_binding_less_advisory_net_demand(tmp_path):
    rows = lines(
        ("A", "10:00", "rtd", "binding", "1010,190,53"),
        ("A", "10:00", "rtd", "advisory", "1000,200,50"),
        ("A", "10:05", "rtd", "binding", "1010,,53"),
        ("A", "10:05", "rtd", "advisory", "1000,200,50"),
    )
    assert errors(read(workspace(tmp_path, rows), DAY), market="rtd") == [(10 + 10 - 3,) * 2]


def test_fmm_keeps_the_highest_and_lowest_of_three_and_needs_all_three(tmp_path):
    rows = lines(
        ("A", "10:00", "fmm", "advisory", "1000,200,50"),
        ("A", "10:00", "rtd", "binding", "1010,200,50"),
        ("A", "10:05", "rtd", "binding", "1020,245,50"),
        ("A", "10:10", "rtd", "binding", "990,200,10"),
        ("A", "10:15", "fmm", "advisory", "1000,200,50"),
        ("A", "10:15", "rtd", "binding", "1000,200,50"),
        ("A", "10:25", "rtd", "binding", "1000,200,50"),
    )
    assert errors(read(workspace(tmp_path, rows), DAY), market="fmm") == [(30, -25)]


def test_the_footprint_sums_each_five_minutes_before_taking_extremes(tmp_path):
    actuals = {"A": (130, 100, 80), "B": (75, 100, 121)}
    rows = lines(
        *((area, "10:00", "fmm", "advisory", "100,0,0") for area in actuals),
        *(
            (area, f"10:{5 * slot:02}", "rtd", "binding", f"{mw},0,0")
            for area, values in actuals.items()
            for slot, mw in enumerate(values)
        ),
        ("A", "11:00", "fmm", "error", "7,0,0"),
    )
    history = read(workspace(tmp_path, rows), DAY)
    assert errors(history, area="A", market="fmm") == [(30, -20), (7, 7)]
    assert errors(history, area="footprint", market="fmm") == [(5, 0)]
    assert history.advisories.filter(area="footprint", market="fmm")["demand_mw"][0] == 200


def test_binding_and_error_rows_give_the_advisory_forecast(tmp_path):
    rows = lines(
        ("A", "10:00", "rtd", "binding", "1010,190,53"), ("A", "10:00", "rtd", "error", "10,-10,3")
    )
    history = read(workspace(tmp_path, rows), DAY)
    assert history.advisories.filter(market="rtd").row(0)[3:] == (1000, 200, 50)
    assert errors(history, market="rtd") == [(17, 17)]


def test_past_solar_and_wind_are_scaled_to_the_trade_dates_capacity(tmp_path):
    space = workspace(
        tmp_path,
        series(EARLIER, DAY, demand=1010, solar=110, wind=44),
        series(EARLIER, DAY, vintage="advisory", demand=1000, solar=100, wind=40),
        "area,date,solar_capacity_mw,wind_capacity_mw\n"
        "A,2020-01-01,200,100\nA,2020-07-15,300,\nA,2020-07-16,900,900\n",
    )
    history = read(space, DAY)
    columns = ("demand_mw", "solar_mw", "wind_mw", "solar_high_mw", "net_high_mw")
    found = history.samples.filter(market="rtd").select(columns).unique()
    assert found.rows() == [(1000, 150, 40, 15, 10 - 15 - 4)]
    assert set(history.advisories.filter(market="rtd")["solar_mw"]) == {100}


def test_the_reference_forecast_adds_the_mean_change_of_seven_days(tmp_path):
    # On day n of the history (DAY is day 9), demand climbs n MW an interval from 1000.
    rows = series(date(2020, 7, 6), DAY, demand=lambda i: 1000 + i // 288 * (i % 288))
    history = read(workspace(tmp_path, rows), DAY)
    noon = history.advisories.filter(LOCAL.dt.hour() == 12, LOCAL.dt.minute() == 0)
    slope = np.mean([2, 3, 4, 5, 6, 7, 8])
    assert noon.filter(market="rtd").row(0)[3:] == (1000 + 9 * 143 + slope, 0, 0)
    assert noon.filter(market="fmm")["demand_mw"][0] == pytest.approx(
        1000 + 9 * np.mean([134, 135, 136]) + 10 * slope
    )
    assert history.series["reference"].all()


def test_the_reference_forecast_is_floored_at_zero(tmp_path):
    rows = series(EARLIER, DAY, demand=500, solar=lambda i: np.where(i % 288 == 99, 50, 0))
    rows = rows.with_columns(solar_mw=pl.when(LOCAL.dt.date() < DAY).then("solar_mw").otherwise(5))
    made = read(workspace(tmp_path, rows), DAY).advisories.filter(market="rtd")["solar_mw"]
    assert made[98:102].to_list() == [5, 5 + 50, 0, 5]


def test_the_reference_forecast_stands_in_for_a_part_but_fills_no_gap(tmp_path):
    advisory = series(EARLIER, DAY, vintage="advisory", demand=990).filter(LOCAL.dt.hour() != 8)
    space = workspace(tmp_path, series(EARLIER, DAY, demand=1000, solar=70), advisory)
    history = read(space, DAY)
    assert errors(history, market="rtd") == [(10, 10)] * (288 - 12)
    assert set(history.advisories.filter(market="rtd")["solar_mw"]) == {70}
    assert history.series.filter(market="rtd")["reference"].item()


def test_forecasts_that_begin_after_the_date_leave_its_reference_forecast_alone(tmp_path):
    later = date(2020, 7, 16)
    space = workspace(
        tmp_path,
        series(EARLIER, later, demand=1000),
        series(later, later, vintage="advisory", demand=990),
    )
    assert errors(read(space, DAY), market="rtd") == [(0, 0)] * 288
    assert errors(read(space, later), market="rtd") == [(10, 10)] * 288
