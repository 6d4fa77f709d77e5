"""Seeded random fleets under `bid-based`: the audit proves each outcome optimal."""

import numpy as np
import pytest

from flexramp.market.case import Case
from flexramp.market.ramp_bids import AWARDS
from flexramp.market.replay import as_case
from tests.market.random_cases import with_trade
from tests.market.random_fleets import Draw, random_fleet
from tests.market.support import clear
from tests.market.test_losses import EXAMPLE as LOSSY


def with_ramp_bids(seed):
    intervals = 1 + seed % 3
    tables, draw = random_fleet(seed, intervals).model_dump(), Draw(seed + 1000, intervals)
    for row in tables["resources"]:
        row |= {f"ramp_bid_{d}": draw.one_of(0, draw.series(0, 12)) for d in ("up", "down")}
        row |= draw.maybe(0.4, non_contingent=True, ramp_bid_up=row["spin_price"] / 2)
        row |= draw.maybe(0.3, reg_mw_per_min=draw.number(1, 20) / 10)
        row |= draw.maybe(0.2, self_provided_up_mw=draw.series(0, 8), default_price=20)
        row |= draw.maybe(0.2, self_provided_down_mw=draw.series(0, 8))
        row |= draw.maybe(0.3, declared_min_price=-60, declared_max_price=500)
        row["decided"] |= draw.maybe(0.4, up_mw=draw.series(0, 12), down_mw=draw.series(0, 6))
        row["initial_awards"] = draw.maybe(0.5, **{f"{a}_mw": draw.number(0, 9) for a in AWARDS})
    rules = {"high_energy_bid": 40, "low_energy_bid": 30, "shortfall_steps": [[5, 20], [15, 60]]}
    rules |= draw.maybe(0.3, regulation_share=1, spin_share=0.5, non_spin_share=1, award_share=0.8)
    return Case.model_validate(tables | {"design": "bid-based", "gap": 0, "bid_based": rules})


@pytest.mark.parametrize("seed", range(24))
def test_commitment_reserves_and_storage_pass_the_audit_and_replay(seed):
    case = with_ramp_bids(seed)
    assert clear(as_case(case, case, case.window())).cost == pytest.approx(clear(case).cost)


@pytest.mark.parametrize("seed", range(4))
def test_one_price_holds_across_a_congested_network(seed):
    tables = with_trade(seed) | {"design": "bid-based", "curves": []}
    tables["requirements"] = [{"area": "footprint", "direction": "up", "mw": 150}]
    outcome = clear(tables)
    assert {limit.scenario for limit in outcome.constraints} == {"base"}
    assert outcome.up.award_mw.any()
    assert np.ptp(outcome.up.price, axis=1) == pytest.approx(0)


@pytest.mark.parametrize("design", ["combined", "bid-based"])
def test_ramp_that_is_blind_to_lines_leaves_the_losses_as_they_were(design):
    without = LOSSY | {"requirements": [], "curves": []}
    requirements = [{"area": "footprint", "direction": "up", "mw": 1}]
    outcome = clear(without | {"design": design, "requirements": requirements})
    assert outcome.up.award_mw.sum() >= 1 - 1e-6
    assert outcome.losses.mw == pytest.approx(clear(without).losses.mw, abs=0.01)
