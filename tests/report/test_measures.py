"""Measures that need several markets or buses, against hand calculations."""

from datetime import UTC, datetime

import polars as pl
import pytest

from flexramp.report.measures import measure
from flexramp.settings import Settings

NOON = datetime(2021, 6, 12, 12, tzinfo=UTC)


@pytest.mark.parametrize(("design", "required_mw"), [("nodal", 30 + 20), ("combined", 20)])
def test_prices_count_by_load_and_overlapping_requirements_once(design, required_mw):
    def rtd(**columns):
        return pl.DataFrame({"market": "rtd", "interval_start": NOON, **columns})

    idle = dict.fromkeys(("curtailed_mw", "capped_mw", "shortage_mw", "excess_mw"), 0.0)
    pools = ["A", "pass-group" if design == "nodal" else "footprint"]
    tables = {
        "schedules": rtd(energy_cost=[0], commitment_cost=0, co2_t=0),
        "balances": rtd(area=["A", "B"], demand_mw=[100.0, 300.0], **idle),
        "prices": rtd(bus=["a1", "a2", "b"], lmp=[1000.0, 200.0, 20.0]),
        "procurement": rtd(area=pools, direction="up", requirement_mw=[30, 20], surplus_mw=0),
        "slacks": rtd(kind=["line"], intervals_ahead=0, scenario="base", mw=2.0),
        "windows": rtd(timed_out=[True]),
    }
    shares = pl.DataFrame({"bus": ["a1", "a2", "b"], "area": [*"AAB"], "share": [0.25, 0.75, 1]})

    found = measure(tables, shares, Settings(market={"design": design}))

    assert found["mean_price_usd_per_mwh"] == pytest.approx((25 * 1000 + 75 * 200 + 300 * 20) / 400)
    assert found["mean_up_requirement_mw"] == required_mw
    counts = ("spike_intervals", "relaxed_intervals", "timed_out_windows")
    assert [found[name] for name in counts] == [0, 1, 1]
