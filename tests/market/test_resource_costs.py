"""Each resource's own cost and emissions."""

import numpy as np
import pytest

from flexramp.audit.review import PENALTIES
from tests.market.random_fleets import random_fleet
from tests.market.support import cleared_tables, committable, one_bus


def test_a_start_and_the_minimum_load_count_as_commitment():
    bid = {"price": None, "steps": [[50, 20], [100, 30]], "no_load_cost": 70, "start_cost": 500}
    gas = committable("gas", 0, min_mw=40, co2_t_per_mwh=0.4, no_load_co2_t_per_hour=3) | bid
    schedules = cleared_tables(one_bus([80, 80], gas, market="day-ahead")).schedules()
    assert schedules["commitment_cost"].to_list() == pytest.approx([500 + 870, 70 + 40 * 20])
    assert schedules["energy_cost"].to_list() == pytest.approx([10 * 20 + 30 * 30] * 2)
    assert schedules["co2_t"].to_list() == pytest.approx([35, 35])


@pytest.mark.parametrize("seed", range(15))
def test_they_sum_to_the_audited_cost_without_ramp_reserves_and_penalties(seed):
    case = random_fleet(seed).model_copy(update={"requirements": (), "must_take": False})
    cleared = cleared_tables(case)
    window, outcome, schedules = cleared.window, cleared.outcome, cleared.schedules()
    bought_mw = np.maximum(outcome.reserves.award_mw - window.reserves.held_mw, 0)
    per_hour = (bought_mw * window.reserves.price).sum()
    per_hour += sum(s.mw * getattr(case.penalties, PENALTIES[s.kind]) for s in outcome.slacks)
    own = schedules["energy_cost"].sum() + schedules["commitment_cost"].sum()
    assert own + per_hour * window.minutes / 60 == pytest.approx(outcome.cost)
