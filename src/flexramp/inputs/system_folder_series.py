"""What changes over time in a system folder: quantities, profiles and sufficiency results."""

from collections import defaultdict
from typing import Any, Final

import numpy as np
import polars as pl
from pydantic import TypeAdapter, ValidationError

from flexramp.errors import InputError
from flexramp.grid.elements import NAME_ENDINGS
from flexramp.grid.quantities import Limit
from flexramp.grid.series import FAILED, PROFILE, Key, Steps
from flexramp.grid.system import System
from flexramp.inputs.reading.header import Vocabulary
from flexramp.inputs.reading.repeated_hour import settle
from flexramp.inputs.reading.times import interval_starts
from flexramp.inputs.system_folder_files import (
    FILES,
    File,
    Folder,
    open_file,
    read_column,
    read_key,
    refuse_repeats,
    refuse_unknown,
)
from flexramp.inputs.tables import Table
from flexramp.schema import explain
from flexramp.terms import INTERVAL_MINUTES

TIME: Final = "interval_start"
CEILINGS: Final = {"resources": "max_mw", "dc_lines": "limit_mw"}
"""The column that `min_mw` may not pass."""

SWITCHES: Final = ("outage", "transition", "must_run", "contingency")

Series = dict[Key, Steps]


def series_columns(file: File) -> list[str]:
    """The columns of a table's series file, after its key and the time."""
    return [*file.varying, PROFILE] if file.name == "resources" else file.varying


def read_series(folder: Folder, system: System) -> Series:
    series: Series = {}
    for file in FILES.values():
        values = series_columns(file)
        if table := folder.read(file.series_name, Vocabulary([*file.key, TIME, *values], values)):
            series |= _quantities(table, file, system, folder.time_zone)
    if results := open_file(folder, FILES["sufficiency"]):
        series |= _sufficiency(results, system, folder.time_zone)
    return series


def _quantities(table: Table, file: File, system: System, time_zone: str) -> Series:
    table.allow_only([*file.key, TIME, *series_columns(file)])
    table.require(*file.key[:2], TIME)  # A transfer's kind has a default.
    given = [column for column in series_columns(file) if column in table.cells.columns]
    names = _names(table, file, system)
    values = [_values(table, file, column) for column in given]
    rows = pl.DataFrame([names, *values])
    blank = rows.select(
        pl.all_horizontal(pl.col("name").is_not_null(), *(v.is_null() for v in values))
    )
    seconds = _seconds(
        table, names.to_frame(), blank.to_series(), time_zone, INTERVAL_MINUTES["rtd"]
    )
    rows = rows.with_columns(seconds)
    refuse_repeats(table, rows.select("name", TIME))
    by_name = (
        rows.with_row_index("row").drop_nulls(TIME).sort(TIME).partition_by("name", as_dict=True)
    )
    series = {
        Key(file.name, name, column): Steps(known[TIME].to_numpy(), known[column].to_numpy())
        for (name,), own in by_name.items()
        for column in given
        if len(known := own.drop_nulls(column))
    }
    for each in getattr(system, file.name) if file.name in CEILINGS else ():
        if (each.name,) in by_name:
            _check_room(table, by_name[each.name,], dict(each), CEILINGS[file.name])
    if file.name == "resources":
        _check_resources(table, rows, system)
        _check_profiles(table, series, system)
    return series


def _names(table: Table, file: File, system: System) -> pl.Series:
    known = [each.name for each in getattr(system, file.name)]
    if file.key == ("name",):
        refuse_unknown(table, "name", known, file)
        return table.text("name")
    start, end, _ = file.key
    key = read_key(table, file)
    names = key[start] + " to " + key[end]
    if "kind" in key.columns:
        names += key["kind"].replace_strict(NAME_ENDINGS)
    unknown = ~names.is_in(pl.Series(known, dtype=pl.String).implode())
    table.refuse(unknown, end, f"does not follow this {start} in any row of {file.table_file}")
    return names.alias("name")


def _seconds(
    table: Table, series: pl.DataFrame, blank: pl.Series, time_zone: str, minutes: int
) -> pl.Series:
    """Null for a row to leave out: a blank one in the skipped hour, or as the settings ask."""
    early, late = interval_starts(table, time_zone, pl.Series([minutes]), blank)
    unsure = late.to_frame().with_row_index("row").filter(early != late)
    instants = settle(series, early, unsure, table.sheet.naming.reading, table.place).alias(TIME)
    off_grid = instants.dt.epoch("us") % (minutes * 60_000_000) != 0
    table.refuse(off_grid, TIME, f"is not the start of a {minutes}-minute interval")
    return instants.dt.epoch("s")


def _values(table: Table, file: File, column: str) -> pl.Series:
    """A field allows a range, so it is enough that it takes the lowest value and the highest."""
    values = table.numbers(column)
    allowed: Any = Limit if column == PROFILE else file.columns[column].field.rebuild_annotation()
    if column in SWITCHES:
        table.refuse(~values.is_in([0.0, 1.0]), column, "is not 0 or 1")
    for row in (values.arg_min(), values.arg_max()):
        try:
            if row is not None:
                TypeAdapter(allowed).validate_python(values[row])
        except ValidationError as error:
            place = f"{table.place(row or 0)}, {column}"
            raise InputError(f"{place}: {explain(error)}") from error
    return values


def _check_room(table: Table, own: pl.DataFrame, fixed: dict[str, object], ceiling: str) -> None:
    """`own` is one element's rows in time order, and `fixed` its row of the table."""
    if not {"min_mw", ceiling} & set(own.columns):
        return
    low, high = (
        (
            pl.col(column).forward_fill() if column in own.columns else pl.lit(None, pl.Float64)
        ).fill_null(pl.lit(fixed[column], pl.Float64))
        for column in ("min_mw", ceiling)
    )
    for row in own.filter(low > high)["row"].head(1):
        raise InputError(
            f"{table.place(row)}: from this time, the min_mw of {fixed['name']} "
            f"is above its {ceiling}"
        )


def _check_resources(table: Table, rows: pl.DataFrame, system: System) -> None:
    ends = {r.name: r.steps[-1][0] for r in system.resources if r.steps}
    plants = {r.name: r.kind is not None for r in system.resources}
    end_mw = rows["name"].replace_strict(ends, default=None, return_dtype=pl.Float64)
    if "price" in rows.columns:
        stepped = rows["price"].is_not_null() & end_mw.is_not_null()
        table.refuse(stepped, "price", "is a flat price, but this resource bids in steps")
    if "max_mw" in rows.columns:
        table.refuse(rows["max_mw"] > end_mw, "max_mw", "is beyond this resource's last bid step")
    if PROFILE in rows.columns:
        is_plant = rows["name"].replace_strict(plants, return_dtype=pl.Boolean)
        stray = rows[PROFILE].is_not_null() & ~is_plant
        table.refuse(stray, PROFILE, "is for a resource whose kind is not solar or wind")


def _check_profiles(table: Table, series: Series, system: System) -> None:
    """A plant without a profile is weighted by its capacity, which would swamp the others'."""
    area = {bus.name: bus.area for bus in system.all_buses}
    starts: dict[tuple[str, str], dict[str, float]] = defaultdict(dict)
    for plant in system.resources:
        if plant.kind:
            steps = series.get(Key("resources", plant.name, PROFILE))
            starts[area[plant.bus], plant.kind][plant.name] = steps.seconds[0] if steps else np.inf
    for (name, kind), start in starts.items():
        early, late = min(start, key=start.__getitem__), max(start, key=start.__getitem__)
        if start[early] != start[late]:
            row = ((table.text("name") == early) & table.numbers(PROFILE).is_not_null()).arg_max()
            raise InputError(
                f"{table.place(row or 0)}: {early} has a {PROFILE} while {late} has "
                f"none. Give all of area {name}'s {kind} plants one from the same time, or none"
            )


def _sufficiency(table: Table, system: System, time_zone: str) -> Series:
    file, minutes = FILES["sufficiency"], INTERVAL_MINUTES["fmm"]
    refuse_unknown(table, "area", [area.name for area in system.areas], FILES["areas"])
    cells = [read_column(table, n, column) for n, column in file.columns.items() if n != TIME]
    rows = pl.DataFrame(cells)
    blank = rows["passed"].is_null()
    rows = rows.with_columns(_seconds(table, rows["area", "direction"], blank, time_zone, minutes))
    refuse_repeats(table, rows.select(file.key))
    results = rows.drop_nulls(TIME).select(*file.key, failed=(~pl.col("passed")).cast(pl.Float64))
    # A result lapses with its quarter hour, unless the next one follows at once.
    lapses = results.with_columns(pl.col(TIME) + minutes * 60, failed=np.nan)
    changes = pl.concat([results, lapses]).unique(file.key, keep="first", maintain_order=True)
    groups = changes.sort(TIME).partition_by("area", "direction", as_dict=True)
    return {
        Key("areas", area, FAILED[direction]): Steps(own[TIME].to_numpy(), own["failed"].to_numpy())
        for (area, direction), own in groups.items()
    }
