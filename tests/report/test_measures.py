"""Measures that need several markets or buses, against hand calculations."""

from datetime import UTC, datetime, timedelta

import polars as pl
import pytest

from flexramp.report.measures import measure
from flexramp.report.ramp_payments import ramp_payments_usd
from flexramp.settings import Settings

NOON = datetime(2021, 6, 12, 12, tzinfo=UTC)
COLUMNS = ["market", "minute", "up_mw", "up_price", "down_mw", "down_price", "advisory_mw"]
SCHEDULES = (
    pl.DataFrame(
        [
            ("day-ahead", 0, 10.0, 3.0, 0.0, 0.0, None),
            ("fmm", 0, 12.0, 6.0, 4.0, 3.0, 109.0),
            ("rtd", 0, 18.0, 12.0, 4.0, 9.0, 102.0),
            ("rtd", 10, 6.0, 24.0, 0.0, 6.0, 100.0),
            ("rtd", 15, 24.0, 2.0, 0.0, 0.0, 100.0),  # FMM did not run.
            ("rtd", 20, None, None, None, None, None),  # Nothing was bought.
        ],
        COLUMNS,
        orient="row",
    )
    .with_columns(interval_start=NOON + pl.col("minute") * timedelta(minutes=5) / 5)
    .with_columns(resource=pl.lit("unit"), energy_mw=100.0)
)


@pytest.mark.parametrize(
    ("design", "up", "down"),
    [
        ("nodal", 2 * 12 * 6 + 6 * 12 - 6 * 24 + 24 * 2, 2 * 4 * 3 - 4 * 6),
        # FMM moves up by 3 MW in five minutes, and the first RTD interval by 2.
        ("combined", 2 * 9 * 6 + 7 * 12 - 3 * 24 + 24 * 2, 2 * 7 * 3 - 1 * 9 - 7 * 6),
        ("bid-based", 4 * 10 * 3 + 8 * 12 + 14 * 2, 4 * 9),
    ],
)
def test_ramp_payments(design, up, down):
    assert ramp_payments_usd(SCHEDULES, design) == pytest.approx((up + down) / 12)


@pytest.mark.parametrize(("design", "required_mw"), [("nodal", 30 + 20), ("combined", 20)])
def test_prices_count_by_load_and_overlapping_requirements_once(design, required_mw):
    def rtd(**columns):
        return pl.DataFrame({"market": "rtd", "interval_start": NOON, **columns})

    idle = dict.fromkeys(("curtailed_mw", "capped_mw", "shortage_mw", "excess_mw"), 0.0)
    pools = ["A", "pass-group" if design == "nodal" else "footprint"]
    tables = {
        "schedules": SCHEDULES.with_columns(energy_cost=0, commitment_cost=0, co2_t=0),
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
