"""The 2012 design's settlement, against its own table 11 and hand calculations."""

import numpy as np
import polars as pl
import pytest

from tests.settlement.support import DAY, LONG_DAY, at, by, cleared, readings, settle

UNIT = {"resource": "G", "min_mw": 0, "max_mw": 200, "energy_mw": 50}
AHEAD = UNIT | {"market": "day-ahead", "up_mw": 20, "up_price": 6}


def lines(schedules, meters=(), balances=({"demand_mw": 100},), **settings):
    results = cleared(schedules, balances, "bid-based")
    return settle(results, readings(meters=meters), **settings).lines


def no_pay(schedules, meters=()):
    """Cents by kind and by the market whose award is forfeited."""
    return by(lines(schedules, meters), "cents", "rule", "market", charge="no pay")


def test_table_11_follows_from_the_printed_awards_and_prices():
    awards = {"G1": (0, 25), "G2": (0, 0), "G3": (0, 5), "G4": (5, 5), "G5": (30, 5), "G6": (5, 0)}
    rtd = [
        {"resource": name, "up_mw": up, "down_mw": down, "up_price": 3.3, "down_price": 4}
        for name, (up, down) in awards.items()
    ]
    ahead = {"market": "day-ahead", "resource": "G5", "up_mw": 30, "down_mw": 30}
    from_spin = {"market": "fmm", "resource": "G6", "converted_mw": -5, "up_price": 2.3}
    settled = lines([*rtd, ahead | {"up_price": 2, "down_price": 2}, from_spin])
    assert by(settled.drop_nulls("resource"), "cents", "resource", "market", "direction") == {
        ("G1", "rtd", "down"): 833,  # 5/60 × 25 × 4
        ("G3", "rtd", "down"): 167,  # 5/60 × 5 × 4
        ("G4", "rtd", "up"): 138,  # 5/60 × 5 × 3.3
        ("G4", "rtd", "down"): 167,
        ("G5", "day-ahead", "up"): 6000,  # 30 × 2
        ("G5", "day-ahead", "down"): 6000,
        ("G6", "rtd", "up"): 138,
    }
    assert by(settled, "cents", "charge", participant="A load") == {"ramp allocation": -13443}


def test_rtd_pays_above_what_conversion_left_and_conversion_earns_the_difference():
    fmm = UNIT | {"market": "fmm", "converted_mw": 10, "spin_price": 9, "up_price": 5}
    settled = lines([AHEAD | {"up_mw": 100}, fmm, UNIT | {"up_mw": 95, "up_price": 12}])
    assert by(settled, "mw", "charge", resource="G") == {
        "day-ahead award": 100,
        "conversion": 10,
        "RTD award": 5,
    }
    assert by(settled, "cents", "charge", resource="G") == {
        "day-ahead award": 600_00,
        "conversion": 10_00,  # a quarter hour of 10 MW at $4
        "RTD award": 5_00,
    }


@pytest.mark.parametrize(
    ("rtd", "lost_mw"),
    [
        ({"max_mw": 62, "up_mw": 12}, 8),
        ({"max_mw": 62, "energy_mw": 42, "up_mw": 20}, 0),
        ({"ramp_reach_up_mw": 5, "up_mw": 5}, 15),
        ({"energy_mw": 200}, 0),
    ],
    ids=["derated", "derated, but still held", "slower", "dispatched as energy"],
)
def test_a_day_ahead_award_that_a_rerate_cuts_off_is_undispatchable(rtd, lost_mw):
    expected = {("undispatchable", "day-ahead"): -50 * lost_mw} if lost_mw else {}
    assert no_pay([AHEAD, UNIT | rtd]) == expected


def test_a_raised_minimum_cuts_off_a_downward_award():
    ahead = UNIT | {"market": "day-ahead", "down_mw": 20, "reg_down_mw": 5, "down_price": 6}
    assert no_pay([ahead, UNIT | {"min_mw": 35}]) == {("undispatchable", "day-ahead"): -500}


@pytest.mark.parametrize(
    ("direction", "low_mw", "high_mw"), [("down", 0, 5), ("up", 195, 200)], ids=["max", "min"]
)
def test_the_opposite_limit_cuts_off_what_the_range_no_longer_holds(direction, low_mw, high_mw):
    ahead = UNIT | {"market": "day-ahead", f"{direction}_mw": 20, f"{direction}_price": 6}
    rtd = UNIT | {"min_mw": low_mw, "max_mw": high_mw, "energy_mw": high_mw}
    assert no_pay([ahead, rtd]) == {("undispatchable", "day-ahead"): -15 * 50}


def test_uninstructed_energy_uses_up_rtds_award_and_then_day_aheads():
    schedules = [AHEAD, UNIT | {"up_mw": 23, "up_price": 24}]
    assert no_pay(schedules, [{"resource": "G", "mw": 57}]) == {
        ("unavailable", "rtd"): -600,
        ("unavailable", "day-ahead"): -200,
    }
    assert no_pay(schedules, [{"resource": "G", "mw": 43}]) == {}


@pytest.mark.parametrize(
    ("rtd", "meters"),
    [
        ({"on": False, "energy_mw": 0, "max_mw": 0}, []),
        ({"on": True}, [{"resource": "G", "mw": 0}]),
    ],
)
def test_a_unit_that_is_off_forfeits_its_award_once(rtd, meters):
    assert no_pay([AHEAD, UNIT | rtd], meters) == {("unsynchronised", "day-ahead"): -1000}


@pytest.mark.parametrize("direction", ["up", "down"])
@pytest.mark.parametrize(("short_mw", "forfeited"), [(2, False), (2.01, True)])
def test_over_a_tenth_undelivered_forfeits_the_awards_before_each_move(
    direction, short_mw, forfeited
):
    sign = 1 if direction == "up" else -1
    award = {f"{direction}_mw": 10, f"{direction}_price": 12}
    schedules = [
        UNIT | award | {"interval_start": at(n), "energy_mw": 50 + sign * mw}
        for n, mw in enumerate((0, 5, 5, 10))
    ]
    meter = {"resource": "G", "interval_start": at(1), "mw": 50 + sign * (5 - short_mw)}
    taken = lines(schedules, [meter]).filter(charge="no pay")
    expected = {at(0): -1000, at(2): -1000} if forfeited else {}
    assert by(taken, "cents", "interval_start", rule="undelivered") == expected


SHORT = UNIT | {"on": True, "min_mw": 20, "lmp": 24, "commitment_cost": 300, "offered_cost": 75}
SHORT |= {"up_mw": 10, "up_price": 12, "ramp_bid_up": 6}


def test_a_unit_that_the_market_committed_recovers_its_start_and_its_minimum():
    settled = lines([SHORT | {"self_committed": False}])
    assert by(settled, "cents", "rule", charge="bid cost recovery") == {
        "start-up and minimum load": 300_00,
        "energy bid": 75_00,
        "ramp bid": 5_00,
        "less energy": -100_00,
        "less RTD award beyond day-ahead's": -10_00,
    }
    assert by(settled, "cents", "charge", participant="A load")["recovery allocation"] == -270_00


def test_a_unit_that_committed_itself_recovers_only_above_its_minimum():
    own = SHORT | {"self_committed": True}
    assert by(lines([own]), "cents", "charge")["bid cost recovery"] == (75 + 5 - 60 - 10) * 100
    assert "bid cost recovery" not in lines([own | {"lmp": 28}])["charge"]
    assert "bid cost recovery" not in lines([own | {"up_mw": 0}])["charge"]


def test_recovery_does_not_pay_back_what_was_forfeited():
    settled = lines([SHORT | {"self_committed": True}], [{"resource": "G", "mw": 60}])
    assert by(settled, "cents", "participant")["G"] == (75 - 60) * 100


def test_self_provided_ramp_is_not_made_whole_at_its_bid():
    def recovered(own_mw):
        ahead = AHEAD | {"ramp_bid_up": 30, "self_provided_up_mw": own_mw}
        hour = [UNIT | {"interval_start": at(n), "up_mw": 20} for n in range(12)]
        return by(lines([ahead, *hour]), "cents", "charge").get("bid cost recovery", 0)

    assert recovered(0) == (20 * 30 - 20 * 6) * 100
    assert recovered(14) == (6 * 30 - 20 * 6) * 100
    assert recovered(20) == recovered(25) == 0


def test_pumping_below_its_bid_is_a_gain_and_not_a_cost():
    pumping = UNIT | {"interval_start": at(1), "on": False, "energy_mw": -120, "lmp": 20}
    settled = lines([SHORT | {"self_committed": False}, pumping | {"offered_cost": -300}])
    assert by(settled, "cents", "charge")["bid cost recovery"] == (270 - 300 + 200) * 100


def test_fees_go_to_the_operator():
    rtd = [UNIT | {"interval_start": at(n), "up_mw": 32} for n in (0, 1)]
    settled = lines([AHEAD, *rtd], bid_segment_fee=0.25, market_services_fee=0.1, operator="ISO")
    fees = settled.filter(pl.col("charge").cat.ends_with("fee"))
    assert by(fees, "cents", "participant", "charge") == {
        ("G", "bid segment fee"): -50,
        ("G", "market services fee"): -220,  # 20 MWh, and twice 1 MWh
        ("ISO", "bid segment fee"): 50,
        ("ISO", "market services fee"): 220,
    }


def test_each_hours_cost_goes_to_that_hours_demand():
    balances = [
        {"area": area, "interval_start": at(n), "demand_mw": mw}
        for area, n, mw in (("A", 0, 30), ("B", 0, 10), ("A", 12, 0), ("B", 12, 10))
    ]
    settled = lines([AHEAD, AHEAD | {"interval_start": at(12)}], balances=balances)
    assert by(settled, "cents", "participant", charge="ramp allocation") == {
        "A load": -90_00,
        "B load": -150_00,
    }


@pytest.mark.parametrize("seed", range(6))
def test_a_random_date_balances_and_forfeits_no_more_than_was_held(seed):
    random, day = np.random.default_rng(seed), (DAY, LONG_DAY)[seed % 2]
    names = (
        "energy_mw up_mw down_mw up_price down_price lmp offered_cost commitment_cost spin_price"
    )
    names += " converted_mw ramp_bid_up ramp_reach_up_mw min_mw"
    schedules = [
        {"market": market, "resource": name, "interval_start": at(n, day), "max_mw": 60}
        | {"on": random.random() < 0.9, "self_committed": random.random() < 0.5}
        | {column: random.uniform(0, 40) for column in names.split()}
        for market, step in (("day-ahead", 12), ("fmm", 3), ("rtd", 1))
        for n in range(0, 36, step)
        for name in "GH"
    ]
    meters = [row | {"mw": random.uniform(0, 40)} for row in schedules if row["market"] == "rtd"]
    given = readings(
        meters=[{k: m[k] for k in ("resource", "interval_start", "mw")} for m in meters]
    )
    results = cleared(schedules, [{"demand_mw": seed}], "bid-based", day=day)
    settled = settle(results, given, bid_segment_fee=0.01, market_services_fee=0.07).lines
    assert settled["cents"].sum() == 0
    awards = settled.filter(pl.col("charge").is_in(["day-ahead award", "RTD award", "no pay"]))
    mwh = awards.with_columns(pl.col("mw") * pl.col("minutes") / 60)
    assert min(by(mwh, "mw", "resource", "market", "direction").values()) >= 0
    assert len(set(awards["rule"])) == 6
