"""A market: the engine under a design, with every outcome checked before anyone sees it."""

from functools import partial

from flexramp.audit.auditor import Auditor
from flexramp.grid.system import System
from flexramp.market.designs import DESIGNS
from flexramp.market.engine import Engine, Solve
from flexramp.market.losses import WithLosses
from flexramp.market.mitigation import WithMitigation
from flexramp.market.outcome import Outcome
from flexramp.market.settings import Rules
from flexramp.market.stranded import StrandedRamp
from flexramp.market.window import Window


class Market:
    """Clears windows of up to `horizon` intervals. Each starts from the basis of the last."""

    def __init__(self, system: System, rules: Rules, horizon: int) -> None:
        self._engine = Engine(system, rules, horizon)
        self._design = DESIGNS[rules.design](self._engine.layout, self._engine.fleet, rules)
        undelivered = rules.design == "nodal" and not rules.scenarios
        self._stranded = StrandedRamp(system, rules, horizon) if undelivered else None
        self._auditor = Auditor(system, rules)
        self.layout, self.fleet, self.rules = self._engine.layout, self._engine.fleet, rules
        self._solve: Solve = partial(self._engine.solve, design=self._design)
        if rules.losses:
            self._solve = WithLosses(system, rules, self._solve)
        if rules.mitigation:
            self._solve = WithMitigation(system, rules, self._solve)

    def clear(self, window: Window) -> Outcome:
        """Raises ClearingError if the window has no solution that can be published."""
        outcome = self._solve(window)
        if self._stranded:
            outcome = self._stranded.measure(window, outcome)
        self._auditor.check(window, outcome)
        return outcome
