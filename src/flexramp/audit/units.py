"""The resources that have more than a range, a bid and a ramp rate, and their part of a window."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from flexramp.arrays import Flags, Floats
from flexramp.grid.system import System
from flexramp.market.window import Window

Steps = Sequence[tuple[float, float]]
NUMBERS = (
    *("committable", "no_load_cost", "start_cost", "start_minutes", "start_mw", "stop_mw"),
    *("min_up_hours", "min_down_hours", "pump_mw", "pump_price", "reg_min_mw", "reg_max_mw"),
    *("min_mwh", "max_mwh", "efficiency", "non_contingent", "reg_mw_per_min"),
)


class Catalogue:
    """What the system says of each resource. A number that it leaves out is NaN."""

    def __init__(self, system: System) -> None:
        resources = system.resources
        self.names = np.array([resource.name for resource in resources], dtype=object)
        self.numbers = {k: np.array([getattr(r, k) for r in resources], float) for k in NUMBERS}
        self.steps = {
            key: _padded([getattr(resource, key) or () for resource in resources])
            for key in ("colder_starts", "ramp_steps", "forbidden_mw")
        }
        self._never_plain = np.array(
            [
                bool(r.committable or r.ramp_steps or r.forbidden_mw or r.max_mwh is not None)
                for r in resources
            ]
        )

    def plain(self, window: Window) -> Flags:
        """(resources): those whose whole problem is a range, a bid and a ramp rate."""
        reserves, stored = window.reserves, window.stored
        special = window.outage | window.transition
        special |= (stored.use_min_mwh > -np.inf) | (stored.use_max_mwh < np.inf)
        special |= (reserves.offer_mw + reserves.held_mw > 0).any(axis=2)
        plain: Flags = ~(self._never_plain | special.any(axis=0))
        return plain


@dataclass(frozen=True)
class Units:
    catalogue: Catalogue
    chosen: Flags

    def __call__(self, table: np.ndarray) -> np.ndarray:
        """Their part of a table by resource, or by interval and resource."""
        return table[self.chosen] if table.ndim == 1 else table[:, self.chosen]

    @property
    def names(self) -> list[str]:
        return list(self(self.catalogue.names))

    def number(self, key: str, default: Floats | float = np.nan) -> Floats:
        given = self(self.catalogue.numbers[key])
        return np.where(np.isnan(given), default, given)

    def steps(self, key: str) -> tuple[Floats, Floats]:
        """Each pair's first and second number, as (steps, 1, units). Infinite after the last."""
        first, second = self.catalogue.steps[key][..., self.chosen][:, :, None]
        return first, second

    def sure_mw_per_min(self, rate: Floats) -> Floats:
        """The rate that each has at any output."""
        return np.asarray(np.minimum(self(rate), self.steps("ramp_steps")[1].min(axis=0)))


def _padded(lists: list[Steps]) -> Floats:
    table = np.full((2, max(1, *map(len, lists)), len(lists)), np.inf)
    for column, steps in enumerate(lists):
        if steps:
            table[:, : len(steps), column] = np.transpose(steps)
    return table
