"""The field's words, spelt one way from raw file to report."""

from typing import Final, Literal

import polars as pl

Direction = Literal["up", "down"]
Part = Literal["demand", "solar", "wind"]
DesignName = Literal["nodal", "combined", "bid-based"]
Method = Literal["histogram", "mosaic", "calibrated"]

DIRECTIONS: Final[tuple[Direction, ...]] = ("up", "down")
PARTS: Final[tuple[Part, ...]] = ("demand", "solar", "wind")
METHODS: Final[tuple[Method, ...]] = ("histogram", "mosaic", "calibrated")
VINTAGES: Final = ("binding", "advisory", "error")

SIGNS: Final[dict[Direction, int]] = {"up": 1, "down": -1}
"""Turns a signed change in net demand into megawatts that are positive in a direction."""

Reserve = Literal["reg_up", "spin", "non_spin", "reg_down"]
RESERVES_BY_DIRECTION: Final[dict[Direction, tuple[Reserve, ...]]] = {
    "up": ("reg_up", "spin", "non_spin"),  # Each can stand in for those after it.
    "down": ("reg_down",),
}
RESERVES: Final = (*RESERVES_BY_DIRECTION["up"], *RESERVES_BY_DIRECTION["down"])

INTERVAL_MINUTES: Final = {"rtd": 5, "fmm": 15, "day-ahead": 60}
SIZED_MARKETS: Final = ("rtd", "fmm")

FOOTPRINT: Final = "footprint"
"""The group of all areas, in any `area` column."""

PASS_GROUP: Final = "pass-group"
"""The areas that passed the sufficiency test, in any `area` column."""

TIMESTAMP: Final = pl.Datetime("us", "UTC")
"""The type of every time column."""
