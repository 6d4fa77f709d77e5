"""Write RTS-GMLC, with synthetic additions, into a workspace: python make_inputs.py FOLDER

The system and its series are derived from NREL's RTS-GMLC (github.com/GridMod/RTS-GMLC).
"""

import sys
from collections import defaultdict
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import polars as pl

from flexramp.inputs import rts_gmlc
from flexramp.inputs.system_folder_files import FILES

Row = dict[str, Any]
Tables = dict[str, list[Row]]

FIRST, END = datetime(2020, 7, 13, tzinfo=UTC), datetime(2020, 7, 18, tzinfo=UTC)
"""The days that get the system's series."""
HOST, HIGH_BIDDING_AREA = "2", "3"
GHG_PRICES = {"STEAM": 25, "CT": 15, "CC": 10}
"""$/MWh by the type in a unit's name. Other generators do not offer to serve the zone."""
LISTS = {"steps": "bid_steps", "colder_starts": "colder_starts", "areas": "reserve_zone_areas"}


def add_bids(tables: Tables) -> None:
    """Adders outside the zone, three suppliers an area, and default bids at the highest cost."""
    area = {bus["name"]: bus["area"] for bus in tables["buses"]}
    for unit in tables["resources"]:
        if area[unit["bus"]] != HOST:
            unit["ghg_price"] = GHG_PRICES.get(unit["name"].split("_")[1])
        if unit["committable"]:
            unit["supplier"] = f"supplier {area[unit['bus']]}{'abc'[int(unit['bus']) % 3]}"
            unit["default_price"] = unit["steps"][-1][1]
            if area[unit["bus"]] == HIGH_BIDDING_AREA:
                unit["steps"] = [(mw, 1.5 * price) for mw, price in unit["steps"]]


def add_trade(tables: Tables) -> None:
    for area in tables["areas"]:
        area["host"] = area["ghg_regulated"] = area["name"] == HOST
    tables["areas_series"] = [
        {"name": HOST, "interval_start": "2020-07-15 18:00", "contingency": 1},
        {"name": HOST, "interval_start": "2020-07-15 19:00", "contingency": 0},
    ]
    tables["transfers"][-1]["limit_mw"] -= 400  # Of the tie from 2 to 3, which becomes static.
    tables["transfers"] += [
        {"from_area": "2", "to_area": "3", "limit_mw": 400, "kind": "static"},
        {"from_area": "3", "to_area": "1", "limit_mw": 50, "kind": "base"},
    ]
    tables["interties"] = [{"name": "north", "import_mw": 100, "export_mw": 100}]
    for point, bus, trade in (
        ("north in", "121", {"name": "import", "max_mw": 200, "price": 12}),
        ("north out", "122", {"name": "export", "min_mw": -40, "max_mw": 0, "price": 30}),
    ):
        tables["scheduling_points"].append({"name": point, "bus": bus})
        tables["scheduling_point_interties"].append(
            {"scheduling_point": point, "intertie": "north"}
        )
        tables["resources"].append({**trade, "bus": bus, "scheduling_point": point})
    tables["aggregate_nodes"] = [{"name": f"hub {area['name']}"} for area in tables["areas"]]
    tables["aggregate_node_buses"] = [
        {"aggregate_node": f"hub {bus['area']}", "bus": bus["name"], "weight": bus["load_share"]}
        for bus in tables["buses"]
        if bus["load_share"]
    ]


def split_lists(tables: Tables) -> None:
    """A list has a table of its own, with a row for each entry."""
    for row in tables["resources"] + tables["reserve_zones"]:
        for field, name in LISTS.items():
            for entry in row.get(field) or ():
                values = [entry] if isinstance(entry, str) else entry
                cells = zip(FILES[name].columns, [row["name"], *values], strict=True)
                tables[name].append(dict(cells))


def write_series(folder: Path) -> None:
    frames = defaultdict(list)
    for (table, name, column), steps in rts_gmlc.read_system().series.items():
        kept = (steps.seconds >= FIRST.timestamp()) & (steps.seconds < END.timestamp())
        rows = {"name": name, "seconds": steps.seconds[kept], "mw": steps.values[kept]}
        frames[table].append(pl.DataFrame(rows | {"column": column}))
    for table, parts in frames.items():
        wide = pl.concat(parts).pivot("column", values="mw")
        wide = wide.with_columns(interval_start=pl.from_epoch("seconds")).drop("seconds")
        wide.write_csv(folder / f"{table}_series.csv", datetime_format="%Y-%m-%d %H:%M")


def write_inputs(workspace: Path) -> None:
    dumped = rts_gmlc.read_system().system.model_dump()
    tables: Tables = defaultdict(list, {name: list(rows) for name, rows in dumped.items()})
    add_bids(tables)
    add_trade(tables)
    split_lists(tables)
    folder = workspace / "system"
    folder.mkdir(parents=True, exist_ok=True)
    for name, rows in tables.items():
        if rows:
            columns = FILES[name].columns if name in FILES else rows[0]
            cells = {column: [row.get(column) for row in rows] for column in columns}
            pl.DataFrame(cells, strict=False).write_csv(folder / f"{name}.csv")
    write_series(folder)
    history = rts_gmlc.read_history().rows.filter(pl.col("interval_start") < END)
    history.select(pl.exclude("^no_.*$")).write_parquet(workspace / "forecasts.parquet")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    write_inputs(Path(sys.argv[1]))
