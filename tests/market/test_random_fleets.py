"""With every feature at once, outcomes pass the audit, and a saved window clears the same."""

import numpy as np
import pytest

from flexramp.inputs.case import read_case, write_case
from flexramp.market.replay import as_case
from tests.market.random_fleets import random_fleet
from tests.market.support import clear


@pytest.mark.parametrize("seed", range(10))
def test_a_random_fleet_passes_the_audit_and_replays_identically(seed, tmp_path):
    case, path = random_fleet(seed), tmp_path / "saved.toml"
    write_case(as_case(case, case, case.window()), path)
    first, again = clear(case), clear(read_case(path))
    assert first.gap <= case.gap + 1e-6
    assert first.slacks == again.slacks
    for name in ("interval_cost", "energy_mw", "on", "pumping", "charge_mwh", "lmp"):
        np.testing.assert_array_equal(getattr(first, name), getattr(again, name))
    np.testing.assert_array_equal(first.reserves.award_mw, again.reserves.award_mw)
    np.testing.assert_array_equal(first.reserves.price, again.reserves.price)
