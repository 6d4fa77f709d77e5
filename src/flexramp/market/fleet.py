"""What stays the same about the resources from one window to the next."""

from itertools import pairwise

import numpy as np

from flexramp.arrays import Floats, Integers
from flexramp.grid.system import System
from flexramp.market.settings import Rules


class Subset:
    """Some of the resources: their positions and names."""

    def __init__(self, system: System, members: list[bool]) -> None:
        self.index: Integers = np.flatnonzero(members)
        self.names = tuple(system.resources[position].name for position in self.index)


class Fleet:
    """Only the resources that need a kind of row or column get one."""

    def __init__(self, system: System, rules: Rules) -> None:
        resources = system.resources
        taken = [rules.must_take and resource.kind is not None for resource in resources]
        free = list(zip(resources, taken, strict=True))
        self.must_take = np.array(taken)
        self.flexible = Subset(system, [r.flexible and not must for r, must in free])
        self.ramp_limited = Subset(
            system, [(r.ramp_mw_per_min, r.ramp_down_mw_per_min) != (None, None) for r in resources]
        )
        self.stepped = Subset(system, [len(r.steps or ()) > 1 and not must for r, must in free])

        bids = [list(resources[position].steps or ()) for position in self.stepped.index]
        later = [
            (owner, start, end, price - bid[0][1])
            for owner, bid in enumerate(bids)
            for (start, _), (end, price) in pairwise(bid)
        ]
        owner, start, end, premium = np.array(later).reshape(-1, 4).T
        self.first_step_mw: Floats = np.array([bid[0][0] for bid in bids])
        # The steps after each bid's first, which cost a premium above it.
        self.step_owner: Integers = owner.astype(np.int64)
        self.step_names = tuple(self.stepped.names[position] for position in self.step_owner)
        self.step_mw: Floats = end - start
        self.step_premium: Floats = premium
        paid_at_zero = premium @ np.clip(-start, 0, self.step_mw)
        self.fixed_cost = float(sum(r.no_load_cost for r in resources) - paid_at_zero)
        """$/h, such that every bid is counted from 0 MW."""
