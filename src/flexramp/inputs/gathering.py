"""Joining the pieces of a table of intervals, while keeping each row's place for messages."""

from bisect import bisect_right
from collections.abc import Sequence

import polars as pl

from flexramp.errors import InputError
from flexramp.file_settings import Reading
from flexramp.inputs import limits
from flexramp.inputs.reading.repeated_hour import settle
from flexramp.inputs.reading.times import START, interval_starts, time_column
from flexramp.inputs.tables import Table
from flexramp.phrases import count


class Gathering:
    """Gives rows their `interval_start`, which in the repeated hour takes all of the pieces."""

    def __init__(self, time_zone: str, reading: Reading) -> None:
        self._time_zone, self._reading = time_zone, reading
        self._frames: list[pl.DataFrame] = []
        self._unsure: list[pl.DataFrame] = []
        self._offsets = [0]
        self._origins: list[tuple[str, str, Sequence[int]]] = []
        self.notes: list[str] = []

    def add(
        self, table: Table, rows: pl.DataFrame, minutes: pl.Series, blank: pl.Series, interval: str
    ) -> None:
        """`minutes` is each row's length, and `interval` is what a message calls one."""
        column = time_column(table)
        early, late = interval_starts(table, self._time_zone, minutes, blank)
        # Every zone is a whole number of quarter hours from UTC, but not of hours.
        clock = early
        if (minutes > 15).any():
            clock = early.dt.convert_time_zone(self._time_zone).dt.replace_time_zone(None)
        off_grid = clock.dt.epoch("us") % (minutes * 60_000_000) != 0
        edge = "start" if column == START else "end"
        table.refuse(off_grid, column, f"is not the {edge} of {interval}")
        unsure = (late != early).arg_true()
        self._unsure.append(pl.DataFrame({"row": unsure + self._offsets[-1], "late": late[unsure]}))
        self._frames.append(rows.with_columns(early.alias(START)).rechunk())
        self._offsets.append(self._offsets[-1] + rows.height)
        self._origins.append((f"{table.name}, {table.sheet.source.unit}", column, table.lines))
        if self._offsets[-1] > limits.ROWS:
            raise InputError(f"{table.name}: more than the limit of {limits.ROWS:,} rows")

    def note_unread(self, columns: Sequence[str]) -> None:
        if columns:
            self.notes.append(f"did not read {count(len(columns), 'column')}: {', '.join(columns)}")

    def finish(self, series: Sequence[str]) -> pl.DataFrame:
        """Every row, in order. One that is to be left out has no start."""
        rows, unsure = pl.concat(self._frames), pl.concat(self._unsure)
        self._frames.clear()
        starts = settle(rows.select(series), rows[START], unsure, self._reading, self.place)
        if skipped := starts.null_count() - rows[START].null_count():
            self.notes.append(f"left out {count(skipped, 'row')} of the repeated autumn hour")
        return rows.with_columns(starts)

    def refuse_clashes(self, rows: pl.DataFrame, key: Sequence[str], *values: str) -> None:
        """Rows of one key may repeat or complete each other, but not differ. They have a `row`."""
        differs = (pl.col(name) != pl.col(name).drop_nulls().first().over(key) for name in values)
        rows = rows.with_columns(first_row=pl.col("row").first().over(key))
        for row, first_row in rows.filter(pl.any_horizontal(differs))["row", "first_row"][
            :1
        ].rows():
            raise InputError(
                f"{self.place(row)}: this interval comes a second time, with other values than "
                f"at {self.place(first_row)}"
            )

    def place(self, row: int) -> str:
        piece = bisect_right(self._offsets, row) - 1
        file, column, lines = self._origins[piece]
        return f"{file} {lines[row - self._offsets[piece]]}, {column}"
