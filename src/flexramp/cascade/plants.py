"""The solar and wind plants that regulated dispatch caps, apart from any solver."""

from dataclasses import dataclass

from flexramp.cascade.settings import Margin
from flexramp.terms import Part


@dataclass(frozen=True)
class Plant:
    """A solar or wind plant, as sizing sees it."""

    area: str
    part: Part
    min_mw: float
    max_mw: float


@dataclass(frozen=True)
class Regulation:
    """What a trade date's history is capped by."""

    margin: Margin
    plants: tuple[Plant, ...] | None
    """None without a system: each area's solar and wind can then be turned down to nothing."""
