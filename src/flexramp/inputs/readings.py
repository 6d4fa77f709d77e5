"""The tables of meter readings and of interties' operational adjustments."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Final

import polars as pl

from flexramp.errors import InputError
from flexramp.file_settings import Reading
from flexramp.inputs.gathering import Gathering
from flexramp.inputs.owners import HOLDERS, holders
from flexramp.inputs.reading.times import END, START, TIME_COLUMNS, interval_starts
from flexramp.inputs.tables import Table
from flexramp.phrases import count

METERED: Final = ("metered_mw", "metered_mwh")
ADJUSTED: Final = ("adjustment_mw", "adjustment_mwh")
MINUTES: Final = "minutes"
LENGTHS: Final = (5, 15, 60)


@dataclass(frozen=True)
class Readings:
    """rows: kind (`meter` or `adjustment`), resource, area, participant, interval_start and mw.

    One row a key, for each five minutes. Only a load's has an area, and perhaps a participant.
    """

    rows: pl.DataFrame
    notes: tuple[str, ...] = ()


def read_readings(tables: Iterable[Table], time_zone: str, reading: Reading) -> Readings:
    gathering, names = Gathering(time_zone, reading), dict[str, str]()
    for table in tables:
        _add(gathering, table, names, time_zone)
    key = ("kind", *HOLDERS, START)
    rows = gathering.finish(key[:-1]).with_row_index("row").drop_nulls(START)
    if blank := rows["mw"].null_count():
        gathering.notes.append(f"left out {count(blank, 'row')} without a value")
    rows = rows.drop_nulls("mw")
    if rows.is_empty():
        raise InputError(f"{table.name}: none of its rows has a value")
    _refuse_unstated_length(rows, table.name)
    offset = pl.int_ranges(0, pl.col(MINUTES).fill_null(LENGTHS[0]), LENGTHS[0])
    rows = rows.with_columns(offset=offset).explode("offset")
    rows = rows.with_columns(pl.col(START) + pl.duration(minutes="offset"))
    gathering.refuse_clashes(rows.filter(pl.len().over(key) > 1), key, "mw")
    rows = rows.unique(key, maintain_order=True).select(*key, "mw")
    return Readings(rows, tuple(dict.fromkeys(gathering.notes)))


def _add(gathering: Gathering, table: Table, names: dict[str, str], time_zone: str) -> None:
    given = [name for name in (*METERED, *ADJUSTED) if name in table.cells.columns]
    if not given:
        table.lacks("metered_mw, metered_mwh, adjustment_mw or adjustment_mwh")
    column, *others = given
    if others:
        raise InputError(
            f"{table.sheet.header_place}: has both {column} and {others[0]}. Keep one, or leave "
            "the other out with ignore in [files]"
        )
    if column in ADJUSTED:
        table.require("resource")
    known = (column, MINUTES, *HOLDERS, *TIME_COLUMNS)
    gathering.note_unread([name for name in table.cells.columns if name not in known])
    stated = pl.repeat(None, table.cells.height, dtype=pl.Int64, eager=True)
    if MINUTES in table.cells.columns:
        stated = table.numbers(MINUTES)
        table.refuse(
            ~stated.is_in(list(map(float, LENGTHS))).fill_null(False), MINUTES, "is not 5, 15 or 60"
        )
        stated = stated.cast(pl.Int64)
    minutes = stated.fill_null(LENGTHS[0])
    mw = table.megawatts(column) * (60 / minutes if column.endswith("mwh") else 1)
    rows = holders(table, names).with_columns(
        pl.when(pl.col("resource").is_null()).then("participant"),
        stated.alias(MINUTES),
        kind=pl.lit("meter" if column in METERED else "adjustment"),
        mw=mw,
    )
    if column in ADJUSTED:
        table.refuse(rows["resource"].is_null(), "resource", "is not allowed")
    table.refuse(rows["area"].is_not_null() & (mw < 0), column, "is negative, but is of a load")
    gathering.add(table, rows, minutes, mw.is_null(), "an interval of its length")
    if START in table.cells.columns and END in table.cells.columns:
        _refuse_other_ends(table, time_zone, minutes, mw.is_null())


def _refuse_other_ends(table: Table, time_zone: str, minutes: pl.Series, blank: pl.Series) -> None:
    """A row that says that it lasts an hour must not pass for one of five minutes."""
    by_start, by_end = (
        interval_starts(each, time_zone, minutes, blank)
        for each in (table, replace(table, cells=table.cells.drop(START)))
    )
    agree = pl.select(pl.any_horizontal(a == b for a in by_start for b in by_end)).to_series()
    cause = "is not five minutes after the start, or as many as a column minutes gives"
    table.refuse(~agree & ~blank, END, cause)


def _refuse_unstated_length(rows: pl.DataFrame, name: str) -> None:
    """Hourly readings that passed for five-minute ones would make twelve times the megawatts."""
    unstated = rows.filter(pl.col(MINUTES).is_null())
    minute = pl.col(START).dt.epoch("s") // 60
    sparse = (minute.n_unique() > 2) & ((minute % 15).n_unique() == 1)
    if unstated.group_by(HOLDERS).agg(sparse)[START].any():
        raise InputError(
            f"{name}: some readings are all 15 minutes or more apart, so they may not be of "
            "five minutes each. Give their length in a column minutes, or in constants in [files]"
        )
