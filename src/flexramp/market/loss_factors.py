"""Which loss factors to clear with next."""

from typing import Final

import numpy as np

from flexramp.arrays import Floats

CLOSE: Final = 0.002
COLD_ROUNDS: Final = 12
WARM_ROUNDS: Final = 4


class FactorSearch:
    """Each interval's factors move towards the power flow's, in ever smaller steps.

    A linear program jumps between the ends of a bid step when the least cost lies along it, so
    the factors of its last schedules would send it back. Their running mean closes in on those of
    the least cost. After some rounds, the factors that their own schedules bore out best are kept.
    """

    def __init__(self, warm: bool) -> None:
        self._rounds_left = WARM_ROUNDS if warm else COLD_ROUNDS
        self._averaged = 1 if warm else 0
        """Factors that settled before count in the mean. Those of a lossless dispatch do not."""
        self._best: Floats | float = 0.0
        self._best_error: Floats | float = np.inf

    def next(self, used: Floats, true: Floats) -> Floats:
        """All are (intervals, buses). `true` is at the schedules that `used` gave."""
        if not self._rounds_left:
            return used
        self._rounds_left -= 1
        self._averaged += 1
        error = np.abs(true - used).max(axis=1, keepdims=True)
        self._best = np.where(error < self._best_error, used, self._best)
        self._best_error = np.minimum(error, self._best_error)
        moved = used + (true - used) / self._averaged if self._rounds_left else self._best
        return np.where(error > CLOSE, moved, used)
