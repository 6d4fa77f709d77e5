"""Fingerprints of stored history, so that a result can tell when its inputs have changed."""

import hashlib
import json
from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from datetime import date, datetime
from itertools import accumulate
from operator import xor
from typing import Self

import polars as pl

from flexramp.store.session import Session

HOUR_SECONDS = 3600


def digest(*inputs: str | pl.DataFrame | None) -> str:
    """SHA-256 of texts and frames. Frames must be in a fixed order."""
    total = hashlib.sha256()
    for value in inputs:
        text = value.write_csv() if isinstance(value, pl.DataFrame) else repr(value)
        total.update(hashlib.sha256(text.encode()).digest())
    return total.hexdigest()


@dataclass(frozen=True)
class HistoryIndex:
    """A snapshot of the history's summaries, from which any span's fingerprint is quick.

    `running[n]` is the XOR of the digests of the first n of `hour_starts`, so two of them give
    any span's. Times are Unix seconds.
    """

    hour_starts: list[int]
    running: list[int]
    extents: list[tuple[str, int, int]]
    capacities: list[tuple[str, str, date, float]]

    @classmethod
    def read(cls, session: Session, areas: tuple[str, ...] | None) -> Self:
        """Take the snapshot, of the given areas or of all."""
        session.set(areas=list(areas or ()))
        wanted = "WHERE len(getvariable('areas')) = 0 OR area IN getvariable('areas')::VARCHAR[]"
        hours = session.select(
            "SELECT epoch(hour_start)::BIGINT AS start, bit_xor(digest) AS digest "
            f"FROM hour_digests {wanted} GROUP BY hour_start ORDER BY hour_start"
        )
        extents = session.select(
            "SELECT concat_ws(' ', area, market, vintage, part), epoch(first_start)::BIGINT, "
            f"epoch(last_start)::BIGINT FROM extents {wanted} ORDER BY ALL"
        )
        capacities = session.select(
            f"SELECT area, part, from_date, mw FROM current_capacities {wanted} ORDER BY ALL"
        )
        running = list(accumulate(hours["digest"], xor, initial=0))
        return cls(hours["start"].to_list(), running, extents.rows(), capacities.rows())

    def fingerprint(self, day: date, oldest: datetime, start: datetime, end: datetime) -> str:
        """Cover the forecasts from `start` to `end`, and what else sizing `day` looks at.

        That is the capacities so far, and which series exist and have a value since `oldest`.
        """
        oldest_s, start_s, end_s = (int(instant.timestamp()) for instant in (oldest, start, end))
        before = bisect_right(self.hour_starts, start_s - HOUR_SECONDS)
        hours = self.running[before] ^ self.running[bisect_left(self.hour_starts, end_s)]
        series = [
            (name, max(first_s, start_s), last_s >= oldest_s)
            for name, first_s, last_s in self.extents
            if first_s < end_s
        ]
        capacities = [
            (area, part, str(since), mw)
            for area, part, since, mw in self.capacities
            if since <= day
        ]
        return digest(json.dumps([hours, series, capacities]))
