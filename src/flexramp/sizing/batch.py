"""Many samples laid end to end, so that one call handles them all."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Final

import numpy as np
import polars as pl

from flexramp.arrays import Floats, Integers
from flexramp.errors import InputError
from flexramp.terms import PARTS, Direction

KEYS: Final = ("area", "market", "hour")
FORECAST_COLUMNS: Final = tuple(f"{part}_mw" for part in PARTS)
ERROR_COLUMNS: Final = tuple(
    f"{name}_{side}_mw" for name in ("net", *PARTS) for side in ("high", "low")
)


@dataclass(frozen=True)
class Tail:
    """The error column and the quantile that stand for net demand or a part in one direction."""

    column: str
    quantile: float


def tail(name: str, direction: Direction, percentile: float) -> Tail:
    """Upward ramp is needed when demand comes in high, and when solar or wind comes in low."""
    if (direction == "up") == (name in ("net", "demand")):
        return Tail(f"{name}_high_mw", percentile / 100)
    return Tail(f"{name}_low_mw", (100 - percentile) / 100)


@dataclass(frozen=True)
class Batch:
    """`rows` sorted by sample; `keys` with a row per sample; and each row's sample number."""

    rows: pl.DataFrame
    keys: pl.DataFrame
    sample: Integers
    sizes: Integers

    def column(self, name: str) -> Floats:
        """One value per row, NaN where unknown."""
        return floats(self.rows, name)

    def name(self, sample: int) -> str:
        """A sample's place, for messages."""
        return place(self.keys.slice(sample))


def make_batch(samples: pl.DataFrame) -> Batch:
    """Check the samples' numbers and index their rows."""
    require_finite(samples, FORECAST_COLUMNS, allow_null=True)
    require_finite(samples, ERROR_COLUMNS, allow_null=False)
    numbers = pl.col(*FORECAST_COLUMNS, *ERROR_COLUMNS).cast(pl.Float64)
    groups = samples.select(KEYS).with_row_index("row").group_by(KEYS).agg("row").sort(KEYS)
    sizes = groups["row"].list.len().to_numpy().astype(np.int64)
    rows = samples.select(numbers)[groups["row"].explode().drop_nulls()]
    return Batch(rows, groups.select(KEYS), np.repeat(np.arange(len(sizes)), sizes), sizes)


def floats(frame: pl.DataFrame, column: str) -> Floats:
    """A column as an array, NaN where null."""
    return frame[column].cast(pl.Float64).to_numpy()


def place(frame: pl.DataFrame) -> str:
    """Name the area, market and hour of a frame's first row."""
    area, market, hour = frame.select(KEYS).row(0)
    return f"area {area}, {market}, hour starting {hour:02}:00"


def require_finite(frame: pl.DataFrame, columns: Iterable[str], *, allow_null: bool) -> None:
    """Refuse NaN and infinity, which would pass through percentiles and bounds unnoticed."""
    for column in columns:
        finite = frame[column].cast(pl.Float64).is_finite().fill_null(allow_null)
        if not finite.all():
            raise InputError(f"{place(frame.filter(~finite))}: {column} is not a finite number")
