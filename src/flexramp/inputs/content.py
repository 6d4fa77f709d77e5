"""What a user's file or frame holds: an OASIS report, or a table that its columns tell apart."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Final

import polars as pl

from flexramp.errors import InputError
from flexramp.file_settings import Reading
from flexramp.inputs import capacities, owners, readings
from flexramp.inputs.capacities import Capacities
from flexramp.inputs.containers import Member, unpack
from flexramp.inputs.forecasts import SERIES, VALUES, Forecasts, read_forecasts
from flexramp.inputs.oasis import read_oasis
from flexramp.inputs.reading.frame import open_frame
from flexramp.inputs.reading.header import Naming, Vocabulary
from flexramp.inputs.reading.sheet import Sheet
from flexramp.inputs.reading.times import HOUR_ENDING, INTERVAL, TIME_COLUMNS, TRADE_DATE
from flexramp.inputs.tables import Table, read_pieces

KINDS: Final = ("forecasts", "capacities", "readings", "owners")
NUMBERS: Final = (*VALUES, *capacities.COLUMNS, *readings.METERED, *readings.ADJUSTED, owners.SHARE)
VOCABULARY: Final = Vocabulary(
    columns=(*SERIES, *TIME_COLUMNS, *NUMBERS, *owners.HOLDERS, readings.MINUTES),
    numbers=NUMBERS,
    aliases={
        "date": TRADE_DATE,
        "opr_dt": TRADE_DATE,
        "he": HOUR_ENDING,
        "opr_hr": HOUR_ENDING,
        "opr_interval": INTERVAL,
    },
)


Content = Forecasts | Capacities | readings.Readings | owners.Owners


def read_file(path: Path, time_zone: str, reading: Reading | None = None) -> Content:
    """The columns tell which table it is. The members of a zip are read as one table."""
    members, reading = unpack(path), reading or Reading()
    # OASIS fixes its own columns and clock, but a report may have been saved again.
    spelling = reading.model_dump(include={"date_order", "decimal_mark", "encoding"})
    if forecasts := read_oasis(members, Reading(**spelling)):
        return forecasts
    notes: list[str] = []
    tables = _tables(members, reading, notes)
    first = next(tables)
    kind, tables = _kind(first), chain([first], tables)
    del first
    content: Content
    if kind == "capacities":
        content = capacities.read_capacities(tables)
    elif kind == "readings":
        content = readings.read_readings(tables, time_zone, reading)
    elif kind == "owners":
        content = owners.read_owners(tables)
    else:
        content = read_forecasts(str(path), tables, time_zone, reading)
    return replace(content, notes=tuple(dict.fromkeys((*notes, *content.notes))))


def read_forecast_frame(
    name: str, frame: pl.DataFrame, time_zone: str, reading: Reading
) -> Forecasts:
    """With the checks that a file gets."""
    return read_forecasts(name, _frame_tables(name, frame, reading), time_zone, reading)


def read_capacity_frame(name: str, frame: pl.DataFrame, reading: Reading) -> Capacities:
    """With the checks that a file gets."""
    (table,) = _frame_tables(name, frame, reading)
    if _kind(table) != "capacities":
        table.lacks(" or ".join(capacities.COLUMNS))
    return capacities.read_capacities([table])


def _frame_tables(name: str, frame: pl.DataFrame, reading: Reading) -> Iterator[Table]:
    naming = Naming(name, VOCABULARY, reading)
    sheet = Sheet(open_frame(name, frame, naming), naming)
    for piece in sheet.pieces():
        if piece.cells.is_empty():
            raise InputError(f"{name}: the frame has no rows")
        table = Table(sheet, piece.cells, piece.lines)
        _kind(table)  # refuses a mixture
        yield table


def _tables(members: list[Member], reading: Reading, notes: list[str]) -> Iterator[Table]:
    kinds = set()
    for member in members:
        for table in read_pieces(member, VOCABULARY, reading):
            if table.cells.is_empty():
                raise InputError(f"{table.name}: the file has a header but no rows")
            kinds.add(_kind(table))
            if len(kinds) > 1:
                both = " and ".join(sorted(kinds, key=KINDS.index))
                raise InputError(f"{table.name}: {both} need separate files")
            yield table
        notes += table.sheet.source.notes


def _kind(table: Table) -> str:
    columns = set(table.cells.columns)
    if columns & set(VALUES) and columns & set(capacities.COLUMNS):
        raise InputError(
            f"{table.name}: forecasts and capacities need separate files. Or leave the capacities "
            "out with ignore in [files]"
        )
    if columns & set(capacities.COLUMNS):
        return "capacities"
    if columns & set(VALUES):
        return "forecasts"
    if columns & {*readings.METERED, *readings.ADJUSTED}:
        return "readings"
    if "vintage" in columns or not columns & {"resource", "participant"}:
        return "forecasts"
    timed = columns & set(TIME_COLUMNS) - {TRADE_DATE}
    return "readings" if timed else "owners"
