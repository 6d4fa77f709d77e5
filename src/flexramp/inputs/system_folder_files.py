"""The files that a system folder may hold, with their columns drawn from the models."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Final, Literal, get_args, get_origin

import polars as pl
from pydantic.fields import FieldInfo

from flexramp.errors import InputError
from flexramp.file_settings import FileSettings, reading_for
from flexramp.grid.elements import Area, Bus, DcLine, Flowgate, Line, ReserveZone, Transfer
from flexramp.grid.nodes import AggregateNode, Intertie, SchedulingPoint
from flexramp.grid.resource import Resource
from flexramp.inputs import system_folder_rows as rows
from flexramp.inputs.reading.header import Vocabulary, suggestion
from flexramp.inputs.reading.source import Source
from flexramp.inputs.tables import Table, read_table
from flexramp.schema import Schema

ENDINGS: Final = (".csv", ".csv.gz", ".zip", ".parquet", ".xlsx")
SUMS: Final = ("flowgates", "interties", "aggregate_nodes")
"""Each of their rows sums other things, so one may well be named as a total is."""


@dataclass(frozen=True)
class Column:
    """A model's field that one cell can hold."""

    field: FieldInfo
    kind: Literal["text", "number", "flag"]
    choices: tuple[str, ...] = ()
    varies: bool = False
    """Whether it may have a time series."""


@dataclass(frozen=True)
class File:
    """A table of the folder. One that lists elements is named as their field of System."""

    name: str
    model: type[Schema]
    key: tuple[str, ...] = ("name",)
    """The columns that no two rows share."""
    kind: str = ""
    """What System's and Network's messages call a row."""
    required: bool = False

    @cached_property
    def columns(self) -> dict[str, Column]:
        found = {name: _column(field) for name, field in self.model.model_fields.items()}
        return {name: column for name, column in found.items() if column}

    @property
    def varying(self) -> list[str]:
        return [name for name, column in self.columns.items() if column.varies]

    @property
    def table_file(self) -> str:
        return f"{self.name}.csv"

    @property
    def series_name(self) -> str:
        return f"{self.name}_series"


FILES: Final = {
    file.name: file
    for file in (
        File("areas", Area, kind="area", required=True),
        File("buses", Bus, kind="bus"),
        File("lines", Line, kind="line"),
        File("dc_lines", DcLine, kind="line"),
        File("flowgates", Flowgate, kind="flowgate"),
        File("flowgate_lines", rows.FlowgateLine, ("flowgate", "line")),
        File("contingencies", rows.Contingency, ("line",), kind="contingency"),
        File("interties", Intertie, kind="intertie"),
        File("scheduling_points", SchedulingPoint, kind="scheduling point"),
        File("scheduling_point_interties", rows.PointIntertie, ("scheduling_point", "intertie")),
        File("aggregate_nodes", AggregateNode, kind="aggregate node"),
        File("aggregate_node_buses", rows.NodeBus, ("aggregate_node", "bus")),
        File("transfers", Transfer, ("from_area", "to_area", "kind"), kind="transfer"),
        File("resources", Resource, kind="resource", required=True),
        File("bid_steps", rows.BidStep, ("resource", "mw")),
        File("ramp_steps", rows.RampStep, ("resource", "mw")),
        File("forbidden_ranges", rows.ForbiddenRange, ("resource", "from_mw")),
        File("colder_starts", rows.ColderStart, ("resource", "hours")),
        File("reserve_zones", ReserveZone, kind="reserve zone"),
        File("reserve_zone_areas", rows.ReserveArea, ("reserve_zone", "area")),
        File("reserve_zone_buses", rows.ReserveBus, ("reserve_zone", "bus")),
        File("sufficiency", rows.SufficiencyResult, ("area", "direction", "interval_start")),
    )
}


@dataclass(frozen=True)
class Folder:
    """A system's folder, and the settings that its tables are read with."""

    path: Path
    time_zone: str
    files: Mapping[str, FileSettings]
    _sources: list[Source] = field(default_factory=list)

    @property
    def notes(self) -> tuple[str, ...]:
        """What the user should know about how the tables so far were read."""
        return tuple(f"{each.name}: {note}" for each in self._sources for note in each.notes)

    @cached_property
    def tables(self) -> dict[str, Path]:
        """By name. A table under another name would go unread, and its limits unenforced."""
        known = [*FILES, *(file.series_name for file in FILES.values() if file.varying)]
        # Editors and spreadsheets keep files of their own beside an open one.
        paths = sorted(p for p in self.path.iterdir() if not p.name.startswith((".", "~")))
        names = {name + ending: name for name in known for ending in ENDINGS}
        found: dict[str, Path] = {}
        for path in paths:
            if (name := names.get(path.name)) and found.setdefault(name, path) != path:
                raise InputError(f"{path}: {found[name].name} is the same table. Keep one")
        absent = [name for name in known if name not in found]
        for path in paths:
            hint = suggestion(path.name.partition(".")[0], absent).replace("?", ".csv?")
            if path.name not in names and (hint or path.name.lower().endswith(ENDINGS)):
                hint = hint or f". The tables are {', '.join(f'{name}.csv' for name in known)}"
                raise InputError(f"{path}: a system has no such table{hint}")
        return found

    def read(self, name: str, vocabulary: Vocabulary, *, required: bool = False) -> Table | None:
        """None if it is optional and absent."""
        if path := self.tables.get(name):
            reading = reading_for(f"{self.path.name}/{path.name}", self.files)
            table = read_table(path, vocabulary, reading, may_be_empty=not required)
            self._sources.append(table.sheet.source)
            return table
        if required:
            raise InputError(f"{self.path}: {name}.csv is missing")
        return None


def open_file(folder: Folder, file: File) -> Table | None:
    """The table with its header checked, or None if it is optional and absent."""
    numbers = [name for name, column in file.columns.items() if column.kind == "number"]
    table = folder.read(file.name, Vocabulary(file.columns, numbers), required=file.required)
    if table is None:
        return None
    table.allow_only(file.columns)
    table.require(*(name for name, column in file.columns.items() if column.field.is_required()))
    if file.key == ("name",) and file.name not in SUMS:
        table.refuse_totals("name")
    return table


def read_column(table: Table, name: str, column: Column) -> pl.Series:
    """Null where a cell is empty, which leaves the field its default."""
    read = {"text": table.optional_text, "number": table.numbers, "flag": table.flags}
    values = read[column.kind](name)
    if column.choices:
        values = values.str.to_lowercase()
        table.refuse(~values.is_in(column.choices), name, f"is not {' or '.join(column.choices)}")
    if column.field.is_required():
        table.refuse(values.is_null(), name, "is not allowed")
    return values


def read_key(table: Table, file: File) -> pl.DataFrame:
    """The key's columns. One that has a default is left out unless the table has it."""
    given = [name for name in file.key if name in table.cells.columns]
    columns = [read_column(table, name, file.columns[name]) for name in given]
    defaults = {name: file.columns[name].field.default for name in given}
    return pl.DataFrame([c.fill_null(defaults[c.name]) if c.has_nulls() else c for c in columns])


def refuse_unknown(
    table: Table, column: str, known: Collection[str], listed_in: File, *, required: bool = True
) -> None:
    names = table.text(column) if required else table.optional_text(column)
    unknown = ~names.is_in(pl.Series(list(known), dtype=pl.String).implode()) & names.is_not_null()
    if unknown.any():
        hint = suggestion(names.filter(unknown)[0], known)
        table.refuse(unknown, column, f"is not in {listed_in.table_file}{hint}")


def refuse_repeats(table: Table, keys: pl.DataFrame) -> None:
    """`keys` has a row for each of the table's. The last of its columns is the one named."""
    *others, last = keys.columns
    repeated = ~keys.select(pl.struct(pl.all()).is_first_distinct()).to_series()
    repeated &= keys[last].is_not_null()
    same = f" for the same {' and '.join(others)}" if others else ""
    table.refuse(repeated, last, f"comes a second time{same}")


def _column(field: FieldInfo) -> Column | None:
    """None for a list or a mapping, which has a file of its own."""
    types = list(_alternatives(field.annotation))
    if float in types:
        return Column(field, "number", varies=tuple[float, ...] in types)
    if bool in types:
        return Column(field, "flag")
    choices = tuple(each for each in types if isinstance(each, str))
    return Column(field, "text", choices) if choices or str in types else None


def _alternatives(annotation: Any) -> Iterator[object]:  # noqa: ANN401
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin in (None, tuple, dict):
        yield annotation
    else:
        for inner in arguments[:1] if origin is Annotated else arguments:
            yield from _alternatives(inner)
