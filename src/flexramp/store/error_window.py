"""The errors of a span of dates, kept from one trade date to the next.

Consecutive dates share all but one day of their windows, and computing that day alone is most
of what makes a backfill quick.
"""

from dataclasses import astuple
from datetime import datetime, timedelta

import polars as pl

from flexramp.cascade.plants import Plant, Regulation
from flexramp.grid.quantities import LARGEST
from flexramp.store.session import Session

_PLANT_COLUMNS = pl.Schema(
    {"area": pl.String, "part": pl.String, "min_mw": pl.Float64, "max_mw": pl.Float64}
)


class ErrorWindow:
    """Holds the rows of `recent_intervals.sql` and `recent_binding.sql`."""

    def __init__(self) -> None:
        self._basis: object = None
        self._regulation: Regulation | None = None
        self._span: tuple[datetime, datetime] | None = None
        self._frames: list[pl.DataFrame] = []

    def advance(
        self,
        session: Session,
        start: datetime,
        end: datetime,
        run_up: timedelta,
        basis: object,
        regulation: Regulation | None,
    ) -> None:
        """Cover `start` to `end`, and leave the last date's rows in the session's tables.

        `basis` stands for all else that errors depend on. If it has changed, nothing is kept.
        """
        first, last = self._span or (end, end)
        if (basis, regulation) == (self._basis, self._regulation) and first <= start < last < end:
            added = _compute(session, last, run_up, regulation)
            pairs = zip(self._frames, added, strict=True)
            self._frames = [pl.concat(pair, rechunk=False) for pair in pairs]
        else:
            first, self._frames = start, _compute(session, start, run_up, regulation)
        self._basis, self._regulation, self._span = basis, regulation, (first, end)

    def widen(self, session: Session, start: datetime, run_up: timedelta) -> None:
        """Reach further back, for the same trade date."""
        if self._span and start < self._span[0]:
            self._frames = _compute(session, start, run_up, self._regulation)
            self._span = (start, self._span[1])

    def forget_before(self, start: datetime) -> None:
        if self._span and start > self._span[0]:
            self._frames = [self.intervals(start), self.binding(start)]
            self._span = (start, self._span[1])

    def intervals(self, start: datetime) -> pl.DataFrame:
        """In time order. Errors are null where an interval has a forecast alone."""
        return _since(self._frames[0], start)

    def binding(self, start: datetime) -> pl.DataFrame:
        return _since(self._frames[1], start)


def _compute(
    session: Session, start: datetime, run_up: timedelta, regulation: Regulation | None
) -> list[pl.DataFrame]:
    session.run("advisories", span_start=start, history_start=start - run_up)
    session.run("area_errors")
    if regulation:
        _cap(session, regulation)
    session.run("errors", member_errors="capped_errors" if regulation else "area_errors")
    return [session.query(name).rechunk() for name in ("recent_intervals", "recent_binding")]


def _cap(session: Session, regulation: Regulation) -> None:
    plants = regulation.plants
    if plants is None:
        areas = [area for (area,) in session.rows("SELECT DISTINCT area FROM series")]
        plants = tuple(Plant(a, part, 0, LARGEST) for a in areas for part in ("solar", "wind"))
    rows = pl.DataFrame([astuple(plant) for plant in plants], _PLANT_COLUMNS, orient="row")
    session.offer("offered_plants", rows)
    session.run("capped_errors", **regulation.margin.model_dump())


def _since(rows: pl.DataFrame, start: datetime) -> pl.DataFrame:
    return rows.slice(int((rows["interval_start"] < start).sum()))
