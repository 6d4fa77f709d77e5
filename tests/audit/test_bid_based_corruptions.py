"""Outcomes of `bid-based` that break one of its rules, which the audit must name."""

from dataclasses import replace

import pytest

from flexramp.inputs.case import read_case
from tests.audit.support import Cleared
from tests.market.support import unit
from tests.market.test_bid_based import PROPOSAL, case

G2, G3, G4, G5, G6 = range(1, 6)


@pytest.mark.parametrize(
    ("path", "cell", "by", "message"),
    [
        ("outcome.up.award_mw", (0, G4), -1, "procurement: footprint"),
        ("outcome.up.price", (0, 0), 1, "ramp price: grid"),
        ("outcome.up.surplus_mw", (0, -1), 1, "surplus price: footprint"),
        ("outcome.conversions_mw", (0, G4, 1), 1, "conversion: G4"),
        ("window.ramp_up_mw_per_min", (0, G5), -1, "award limit: G5"),
        ("window.ramp_bids.price", (0, G4, 0), 2, "would rather move: G4"),
        ("window.ramp_bids.held_mw", (0, G5, 1), 2, "released ramp down G5"),
        ("outcome.reserves.award_mw", (0, G6, 1), 6, "reserve ramp: G6"),
    ],
)
def test_a_changed_number_of_the_proposals_example_fails(path, cell, by, message):
    cleared = Cleared(read_case(PROPOSAL))
    cleared.nudge(path, cell, by)
    cleared.fails(message)


def test_a_move_that_the_last_intervals_award_has_no_ramp_for_fails():
    cleared = Cleared(read_case(PROPOSAL))
    cleared.window.ramp_bids.initial_mw["down"][G3] = 2
    cleared.fails("ramp sharing down G3")


def test_a_self_providers_bid_that_was_not_capped_fails():
    cleared = Cleared(case(unit("provider", 400, 200)))
    cleared.nudge("window.ramp_bids.self_provided_mw", (0, 0, 0), 5)
    cleared.fails("energy bid cap: provider")


def test_a_price_without_the_expected_cost_of_energy_fails():
    tables = case(unit("dear", 700, 200), up_mw=10)
    cleared = Cleared(tables)
    without = Cleared(tables | {"bid_based": {"dispatch_probability": 0}}).outcome
    cleared.outcome = replace(without, interval_cost=cleared.outcome.interval_cost)
    cleared.fails("would rather move: dear")
