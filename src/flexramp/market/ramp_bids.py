"""The part of a window that only `bid-based` reads."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Final, Self

import numpy as np

from flexramp.arrays import Flags, Floats
from flexramp.grid.quantities import by_interval
from flexramp.grid.system import System
from flexramp.terms import DIRECTIONS, RESERVES

AWARDS: Final = (*DIRECTIONS, *RESERVES)


@dataclass(frozen=True)
class RampBids:
    """The first four are (intervals, resources, 2): upward, then downward."""

    price: Floats
    self_provided_mw: Floats
    declared_price: Floats
    """The top and the bottom of the range declared for real-time energy bids. Infinite if none."""
    held_mw: Floats
    """The day-ahead award. In RTD, what FMM has not converted of it."""
    self_committed: Flags
    """(intervals, resources): it must run by the system's own data."""
    initial_mw: Mapping[str, Floats]
    """For each of `AWARDS`, (resources): what was held in the interval before."""

    @classmethod
    def of(cls, system: System, intervals: int) -> Self:
        """The system's own bids, with nothing awarded yet."""
        resources = system.resources

        def table(key: str, missing: float = np.inf) -> Floats:
            return by_interval((getattr(each, key) for each in resources), intervals, missing)

        price = np.dstack([table("ramp_bid_up"), table("ramp_bid_down")])
        declared = table("declared_max_price"), table("declared_min_price", -np.inf)
        return cls(
            price=price,
            self_provided_mw=np.dstack([table(f"self_provided_{d}_mw") for d in DIRECTIONS]),
            declared_price=np.dstack(declared),
            held_mw=np.zeros_like(price),
            self_committed=(table("must_run") > 0) | (table("committable") == 0),
            initial_mw={award: np.zeros(len(resources)) for award in AWARDS},
        )
