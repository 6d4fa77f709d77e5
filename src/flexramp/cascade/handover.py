"""What one trade date leaves to the next."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np
import polars as pl

from flexramp.arrays import Floats
from flexramp.grid.layout import Layout

EXPORTS = ("net_export_mw", "min_export_mw", "max_export_mw")


@dataclass(frozen=True)
class Handover:
    """The state in a date's last interval. NaN is unknown, or does not apply."""

    energy_mw: Floats
    """By resource, like the next four."""
    on: Floats
    hours: Floats
    """How long it has been on or off."""
    starts_in_minutes: Floats
    """For a unit that is starting up at midnight."""
    charge_mwh: Floats
    net_export_mw: Floats
    """By area, like the next two."""
    min_export_mw: Floats
    """Its limit, if it is failing the upward sufficiency test."""
    max_export_mw: Floats

    @classmethod
    def read(cls, layout: Layout, resources: pl.DataFrame, areas: pl.DataFrame) -> Self:
        """From frames with a `name` and the fields. A name that they lack is unknown."""
        values: dict[str, Floats] = {}
        for names, rows in ((layout.resources, resources), (layout.areas, areas)):
            found = pl.DataFrame({"name": names}).join(rows, "name", "left", maintain_order="left")
            values |= {
                c.name: c.cast(pl.Float64).to_numpy(writable=True) for c in found.drop("name")
            }
        return cls(**values)

    @classmethod
    def unknown(cls, layout: Layout) -> Self:
        sizes = (len(layout.areas if f.name in EXPORTS else layout.resources) for f in fields(cls))
        return cls(*(np.full(size, np.nan) for size in sizes))
