"""The worked examples of CAISO's 2016 technical appendix, in both directions."""

import polars as pl
import pytest

from flexramp.settlement.intertie_ramps import prescribed_movement
from tests.settlement.support import at, by, cleared, frame, readings, settle

BOTH_WAYS = pytest.mark.parametrize(("direction", "sign"), [("up", 1), ("down", -1)])
RAMPED = [100, 100, 100, 100, 106.25, 118.75, 131.25, 143.75, 150, 150, 150, 150]
FMM = [2.78, 2.78, 2.78, 11.11, 11.11, 11.11, 2.78, 2.78, 2.78, 0, 0, 0]
RTD_BEYOND = [-2.78, -2.78, -2.78, -4.86, 1.39, 1.39, 9.72, 3.47, -2.78, 0, 0, 0]


def blocks(changes_at, before_mw, after_mw):
    rows = [
        {"interval_start": at(n), "minute": n * 5 % 60}
        | {"mw": before_mw if n < changes_at else after_mw}
        for n in range(-2, 30)
    ]
    return frame("resource interval_start mw minute", rows, resource="tie")


def test_an_hourly_change_ramps_over_twenty_minutes():
    ramped = prescribed_movement(blocks(12, 100, 150))["ramped_mw"]
    assert ramped[2 + 6 : 2 + 18].to_list() == RAMPED


def test_a_change_within_the_hour_ramps_over_ten():
    ramped = prescribed_movement(blocks(15, 100, 140))["ramped_mw"]
    assert ramped[2 + 13 : 2 + 17].to_list() == [100, 110, 130, 140]


@BOTH_WAYS
def test_an_intertie_s_movement_is_settled_in_fmm_and_then_by_rtd_s_difference(direction, sign):
    runs = [
        {"market": market, "interval_start": at(n), f"{direction}_price": 12}
        for market, step in (("fmm", 3), ("rtd", 1))
        for n in range(6, 18, step)
    ]
    results = cleared(
        [run | {"resource": "tie"} for run in runs],
        [run | {"demand_mw": 500} for run in runs],
        roles={"tie": {"category": "intertie"}},
        blocks=blocks(12, 125 - 25 * sign, 125 + 25 * sign),
    )
    lines = settle(results).lines
    for market, published in (("fmm", FMM), ("rtd", RTD_BEYOND)):
        cents = by(lines, "cents", "interval_start", resource="tie", market=market)
        assert [cents.get(at(n), 0) / 100 for n in range(6, 18)] == published
    assert by(lines, "cents", "participant") == {"tie": 50_00, "A load": -50_00}


@BOTH_WAYS
def test_a_deviation_takes_back_uncertainty_first_and_then_movement(direction, sign):
    price = {f"{direction}_price": 12}
    results = cleared(
        [
            {"resource": "G1", "advisory_mw": sign * 100} | price,
            {"resource": "G2", "advisory_mw": sign * 900, f"{direction}_mw": 50} | price,
        ],
        [{"demand_mw": 1000} | price],
    )
    meters = [{"resource": "G1", "mw": sign * 50}, {"resource": "G2", "mw": sign * 75}]
    assert by(settle(results, readings(meters=meters)).lines, "cents", "participant", "charge") == {
        ("G1", "movement"): 100_00,
        ("G1", "movement rescission"): -50_00,
        ("G2", "movement"): 900_00,
        ("G2", "movement rescission"): -25_00,
        ("G2", "uncertainty"): 50_00,
        ("G2", "uncertainty rescission"): -50_00,
        ("A load", "movement"): -1000_00,
        ("A load", "movement rescission"): 75_00,
    }


@BOTH_WAYS
def test_load_that_deviates_gives_back_to_those_who_were_charged(direction, sign):
    price = {f"{direction}_price": 12}
    results = cleared(
        [
            {"resource": "G1", "advisory_mw": -sign * 100} | price,
            {"resource": "G2", "advisory_mw": -sign * 900} | price,
        ],
        [{"demand_mw": 1000} | price],
    )
    lines = settle(results, readings(meters=[{"area": "A", "mw": 1000 - sign * 150}])).lines
    assert by(lines, "cents", "participant", charge="movement rescission") == {
        "A load": -150_00,
        "G1": 15_00,
        "G2": 135_00,
    }
    assert lines.filter(pl.col("charge") == "movement")["cents"].sum() == 0
