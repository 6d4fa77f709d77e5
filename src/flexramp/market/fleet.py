"""What stays the same about the resources from one window to the next."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from flexramp.arrays import Floats, Integers
from flexramp.grid.resource import Resource
from flexramp.grid.system import System
from flexramp.market.settings import Rules
from flexramp.terms import RESERVES

OFFLINE_RESERVE_MINUTES = 10
OFFLINE_RAMP_MINUTES = 5


class Subset:
    """Some of the resources, by position. One comes several times if it has several entries."""

    def __init__(self, names: Sequence[str], index: Iterable[int]) -> None:
        self.index: Integers = np.fromiter(index, np.int64)
        self.names = tuple(names[position] for position in self.index)
        self.entry: Integers = np.full(len(names), -1)
        """For each resource, its last entry, or −1."""
        self.entry[self.index] = np.arange(len(self.index))

    def __len__(self) -> int:
        return len(self.index)


class Pieces(Subset):
    """Consecutive stretches of some resources' output, each with a value."""

    def __init__(
        self, names: Sequence[str], rows: Iterable[tuple[int, float, float, float]]
    ) -> None:
        owner, self.from_mw, self.to_mw, self.value = np.array(list(rows)).reshape(-1, 4).T
        super().__init__(names, owner)
        self.owners = Subset(names, np.unique(self.index))


class Fleet:
    """Only the resources that need a kind of row or column get one."""

    def __init__(self, system: System, rules: Rules) -> None:
        self.resources = resources = system.resources
        self.names = names = [resource.name for resource in resources]

        def taken(resource: Resource) -> bool:
            return rules.must_take and resource.kind is not None

        self.everyone = self.where(lambda r: True)
        self.must_take = np.array([taken(resource) for resource in resources])
        self.flexible = self.where(lambda r: r.flexible and not taken(r))
        self.committed = self.where(lambda r: r.committable)
        self.committable = self.committed.entry >= 0
        self.ramp_limited = self.where(
            lambda r: (
                r.committable
                or (r.ramp_mw_per_min, r.ramp_down_mw_per_min, r.ramp_steps) != (None, None, None)
            )
        )
        self.offering = {
            product: self.where(lambda r: np.any(getattr(r, f"{product}_mw")) and not taken(r))  # noqa: B023
            for product in RESERVES
        }
        offers = np.any([each.entry >= 0 for each in self.offering.values()], axis=0)
        self.reserving = Subset(names, np.flatnonzero(offers))
        self.has_reserves = bool(self.reserving or system.reserve_zones)
        self.regulating_units = self.where(
            lambda r: r.committable and (np.any(r.reg_up_mw) or np.any(r.reg_down_mw))
        )
        self.narrowed = self.where(lambda r: (r.reg_min_mw, r.reg_max_mw) != (None, None))
        self.awarded = Subset(
            names, np.flatnonzero(offers | self.committable | (self.flexible.entry >= 0))
        )
        self.offline_ramp = self.where(
            lambda r: (
                r.committable
                and r.flexible
                and r.start_minutes <= OFFLINE_RAMP_MINUTES
                and rules.design != "bid-based"
            )
        )
        self.offline_reserve = self.where(
            lambda r: (
                r.committable
                and np.any(r.non_spin_mw)
                and r.start_minutes <= OFFLINE_RESERVE_MINUTES
            )
        )
        self.attributable = self.where(lambda r: r.ghg_price is not None)
        self.batteries = self.where(lambda r: r.max_mwh is not None)
        self.pumps = self.where(lambda r: r.pump_mw > 0)
        self.energy_limited = self.where(
            lambda r: (r.daily_min_mwh, r.daily_max_mwh) != (None,) * 2
        )

        self.stepped = self.where(
            lambda r: len(r.steps or ()) > 1 and not (r.committable or taken(r))
        )
        self.later_steps = self._later_steps(self.stepped)
        """The steps after each bid's first. Their value is the premium over the first."""
        self.committed_steps = self._later_steps(self.committed)
        self.all_later_steps = self._later_steps(self.everyone)
        self.ramp_steps = Pieces(
            names,
            (
                (owner, start, end, rate)
                for owner, resource in enumerate(resources)
                for (start, _), (end, rate) in pairwise([(0, 0), *(resource.ramp_steps or ())])
            ),
        )
        """Their value is the ramp rate."""
        self.slowest_mw_per_min = np.full(len(names), np.inf)
        np.minimum.at(self.slowest_mw_per_min, self.ramp_steps.index, self.ramp_steps.value)
        self.bands = Pieces(names, (b for n, r in enumerate(resources) for b in _bands(n, r)))
        """A permitted range has the value 0. A forbidden one comes twice, with 1 and −1."""

        self.warm_starting = self.where(lambda r: r.colder_starts)
        tiers = [[(0.0, r.start_cost), *(r.colder_starts or ())] for r in resources]
        most = max(map(len, tiers))
        self._tier_hours, self._tier_cost = np.array(
            [t + t[-1:] * (most - len(t)) for t in tiers]
        ).T
        self.coldest_start_cost: Floats = self._tier_cost[-1]
        self._values: dict[tuple[str, float], Floats] = {}

    def start_saving(self, hours_off: Floats) -> Floats:
        """(rows, resources): what a start after so long offline saves on the coldest."""
        reached = hours_off[:, None] >= self._tier_hours - 1e-9
        return np.asarray(self.coldest_start_cost - (reached * self._tier_cost).max(axis=1))

    def where(self, test: Callable[[Resource], object]) -> Subset:
        return Subset(
            self.names, (n for n, resource in enumerate(self.resources) if test(resource))
        )

    def values(self, field: str, missing: float = np.nan) -> Floats:
        """(resources): a field that holds one number."""
        if (field, missing) not in self._values:
            found = (getattr(resource, field) for resource in self.resources)
            self._values[field, missing] = np.array(
                [missing if v is None else v for v in found], float
            )
        return self._values[field, missing]

    def _later_steps(self, owners: Subset) -> Pieces:
        bids = {int(owner): list(self.resources[owner].steps or ()) for owner in owners.index}
        rows = (
            (owner, start, end, price - bid[0][1])
            for owner, bid in bids.items()
            for (start, _), (end, price) in pairwise(bid)
        )
        return Pieces(self.names, rows)


def _bands(owner: int, resource: Resource) -> Iterator[tuple[int, float, float, float]]:
    edges = [-np.inf, *np.ravel(resource.forbidden_mw), np.inf]
    for number, (low, high) in enumerate(pairwise(edges if resource.forbidden_mw else ())):
        for way in (1, -1) if number % 2 else (0,):
            yield owner, low, high, way
