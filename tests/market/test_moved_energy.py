"""The energy that a requirement moves, on the first interval of Zhao et al.'s example."""

import pytest

from flexramp.market.case import Case
from flexramp.market.market import Market
from flexramp.market.moved_energy import moved_mwh
from tests.market.support import one_bus, unit

CHEAP = unit("cheap", 20, ramp_mw_per_min=3, initial_mw=60)
DEAR = unit("dear", 50, 500, ramp_mw_per_min=10, initial_mw=0)


def moved_mw(*resources, down_mw=5.7503, **more):
    fields = one_bus([60, 45], *resources, up_mw=[0, 5.6451], down_mw=[0, down_mw], **more)
    case = Case.model_validate(fields)
    outcome = Market(case, case, 2).clear(case.window())
    return 12 * moved_mwh(Market(case, case, 2), case.window(), outcome)


def test_the_downward_requirement_moves_what_the_paper_says():
    assert moved_mw(CHEAP, DEAR) == pytest.approx(5.7503)
    assert moved_mw(CHEAP, DEAR, down_mw=0) == 0


def test_a_swap_between_equal_bids_is_no_move():
    assert moved_mw(CHEAP, DEAR | {"price": 20}) == 0


def test_only_the_steps_that_are_cheaper_count():
    # The first unit gives up 5.7503 MW, of which 2 were bid at the other's price.
    stepped = CHEAP | {"price": None, "steps": [[58, 20], [100, 50]]}
    assert moved_mw(stepped, DEAR) == pytest.approx(3.7503)
