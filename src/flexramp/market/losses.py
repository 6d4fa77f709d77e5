"""Clearing with losses: the market and an AC power flow in turn, until they agree."""

from contextlib import suppress
from dataclasses import dataclass, fields, replace
from typing import Final

import numpy as np

from flexramp.arrays import Flags, Floats
from flexramp.errors import ClearingError
from flexramp.grid.ac_flow import NoPowerFlowError
from flexramp.grid.system import System
from flexramp.market.engine import Solve
from flexramp.market.linearisation import Lineariser, OperatingPoint
from flexramp.market.loss_steps import FactorSearch, OffsetSteps
from flexramp.market.outcome import SCENARIOS, LossOutcome, Outcome
from flexramp.market.settings import Rules
from flexramp.market.window import Losses, Window

LOSS_TOLERANCE_MW: Final = 0.1
FLOW_TOLERANCE_MW: Final = 0.5
FACTOR_TOLERANCE: Final = 0.05
"""An outcome whose factors are further than this from those of its own power flow says so."""
MOST_ROUNDS: Final = 30
COST_DRIFT: Final = 0.01
"""A commitment is chosen again if the cost has moved by this share since it was chosen."""


@dataclass(frozen=True)
class _Settled:
    window: Window
    outcome: Outcome
    point: OperatingPoint
    factor: Floats


class WithLosses:
    """Wraps a way to solve windows. Each window starts from the network of the last."""

    def __init__(self, system: System, rules: Rules, solve: Solve) -> None:
        self._lineariser, self._solve = Lineariser(system, rules), solve
        self._committable = np.array([resource.committable for resource in system.resources])
        self._last: _Settled | None = None

    def __call__(self, window: Window) -> Outcome:
        window, last, self._last = replace(window, losses=None), self._last, None
        if last:
            with suppress(ClearingError):
                return self._clear(window, *_carried(last, window), warm=True)
        lossless = self._solve(window)
        try:
            point = self._lineariser.point(window, lossless, None)
            return self._clear(window, point, self._lineariser.factors(window, point), warm=False)
        except NoPowerFlowError as error:
            interval, scenario = divmod(error.case, len(SCENARIOS))
            case = f"{SCENARIOS[scenario]} scenario" if scenario else "base case"
            cause = f"{error} in the {case} of interval {interval}"
        except ClearingError as error:
            cause = str(error)
        return replace(lossless, warnings=(*lossless.warnings, f"cleared without losses: {cause}"))

    def _clear(self, window: Window, point: OperatingPoint, factor: Floats, warm: bool) -> Outcome:
        searched = self._solve_through(window, point, factor)
        best = self._settle(window, searched, point, warm)
        if self._can_commit(window) and _has_drifted(searched, best.outcome):
            with suppress(ClearingError):
                searched = self._solve_through(window, best.point, best.factor)
                again = self._settle(window, searched, best.point, warm=True)
                best = min(best, again, key=lambda each: each.outcome.cost)
        self._last = best
        return best.outcome

    def _solve_through(self, window: Window, point: OperatingPoint, factor: Floats) -> Outcome:
        return self._solve(replace(window, losses=self._lineariser.through(window, point, factor)))

    def _can_commit(self, window: Window) -> bool:
        decided = window.commitment
        return bool((decided.may_run & ~decided.must_run & self._committable).any())

    def _settle(
        self, window: Window, searched: Outcome, point: OperatingPoint, warm: bool
    ) -> _Settled:
        """Keep the commitment of `searched`, and move the linearisation until it is borne out."""
        lineariser, outcome, factors = self._lineariser, searched, FactorSearch(warm)
        offsets = OffsetSteps()
        for _ in range(MOST_ROUNDS):
            assert outcome.losses
            used, used_mw = outcome.losses.linearised, outcome.losses.mw
            point = lineariser.point(window, outcome, point.voltage_pu)
            true = lineariser.factors(window, point)
            factor = factors.next(used.factor, true)
            refactored = (factor != used.factor).any(axis=1)
            apart = _apart(outcome.losses, point) | refactored
            if not apart.any():
                error = np.abs(true - factor).max(axis=1)
                outcome = replace(
                    outcome,
                    losses=replace(
                        outcome.losses, voltage_pu=point.voltage_pu, factor_error=error.max()
                    ),
                    gap=max(searched.gap, outcome.gap),
                    timed_out=searched.timed_out or outcome.timed_out,
                    warnings=(*outcome.warnings, *_factor_warnings(error)),
                )
                return _Settled(window, outcome, point, factor)
            flow_mw = (point.flow_mw - point.market_flow_mw).reshape(window.intervals, -1)
            step = offsets.next(np.hstack([point.lost_mw - used_mw, flow_mw]), refactored)
            linearised = _towards(used, lineariser.through(window, point, factor), step * apart)
            try:
                outcome = self._solve(replace(_committed(window, searched), losses=linearised))
            except ClearingError:  # Under a penalty of inf, those units may no longer be enough.
                outcome = searched = self._solve(replace(window, losses=linearised))
        raise ClearingError(
            f"the market and the AC power flow still disagreed after {MOST_ROUNDS} rounds"
        )


def _apart(used: LossOutcome, point: OperatingPoint) -> Flags:
    """(intervals): where the market's losses or flows are not those of the power flow."""
    used_mva = np.hypot(point.market_flow_mw, used.linearised.reactive_mvar)
    true_mva = np.hypot(point.flow_mw, point.reactive_mvar)
    flow_mw = np.abs([point.market_flow_mw - point.flow_mw, used_mva - true_mva])
    lost_mw = np.abs(used.mw - point.lost_mw).max(axis=1)
    return np.asarray(
        (flow_mw.max(axis=(0, 2, 3)) > FLOW_TOLERANCE_MW) | (lost_mw > LOSS_TOLERANCE_MW)
    )


def _factor_warnings(worst: Floats) -> list[str]:
    """`worst` is each interval's largest error."""
    if worst.max() <= FACTOR_TOLERANCE:
        return []
    return [
        f"loss factors are up to {worst.max():.3f} from those of the cleared schedules, in "
        f"interval {worst.argmax()}: the least cost lies part of the way along a bid step"
    ]


def _has_drifted(searched: Outcome, settled: Outcome) -> bool:
    before_mw, after_mw = (sum(slack.mw for slack in each.slacks) for each in (searched, settled))
    dearer = abs(settled.cost - searched.cost) > COST_DRIFT * abs(searched.cost)
    return dearer or after_mw > before_mw + LOSS_TOLERANCE_MW


def _towards(old: Losses, new: Losses, step: Floats) -> Losses:
    """By each interval's step. One that agrees has none, so its schedules have no cause to move."""
    tables = ((getattr(new, each.name), getattr(old, each.name)) for each in fields(Losses))
    return Losses(*((step * a.T + (1 - step) * b.T).T for a, b in tables))


def _committed(window: Window, outcome: Outcome) -> Window:
    """With every unit's status as it cleared."""
    on, pumps = outcome.on, outcome.pumping
    held = replace(window.commitment, must_run=on, may_run=on, must_pump=pumps, may_pump=pumps)
    return replace(window, commitment=held)


def _carried(last: _Settled, window: Window) -> tuple[OperatingPoint, Floats]:
    """For each interval, the last window's that is most like it in demand and in supply."""
    new, old = (np.hstack([each.demand_mw, each.max_mw]) for each in (window, last.window))
    like = np.array([np.abs(old - row).sum(axis=1).argmin() for row in new])
    tables = (getattr(last.point, each.name)[like] for each in fields(OperatingPoint))
    return OperatingPoint(*tables), last.factor[like]
