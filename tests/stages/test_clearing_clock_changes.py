"""The markets of a date with 25 hours."""

from datetime import date

import polars as pl
import pytest

from flexramp.clock import DAY, day_start
from flexramp.stages.clearing import open_day
from tests.support import ZONE, make_market, near_midnight, synthetic_forecasts


def test_every_hour_is_booked_and_the_last_interval_is_handed_over(tmp_path):
    day, hours = date(2021, 11, 7), 25
    rows = pl.concat([synthetic_forecasts(day - 9 * DAY, day - DAY), near_midnight(day)])
    market = open_day(make_market(tmp_path, rows, ""), day)
    for run in (market.runs[0], market.runs[-1]):
        market.clear(run)
    tables, midnight = market.tables(), day_start(day + DAY, ZONE)
    booked = tables["balances"].filter(market="day-ahead")["interval_start"]
    assert (midnight - booked).dt.total_hours().to_list() == list(range(hours, 0, -1))
    left = tables["handovers"]
    assert (midnight - left["interval_start"]).dt.total_minutes().to_list() == [5, 5]
    last_mw = tables["balances"].filter(market="rtd")["demand_mw"].item()
    assert left["energy_mw"].sum() == pytest.approx(last_mw)
