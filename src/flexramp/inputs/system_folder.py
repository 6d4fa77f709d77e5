"""A user's own system, from a folder of CSV files."""

from collections import defaultdict
from typing import Any, Final, NamedTuple

import polars as pl

from flexramp.errors import InputError
from flexramp.grid.elements import NAME_ENDINGS
from flexramp.grid.series import SystemSeries
from flexramp.grid.system import System
from flexramp.inputs.places import Places, element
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
from flexramp.inputs.system_folder_rows import BidStep
from flexramp.inputs.system_folder_series import read_series

REFERENCES: Final = {
    **dict.fromkeys(("area", "from_area", "to_area"), "areas"),
    **dict.fromkeys(("bus", "from_bus", "to_bus"), "buses"),
    "line": "lines",
    "flowgate": "flowgates",
    "intertie": "interties",
    "scheduling_point": "scheduling_points",
    "aggregate_node": "aggregate_nodes",
    "resource": "resources",
    "reserve_zone": "reserve_zones",
}
"""The table whose names a column holds, in whichever file the column is."""

LISTS: Final = {
    "ramp_steps": "ramp_steps",
    "forbidden_ranges": "forbidden_mw",
    "colder_starts": "colder_starts",
    "reserve_zone_areas": "areas",
    "reserve_zone_buses": "buses",
    "scheduling_point_interties": "interties",
}
"""Tables whose rows make a list in the element that their first column names, and its field."""

WEIGHTS: Final = {"flowgate_lines": "lines", "aggregate_node_buses": "buses"}
"""Likewise for weights by name, of which each element needs at least one."""


class _Row(NamedTuple):
    place: str
    fields: dict[str, Any]


def read_folder(folder: Folder) -> SystemSeries:
    rows: dict[str, list[_Row]] = {}
    places = Places(folder.path)
    for file in FILES.values():
        if file.name != "sufficiency":
            rows[file.name] = _read_rows(folder, file, rows)
            for place, fields in rows[file.name] if file.kind else ():
                places.note(file.kind, _name(file, fields), place)
    for place, bus in rows["buses"]:
        places.note("zone", bus.get("zone", bus["area"]), place)
    _check_shared_names(rows["lines"] + rows["dc_lines"] + rows["flowgates"])
    _check_shared_names(rows["scheduling_points"] + rows["aggregate_nodes"])
    for name, field in WEIGHTS.items():
        file = FILES[name]
        _attach_weights(rows[REFERENCES[file.key[0]]], field, file, rows.pop(name))
    _attach_steps(rows["resources"], rows.pop("bid_steps"))
    for name, field in LISTS.items():
        file = FILES[name]
        _attach_list(rows[REFERENCES[file.key[0]]], field, file, rows.pop(name))
    contingencies = [row.fields["line"] for row in rows.pop("contingencies")]
    tables = {name: [element(FILES[name].model, *row) for row in rows[name]] for name in rows}
    system = places.system(System, {**tables, "contingencies": contingencies})
    series = read_series(folder, system)
    return SystemSeries(str(folder.path), system, series, notes=folder.notes)


def _read_rows(folder: Folder, file: File, earlier: dict[str, list[_Row]]) -> list[_Row]:
    """Each row's cells that are not empty. A table refers only to those read before it."""
    table = open_file(folder, file)
    if table is None:
        return []
    values = pl.DataFrame([read_column(table, n, file.columns[n]) for n in table.cells.columns])
    for column in values.columns:
        if target := REFERENCES.get(column):
            if target == "buses" and not earlier["buses"]:
                target = "areas"  # Each is then one bus of its own name.
            names = [row.fields["name"] for row in earlier[target]]
            required = file.columns[column].field.is_required()
            refuse_unknown(table, column, names, FILES[target], required=required)
    refuse_repeats(table, read_key(table, file))
    return [
        _Row(table.place(n), {k: v for k, v in row.items() if v is not None})
        for n, row in enumerate(values.iter_rows(named=True))
    ]


def _name(file: File, fields: dict[str, Any]) -> str:
    if file.name != "transfers":
        return str(fields[file.key[0]])
    ending = NAME_ENDINGS[fields.get("kind", "dynamic")]
    return f"{fields['from_area']} to {fields['to_area']}{ending}"


def _check_shared_names(rows: list[_Row]) -> None:
    first: dict[str, str] = {}
    for place, fields in rows:
        if first.setdefault(name := fields["name"], place) != place:
            raise InputError(f"{place}: the name {name} is already used in {first[name]}")


def _attach_weights(owners: list[_Row], field: str, file: File, members: list[_Row]) -> None:
    weights: dict[str, dict[str, float]] = defaultdict(dict)
    for row in members:
        owner, member, weight = dict(element(file.model, *row)).values()
        weights[owner][member] = weight
    kind = FILES[REFERENCES[file.key[0]]].kind
    for place, fields in owners:
        if fields["name"] not in weights:
            raise InputError(f"{place}: {kind} {fields['name']} has no row in {file.table_file}")
        fields[field] = weights[fields["name"]]


def _attach_list(owners: list[_Row], field: str, file: File, entries: list[_Row]) -> None:
    lists = defaultdict(list)
    for row in entries:
        owner, *values = dict(element(file.model, *row)).values()
        lists[owner].append(values if len(values) > 1 else values[0])
    for _, fields in owners:
        if fields["name"] in lists:
            fields[field] = sorted(lists[fields["name"]])


def _attach_steps(resources: list[_Row], steps: list[_Row]) -> None:
    bids: dict[str, list[tuple[float, float]]] = defaultdict(list)
    for row in sorted(steps, key=lambda row: row.fields["mw"]):
        step = element(BidStep, *row)
        bid = bids[step.resource]
        if bid and step.price < bid[-1][1]:
            raise InputError(
                f"{row.place}, price: {step.price:g} is lower than the {bid[-1][1]:g} "
                f"of {step.resource}'s step below"
            )
        bid.append((step.mw, step.price))
    for place, fields in resources:
        if ("price" in fields) == (fields["name"] in bids):
            raise InputError(
                f"{place}: resource {fields['name']} needs either a price or rows in "
                "bid_steps.csv, and not both"
            )
        fields["steps"] = bids.get(fields["name"])
