"""What the audit found wrong, and how wrong a number must be to count."""

from collections.abc import Sequence
from typing import Final, Literal

import numpy as np

from flexramp.arrays import Flags, Floats
from flexramp.errors import ClearingError
from flexramp.phrases import count, printable

Unit = Literal["MW", "$/MWh", "$/h", "MW per MW"]

MW_TOLERANCE: Final = 1e-3
PRICE_TOLERANCE: Final = 1e-4
TOLERANCES: Final[dict[Unit, float]] = {
    "MW": MW_TOLERANCE,
    "$/MWh": PRICE_TOLERANCE,
    "$/h": 5e-3,
    "MW per MW": 1e-6,
}
CHECKS_SHOWN: Final = 6


class AuditError(ClearingError):
    """An outcome is not feasible, not optimal, or not what it says it is."""


class Findings:
    """The faults of one outcome. Each check keeps its worst, and a count."""

    def __init__(self) -> None:
        self._worst: dict[str, tuple[float, str]] = {}
        self._counts: dict[str, int] = {}

    def add(self, check: str, place: str, size: float, unit: Unit, times: int = 1) -> None:
        self._keep(check, size, f"{place}: off by {size:.6g} {unit}", times)

    def malformed(self, check: str, fault: str) -> None:
        """A fault that has no size."""
        self._keep(check, np.inf, fault, 1)

    def at_most_zero(
        self,
        check: str,
        excess: Floats,
        names: Sequence[str],
        scenario: str,
        unit: Unit = "MW",
        tolerance: float | Floats | None = None,
    ) -> None:
        """`excess` is (intervals, names). NaN fails."""
        passed = excess <= (TOLERANCES[unit] if tolerance is None else tolerance)
        if not passed.all():
            interval, column = divmod(int(np.where(passed, -np.inf, excess).argmax()), len(names))
            where = place(names[column], interval, scenario)
            self.add(check, where, excess[interval, column], unit, int((~passed).sum()))

    def never(self, check: str, fault: Flags, names: Sequence[str]) -> None:
        """`fault` is (intervals, names), and has no size."""
        if fault.any():
            interval, column = np.argwhere(fault)[0]
            self._keep(check, np.inf, place(names[column], interval, "base"), int(fault.sum()))

    def zero(
        self, check: str, error: Floats, names: Sequence[str], scenario: str, unit: Unit = "MW"
    ) -> None:
        self.at_most_zero(check, np.abs(error), names, scenario, unit)

    def raise_if_any(self) -> None:
        if not self._worst:
            return
        checks = list(self._worst)
        parts = [self._describe(check) for check in checks[:CHECKS_SHOWN]]
        if rest := checks[CHECKS_SHOWN:]:
            parts.append(f"also {', '.join(rest)}")
        summary = f"the outcome failed {count(len(checks), 'check')} of the audit"
        raise AuditError(printable(f"{summary}. {'; '.join(parts)}"))

    def _keep(self, check: str, size: float, text: str, times: int) -> None:
        self._counts[check] = self._counts.get(check, 0) + times
        if check not in self._worst or size > self._worst[check][0]:
            self._worst[check] = size, text

    def _describe(self, check: str) -> str:
        others = self._counts[check] - 1
        return f"{check}: {self._worst[check][1]}" + (f" (and {others:,} more)" if others else "")


def place(name: str, interval: int, scenario: str, outage: str | None = None) -> str:
    element = name if outage is None else f"{name} with {outage} out"
    case = "base case" if scenario == "base" else f"{scenario} scenario"
    return f"{element}, interval {interval}, {case}"
