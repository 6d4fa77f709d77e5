"""Resources' own limits as rows: checked at the schedule, then searched for a move that pays.

With its discrete choices held, a resource's earnings are concave. So if any schedule earns more,
then so does a small step towards it, and only the rows that are already full can stop that step.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import sparse

from flexramp.arrays import Flags, Floats, Integers
from flexramp.audit.findings import MW_TOLERANCE, PRICE_TOLERANCE
from flexramp.audit.review import Review

Factor = np.ndarray | float
GAIN_ROUNDING = 1e-5
"""$/h, from the arithmetic of the search."""


@dataclass(frozen=True)
class Amount:
    """Megawatts as scheduled, (intervals, units), and the decisions that they are a sum of."""

    mw: Floats
    terms: tuple[tuple[Integers, Factor], ...] = ()
    """Each decision's number, or −1 for none, and its weight."""

    def __add__(self, other: Self) -> Self:
        return replace(self, mw=self.mw + other.mw, terms=self.terms + other.terms)

    def __sub__(self, other: Self) -> Self:
        return self + other * -1.0

    def __mul__(self, factor: Factor) -> Self:
        terms = tuple((cells, np.multiply(weight, factor)) for cells, weight in self.terms)
        return replace(self, mw=self.mw * factor, terms=terms)

    def before(self, first_mw: Floats | float = 0.0) -> Self:
        """As it was in the interval before."""
        terms = tuple(
            (earlier(cells, -1), earlier(np.broadcast_to(weight, cells.shape), 0))
            for cells, weight in self.terms
        )
        return replace(self, mw=earlier(self.mw, first_mw), terms=terms)


@dataclass
class _Decision:
    gain_up: Floats
    """$/MWh from a step up, or −∞ where it has no room."""
    gain_down: Floats
    most_step_mw: float


class OwnLimits:
    """The decisions and rows of some resources, which share none."""

    def __init__(self, review: Review, names: list[str]) -> None:
        self._review, self._names = review, names
        self._shape = review.window.intervals, len(names)
        self._decisions: list[_Decision] = []
        self._full: list[tuple[Amount, Flags]] = []

    def decide(
        self, check: str, mw: Floats, bounds: Sequence[Factor], gains: Sequence[Factor]
    ) -> Amount:
        """A decision between two bounds. It earns `gains` a megawatt just below and just above."""
        low_mw, high_mw = bounds
        self.require(check, np.maximum(low_mw - mw, mw - high_mw))
        up = np.where(high_mw - mw > MW_TOLERANCE, gains[1] - PRICE_TOLERANCE, -np.inf)
        down = np.where(mw - low_mw > MW_TOLERANCE, -1.0 * gains[0] - PRICE_TOLERANCE, -np.inf)
        return self._add(mw, _Decision(up, down, 1))

    def running_total(self, amount: Amount, where: Flags) -> Amount:
        free = np.where(np.broadcast_to(where, self._shape), 0, -np.inf)
        total = self._add(amount.mw.cumsum(axis=0), _Decision(free, free, np.inf))
        self.hold(total - total.before() - amount, where)
        return total

    def require(self, check: str, excess_mw: Floats) -> None:
        self._review.findings.at_most_zero(check, excess_mw, self._names, "base")

    def at_most(self, check: str, amount: Amount, limit_mw: Factor, where: Factor = True) -> None:
        excess_mw = np.where(where, amount.mw - limit_mw, -np.inf)
        self.require(check, excess_mw)
        self.stop(amount, excess_mw >= -MW_TOLERANCE)

    def gives_way(self, kind: str, amount: Amount, limit_mw: Factor, most: Factor = np.inf) -> None:
        """A row with a priced slack of up to `most`. An infinite limit is no row."""
        excess_mw = amount.mw - limit_mw
        full = excess_mw >= -MW_TOLERANCE
        if not full.any():
            return
        self._review.note_breaches(kind, excess_mw, self._names)
        price = self._review.penalty(kind)
        bounds = 0.0, np.where(full & (price < np.inf), most, 0)
        gain = -price if price < np.inf else 0.0
        slack = self.decide(kind, np.maximum(excess_mw, 0), bounds, (gain, gain))
        self.stop(amount - slack, full)

    def stop(self, amount: Amount, where: Flags) -> None:
        """No step may raise it."""
        if where.any():
            self._full.append((amount, np.broadcast_to(where, self._shape)))

    def hold(self, amount: Amount, where: Flags) -> None:
        """No step may change it."""
        if where.any():
            self.stop(amount, where)
            self.stop(amount * -1.0, where)

    def check_no_step_pays(self) -> None:
        """The best step of up to a megawatt in each decision, for every resource in one LP."""
        gain = np.array([[d.gain_up, d.gain_down] for d in self._decisions]).swapaxes(0, 1)
        most_mw = np.array([decision.most_step_mw for decision in self._decisions])
        if not (gain > 0).any():
            return
        steps = side, decision, interval, unit = np.nonzero(gain > -np.inf)
        rows = self._rows()[:, np.ravel_multi_index((decision, interval, unit), gain.shape[1:])]
        rows.data *= np.repeat(1 - 2 * side, np.diff(rows.indptr))
        from scipy.optimize import LinearConstraint, milp  # slow to import

        best = milp(
            -gain[steps], bounds=(0, most_mw[decision]), constraints=LinearConstraint(rows, ub=0)
        )
        findings = self._review.findings
        if not best.success:
            findings.malformed("would rather move", f"the search failed: {best.message}")
            return
        earned = np.zeros(self._shape)
        np.add.at(earned, (interval, unit), gain[steps] * best.x)
        # A resource's whole gain is shown in the interval that adds most to it.
        shown = np.arange(len(earned))[:, None] == earned.argmax(axis=0)
        earned = np.where(shown, earned.sum(axis=0), 0)
        findings.at_most_zero(
            "would rather move", earned, self._names, "base", "$/h", GAIN_ROUNDING
        )

    def _add(self, mw: Floats, decision: _Decision) -> Amount:
        cells = np.arange(mw.size).reshape(self._shape) + mw.size * len(self._decisions)
        self._decisions.append(decision)
        return Amount(mw, ((cells, 1.0),))

    def _rows(self) -> sparse.csc_array:
        entries, count = [np.empty((3, 0))], 0
        for amount, where in self._full:
            numbers = count + np.arange(where.sum())
            count += len(numbers)
            for cells, weight in amount.terms:
                weights = np.broadcast_to(weight, self._shape)[where]
                entries.append(np.array([numbers, cells[where], weights]))
        row, cell, weight = np.hstack(entries)
        kept = (cell >= 0) & (weight != 0)
        places = row[kept].astype(np.int32), cell[kept].astype(np.int32)
        shape = count, len(self._decisions) * self._shape[0] * self._shape[1]
        return sparse.csc_array((weight[kept], places), shape=shape)


def earlier(table: np.ndarray, first: object) -> np.ndarray:
    """Each interval's row becomes that of the one before."""
    shifted = np.empty(table.shape, table.dtype)
    shifted[0], shifted[1:] = first, table[:-1]
    return shifted
