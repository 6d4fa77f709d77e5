"""Each rule against a hand calculation. At $12/MWh, a megawatt for five minutes is a dollar."""

import polars as pl
import pytest

from flexramp.errors import SettlementError
from flexramp.settlement.allocation import allocate
from flexramp.settlement.day import require_balance
from flexramp.settlement.lines import priced, shared
from tests.settlement.support import LONG_DAY, at, by, cleared, readings, settle


def test_a_half_cent_rounds_away_from_zero_where_floating_point_would_not():
    rows = pl.DataFrame({"a": [1.005, -1.005, 0.0001, 1e6], "b": [12.0, 12, 12, 99999.99999]})
    cents = priced(rows, pl.col("a"), pl.col("b"))["cents"]
    assert cents.to_list() == [101, -101, 0, 833333333250]


def test_odd_cents_go_to_the_largest_remainders():
    among = pl.DataFrame({"key": 0, "mw": [1.0, 1, 1, 0, 4]})
    parts = shared(
        pl.DataFrame({"key": [0], "cents": [-100]}, {"key": pl.Int32, "cents": pl.Int64}),
        among,
        ["key"],
    )
    assert parts["cents"].to_list() == [-15, -14, -14, -57]


def test_movement_earns_the_upward_price_less_the_downward_one():
    row = {"resource": "G", "energy_mw": 50, "advisory_mw": 60, "up_price": 36, "down_price": 12}
    lines = settle(cleared([row], [{}])).lines
    assert by(lines, "cents", "participant") == {"G": 20_00, "A load": -20_00}


def test_fmm_s_award_earns_its_price_and_rtd_s_difference_its_own():
    fmm = {"resource": "G", "market": "fmm", "up_mw": 10, "up_price": 12, "advisory_mw": 9}
    rtd = {"resource": "G", "up_mw": 4, "up_price": 24, "advisory_mw": 5}
    lines = settle(cleared([fmm, rtd], [{"market": "fmm"}, {}])).lines
    assert by(lines, "cents", "rule", resource="G") == {
        "FMM award": 3 * 10_00,
        "RTD award beyond FMM's": -6 * 2_00,
        "FMM movement": 3 * 3_00,
        "RTD movement beyond FMM's": 2 * 2_00,
    }


def test_under_combined_the_movement_in_an_award_is_not_paid_twice():
    row = {"resource": "G", "market": "fmm", "advisory_mw": 30, "up_mw": 16, "down_mw": -7}
    prices = {"up_price": 24, "down_price": 12}
    lines = settle(cleared([row | prices], [{"market": "fmm"}], "combined")).lines
    assert by(lines, "mw", "charge", "direction", resource="G", interval_start=at(0)) == {
        ("movement", "up"): 10,
        ("movement", "down"): -10,
        ("uncertainty", "up"): 6,
        ("uncertainty", "down"): 3,
    }


def test_load_takes_the_balance_by_metered_demand_inside_its_pool():
    passed = {"up_pool": "A+B"}
    results = cleared(
        [{"resource": "G", "advisory_mw": 100, "up_price": 12}],
        [
            {"demand_mw": 100} | passed,
            {"area": "B", "demand_mw": 100} | passed,
            {"area": "C", "demand_mw": 900, "up_pool": "C"},
        ],
    )
    owners = [
        {"resource": "G", "participant": "acme"},
        {"area": "A", "participant": "acme", "share": 0.25},
        {"area": "A", "participant": "town", "share": 0.75},
    ]
    meters = [{"area": "A", "participant": "town", "mw": 275}]
    lines = settle(results, readings(owners, meters)).lines
    assert by(lines, "cents", "participant", charge="movement") == {
        "acme": 100_00 - 6_25,
        "town": -68_75,
        "B load": -25_00,
    }


def month_of_two_errors():
    """$120 of upward uncertainty. Load's error is +30 then −50; supply's +15 net; the tie's +15."""
    runs = [{"interval_start": at(n)} for n in range(3)]
    schedules = [
        *(run | {"resource": "gas", "up_mw": 40, "up_price": 12} for run in runs),
        runs[0] | {"resource": "wind", "advisory_max_mw": 100},
        runs[1] | {"resource": "wind", "max_mw": 80},
        runs[0] | {"resource": "sun", "advisory_mw": 50},
        runs[1] | {"resource": "sun", "energy_mw": 55},
        runs[1] | {"resource": "tie"},
    ]
    balances = [
        run | {"demand_mw": now, "advisory_demand_mw": then}
        for run, now, then in zip(runs, (500, 530, 450), (500, 500, 450), strict=True)
    ]
    roles = {
        "wind": {"follows": "forecast"},
        "sun": {"follows": "schedule"},
        "tie": {"category": "intertie", "follows": "schedule"},
    }
    return cleared(schedules, balances, roles=roles), runs


def test_a_month_s_cost_is_split_by_net_errors_and_then_by_gross_ones():
    results, runs = month_of_two_errors()
    owners = [{"area": "A", "participant": name, "share": 0.5} for name in ("east", "west")]
    meters = [
        runs[1] | {"area": "A", "participant": "east", "mw": 265 + 3},
        runs[2] | {"area": "A", "participant": "east", "mw": 225 - 40},
        runs[2] | {"area": "A", "participant": "west", "mw": 225 + 9},
        runs[1] | {"resource": "gas", "mw": -10},
    ]
    adjustments = [runs[1] | {"resource": "tie", "mw": -15}]
    lines = allocate(settle(results, readings(owners, meters, adjustments)).bases)
    assert by(lines, "cents", "participant") == {
        "east": -15_00,
        "west": -45_00,
        "wind": -20_00,
        "gas": -10_00,
        "tie": -30_00,
    }


def test_the_part_of_a_category_without_deviations_goes_to_metered_demand():
    settled = settle(month_of_two_errors()[0])
    assert by(allocate(settled.bases), "cents", "participant", "rule") == {
        ("wind", "supply's part, by gross error and deviation"): -40_00,
        ("A load", "what is left, by metered demand"): -80_00,
    }
    assert "no meter readings: deviations are zero" in settled.notes[1]


def test_a_fall_in_net_demand_counts_downward_and_nets_across_a_pass_groups_areas():
    """Load's error is −40 + 10, and the wind's −10. Only A's load consumes less than forecast."""
    before, now = ({"interval_start": at(n), "down_pool": "A+B"} for n in range(2))
    schedules = [
        now | {"resource": "gas", "down_mw": 40, "down_price": 12},
        before | {"resource": "wind", "advisory_max_mw": 100},
        now | {"resource": "wind", "max_mw": 110},
    ]
    balances = [
        *(before | {"area": area, "advisory_demand_mw": 500} for area in "AB"),
        *(now | {"area": area, "demand_mw": mw} for area, mw in (("A", 460), ("B", 510))),
    ]
    meters = [now | {"area": area, "mw": mw} for area, mw in (("A", 455), ("B", 515))]
    results = cleared(schedules, balances, roles={"wind": {"follows": "forecast"}})
    lines = allocate(settle(results, readings(meters=meters)).bases)
    assert by(lines, "cents", "participant") == {"A load": -30_00, "wind": -10_00}


def test_a_deviation_takes_back_movement_that_fmm_paid_for_at_rtds_price():
    fmm = {"resource": "G", "market": "fmm", "advisory_mw": 30, "up_price": 12}
    rtd = {"resource": "G", "advisory_mw": 10, "up_price": 24}
    results = cleared([fmm, rtd], [{"market": "fmm"}, {}])
    lines = settle(results, readings(meters=[{"resource": "G", "mw": 4}])).lines
    assert by(lines, "cents", "participant", charge="movement rescission") == {
        "G": -8_00,
        "A load": 8_00,
    }


def test_peak_is_hours_ending_7_to_22_and_the_repeated_hour_is_not():
    starts = [at(n, LONG_DAY) for n in (24, 83, 84, 275, 276)]
    rows = [
        {"interval_start": start, "resource": "G", "up_mw": 1, "up_price": 12} for start in starts
    ]
    lines = settle(cleared(rows, [{"interval_start": s} for s in starts], day=LONG_DAY)).lines
    assert lines["period"].to_list() == ["off-peak", "off-peak", "peak", "peak", "off-peak"]


def test_names_that_the_system_lacks_are_noted():
    given = readings([{"resource": "typo", "participant": "p"}], [{"resource": "G", "mw": 1}])
    notes = settle(cleared([{"resource": "G"}], [{}]), given).notes
    assert notes == (
        "RTD is cleared for only a part of the date",
        "575 of 576 readings are missing: those deviations are zero",
        "owners: 1 resource not in the system, such as typo",
        "owners: none for 2 of the resources and loads, such as A load",
    )


def test_a_date_with_every_interval_reading_and_owner_has_no_note():
    runs = [{"interval_start": at(n)} for n in range(288)]
    holders = ({"resource": "G"}, {"area": "A"})
    given = readings(
        [holder | {"participant": "p"} for holder in holders],
        [run | holder | {"mw": 1} for run in runs for holder in holders],
    )
    assert settle(cleared([run | holders[0] for run in runs], runs), given).notes == ()


@pytest.mark.parametrize(
    ("resource", "owners"), [("A load", []), ("acme", [{"resource": "G", "participant": "acme"}])]
)
def test_namesakes_that_share_a_statement_are_noted(resource, owners):
    notes = settle(
        cleared([{"resource": "G"}, {"resource": resource}], [{}]), readings(owners)
    ).notes
    assert notes[-1] == f"{resource} has no owner, so it shares the statement of its namesake"


def test_owners_without_a_meter_share_what_the_others_leave_of_the_areas_reading():
    results = cleared([{"resource": "G", "advisory_mw": 100, "up_price": 12}], [{"demand_mw": 200}])
    shares = {"north": 0.6, "east": 0.3, "west": 0.1}
    owners = [{"area": "A", "participant": name, "share": share} for name, share in shares.items()]
    meters = [{"area": "A", "mw": 200}, {"area": "A", "participant": "north", "mw": 160}]
    lines = settle(results, readings(owners, meters)).lines.filter(charge="movement")
    assert by(lines, "cents", "participant") == {
        "G": 100_00,
        "north": -80_00,
        "east": -15_00,
        "west": -5_00,
    }


def test_a_load_that_meters_its_forecast_does_not_deviate_in_a_shortage():
    results = cleared(
        [{"resource": "G", "advisory_mw": 100, "down_price": 12}],
        [{"demand_mw": 200, "shortage_mw": 30, "down_price": 12}],
    )
    lines = settle(results, readings(meters=[{"area": "A", "mw": 200}])).lines
    assert set(lines["charge"]) == {"movement"}


def test_an_area_that_only_the_date_before_had_is_charged_nothing():
    gone = {"area": "old", "interval_start": at(-1)}
    ahead = {"market": "day-ahead", "resource": "G", "up_mw": 1, "up_price": 6}
    lines = settle(cleared([ahead], [gone, {}], "bid-based")).lines
    assert by(lines, "cents", "participant") == {"G": 6_00, "A load": -6_00}


def test_an_adjustment_of_a_generator_is_not_used_and_the_statement_says_so():
    results = cleared([{"resource": "G", "up_mw": 5, "up_price": 9}], [{}])
    settled = settle(results, readings(adjustments=[{"resource": "G", "mw": 1}]))
    assert settled.lines.equals(settle(results).lines)
    assert "adjustments: not used for G, as it is no intertie" in settled.notes


def test_lines_that_do_not_balance_are_refused():
    with pytest.raises(SettlementError, match="in b are 1 cents out of balance"):
        require_balance(pl.DataFrame({"pool": ["a", "a", "b"], "cents": [5, -5, 1]}), "pool")


@pytest.mark.parametrize(
    ("design", "up", "down"),
    [
        ("nodal", 3 * 12 * 6 + 6 * 12 - 6 * 24 + 24 * 2, 3 * 4 * 3 - 4 * 6),
        # FMM moves up by 3 MW in five minutes, and the first RTD interval by 2.
        ("combined", 3 * 9 * 6 + 7 * 12 - 3 * 24 + 24 * 2, 3 * 7 * 3 - 1 * 9 - 7 * 6),
    ],
)
def test_where_a_market_did_not_run_the_other_settles_alone(design, up, down):
    columns = ("market", "interval_start", "up_mw", "up_price", "down_mw", "down_price")
    rows = [
        ("fmm", at(0), 12, 6, 4, 3, 9),
        ("rtd", at(0), 18, 12, 4, 9, 2),
        ("rtd", at(2), 6, 24, 0, 6, 0),
        ("rtd", at(3), 24, 2, 0, 0, 0),
        ("rtd", at(4), None, None, None, None, None),
    ]
    schedules = [
        dict(zip((*columns, "advisory_mw"), row, strict=True), resource="G") for row in rows
    ]
    balances = [{key: row[key] for key in columns[:2]} for row in schedules]
    lines = settle(cleared(schedules, balances, design)).lines.filter(charge="uncertainty")
    assert by(lines, "cents", "direction") == {"up": up * 100 / 12, "down": down * 100 / 12}
