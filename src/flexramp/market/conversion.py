"""How much of the day-ahead awards an FMM window has converted, under `bid-based`."""

import numpy as np

from flexramp.arrays import Floats
from flexramp.market.fleet import Fleet
from flexramp.market.outcome import Outcome
from flexramp.market.window import Window
from flexramp.terms import RESERVES


def converted_mw(fleet: Fleet, window: Window, outcome: Outcome) -> Floats:
    """(intervals, resources): upward ramp turned into spinning reserve, negative for the reverse.

    It is what one award has lost against day-ahead and the other has gained. The program's own
    columns would not do: a unit may convert an award and sell as much anew, and at bids of $0
    converting and buying cost the same.
    """
    ramp_mw = outcome.up.award_mw - window.ramp_bids.held_mw[..., 0]
    reserves_mw = outcome.reserves.award_mw - window.reserves.held_mw
    spin_mw, non_spin_mw = (reserves_mw[..., RESERVES.index(p)] for p in ("spin", "non_spin"))
    freed_mw = (-spin_mw).clip(0) + (-non_spin_mw).clip(0) * outcome.on
    to_ramp_mw = np.minimum(ramp_mw.clip(0), freed_mw * fleet.values("non_contingent"))
    return np.asarray(np.minimum(-ramp_mw, spin_mw).clip(0) - to_ramp_mw)
