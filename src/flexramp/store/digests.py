"""Fingerprints of stored history, so that a result can tell when its inputs have changed."""

import hashlib
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Self

import numpy as np
import polars as pl

from flexramp.store.session import Session


def digest(*inputs: str | pl.DataFrame | None) -> str:
    """SHA-256 of texts and frames. Frames must be in a fixed order."""
    total = hashlib.sha256()
    for value in inputs:
        text = value.write_csv() if isinstance(value, pl.DataFrame) else repr(value)
        total.update(hashlib.sha256(text.encode()).digest())
    return total.hexdigest()


@dataclass(frozen=True)
class HistoryIndex:
    """A snapshot of the history's summaries, from which any span's fingerprint is quick."""

    hours: pl.DataFrame
    extents: pl.DataFrame
    capacities: pl.DataFrame

    @classmethod
    def read(cls, session: Session, areas: tuple[str, ...] | None) -> Self:
        """Take the snapshot, of the given areas or of all."""
        session.set(areas=list(areas or ()))
        wanted = "WHERE len(getvariable('areas')) = 0 OR area IN getvariable('areas')::VARCHAR[]"
        return cls(
            session.select(
                f"SELECT hour_start, bit_xor(digest) AS digest FROM hour_digests {wanted} "
                "GROUP BY hour_start"
            ),
            session.select(f"FROM extents {wanted} ORDER BY ALL"),
            session.select(f"FROM current_capacities {wanted} ORDER BY ALL"),
        )

    def fingerprint(self, day: date, oldest: datetime, start: datetime, end: datetime) -> str:
        """Cover the forecasts from `start` to `end`, and what else sizing `day` looks at.

        That is the capacities so far, and which series exist and have a value since `oldest`.
        """
        overlapping = pl.col("hour_start").is_between(start - timedelta(hours=1), end, "none")
        hours = self.hours.filter(overlapping)["digest"].to_numpy()
        series = self.extents.filter(pl.col("first_start") < end).with_columns(
            pl.col("first_start").clip(lower_bound=start), pl.col("last_start") >= oldest
        )
        capacities = self.capacities.filter(pl.col("from_date") <= day)
        return digest(str(np.bitwise_xor.reduce(hours)), series, capacities)
