"""Ramp rates that depend on output, as a scale on which every megawatt takes equally long."""

import numpy as np

from flexramp.arrays import Flags, Floats
from flexramp.audit.findings import MW_TOLERANCE
from flexramp.audit.own_limits import Amount
from flexramp.audit.units import Units


class Pace:
    """An output becomes the megawatts that the slowest rate covers in the time that it takes.

    The outer steps have no end. A unit without steps keeps its own scale.
    """

    def __init__(self, units: Units) -> None:
        end_mw, rate = (table[:, 0].T for table in units.steps("ramp_steps"))
        real = end_mw < np.inf
        self.stepped: Flags = real[:, 0]
        self.slowest: Floats = rate.min(axis=1)
        # These are (units, steps). Those after a unit's last step are empty.
        self._weight = np.divide(self.slowest[:, None], rate, np.ones(rate.shape), where=real)
        self._corner_mw = np.where(real[:, 1:], end_mw[:, :-1], np.nan)
        self._corner_paced = np.cumsum(
            np.diff(self._corner_mw, axis=1, prepend=0) * self._weight[:, :-1], axis=1
        )

    def __call__(self, output: Amount) -> Amount:
        weight = self._step(output.mw, self._corner_mw, self._weight)
        return Amount(self.paced(output.mw), (output * weight).terms)

    def paced(self, mw: Floats) -> Floats:
        return self._convert(mw, self._corner_mw, self._corner_paced, self._weight)

    def unpaced(self, paced_mw: Floats) -> Floats:
        return self._convert(paced_mw, self._corner_paced, self._corner_mw, 1 / self._weight)

    def at_corner(self, mw: Floats) -> Flags:
        return np.asarray((np.abs(mw[..., None] - self._corner_mw) <= MW_TOLERANCE).any(axis=-1))

    def _convert(self, value: Floats, corners: Floats, images: Floats, slopes: Floats) -> Floats:
        zero = np.zeros((len(corners), 1))
        start, image, slope = (
            self._step(value, corners, table)
            for table in (np.hstack([zero, corners]), np.hstack([zero, images]), slopes)
        )
        return image + (value - start) * slope

    @staticmethod
    def _step(value: Floats, corners: Floats, by_step: Floats) -> Floats:
        """The entry of the step that each value lies on."""
        return np.asarray(by_step[np.arange(len(corners)), (value[..., None] > corners).sum(-1)])
