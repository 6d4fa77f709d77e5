"""A system as a folder of CSV files, starting from the example."""

import runpy
import shutil
import sys
from datetime import date, datetime
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from flexramp.errors import InputError
from flexramp.grid.series import FAILED, PROFILE
from flexramp.inputs.systems import read_system
from flexramp.stages.clearing import open_day
from flexramp.stages.ingest import ingest_file
from flexramp.workspace import Workspace
from scripts import systems_page

EXAMPLE = Path(__file__).parents[2] / "examples" / "three-areas"
ZONE = "America/Los_Angeles"
NOON = "2021-06-14 12:00"


@pytest.fixture
def root(tmp_path):
    return shutil.copytree(EXAMPLE, tmp_path / "workspace")


def read(root):
    return read_system("system", root, ZONE)


def write(root, **files):
    for name, text in files.items():
        (root / "system" / f"{name}.csv").write_text(text, encoding="utf-8")


def at(*times):
    return np.array(
        [int(datetime.fromisoformat(f"2021-06-14T{t}-07:00").timestamp()) for t in times]
    )


def test_the_tables_become_the_system(root):
    write(
        root,
        flowgate_lines="line,flowgate,weight\n"
        "oasis-city,coast imports,\nlake-oasis,coast imports,-.5",
    )
    system = read(root).system
    gas, _, _, geothermal, _, solar, *_ = system.resources
    assert (gas.min_mw, gas.price, gas.steps) == (100, None, ((400, 42), (700, 55)))
    assert (gas.flexible, geothermal.flexible, geothermal.ramp_mw_per_min) == (True, False, None)
    assert (solar.kind, solar.min_mw, solar.max_mw, solar.price) == ("solar", 0, 300, 0)
    assert system.flowgates[0].lines == {"oasis-city": 1, "lake-oasis": -0.5}
    assert system.contingencies == ("lake-harbour",)
    assert [len(system.lines), len(system.dc_lines), len(system.transfers)] == [7, 1, 3]


def test_two_files_are_enough_and_names_stay_text(tmp_path):
    (tmp_path / "system").mkdir()
    write(
        tmp_path,
        areas="\ufeff Name \n001\n1\nNA\n\n",
        resources="name,bus,max_mw,price,kind\n1e3, 001 ,5,1,Wind\n",
        lines="name,from_bus,to_bus,reactance\n",
        areas_series="name,interval_start,base_transfer_mw\n",
        sufficiency="area,interval_start,direction,passed\n",
    )
    for other in ("README.md", "areas.csv.bak", "~$lines.xlsx", "._buses.csv"):
        (tmp_path / "system" / other).touch()
    system = read(tmp_path).system
    assert [bus.name for bus in system.all_buses] == ["001", "1", "NA"]
    assert [(r.name, r.bus, r.kind) for r in system.resources] == [("1e3", "001", "wind")]


def test_a_value_holds_until_the_next_whatever_the_order_or_offset(root):
    write(
        root,
        transfers_series="from_area,to_area,interval_start,limit_mw\n"
        "HILLS,COAST,2021-06-14T21:00Z,30\n"
        "HILLS,COAST,2021-06-14 13:00,\n"
        f"HILLS,COAST,{NOON},10\n",
        areas_series=f"name,interval_start,base_transfer_mw\nCOAST,{NOON}-07:00,-50\n",
    )
    source = read(root)
    system = source.over(at("11:55", "12:00", "13:55", "14:00", "17:00"))
    assert [t.limit_mw for t in system.transfers] == [380, (250, 10, 10, 30, 30), 350]
    assert system.areas[0].base_transfer_mw == (0, -50, -50, -50, -50)
    assert system.resources[4].price == (22, 22, 22, 22, 48)
    profile_mw = source.values("resources", PROFILE, at("14:55", "15:00"))
    np.testing.assert_array_equal(profile_mw[:, 5:], [[200, 100, np.nan], [200, 80, np.nan]])


def test_a_year_of_profiles_is_read_whole(root):
    seconds = at("00:00")[0] + 300 * np.arange(105_120)
    starts = pl.from_epoch(pl.Series("interval_start", seconds)).dt.strftime("%FT%RZ")
    profile_mw = np.random.default_rng(0).uniform(0, 250, len(seconds))
    rows = pl.DataFrame({"interval_start": starts, "name": "ridge wind", "profile_mw": profile_mw})
    write(root, resources_series=rows.reverse().write_csv())
    np.testing.assert_array_equal(
        read(root).values("resources", PROFILE, seconds)[:, 7], profile_mw
    )


def test_a_supplied_result_stands_for_its_quarter_hour_alone(root):
    rows = ["12:45,down,FALSE", "12:00,down,no", "12:15,down,1", "12:30,up,true"]
    write(
        root,
        sufficiency="\nCOAST,2021-06-14 ".join(["area,interval_start,direction,passed", *rows]),
    )
    times = at("11:55", "12:00", "12:10", "12:15", "12:30", "12:55", "13:00")
    down, up = (read(root).values("areas", FAILED[d], times) for d in ("down", "up"))
    np.testing.assert_array_equal(down[:, 0], [np.nan, 1, 1, 0, np.nan, 1, np.nan])
    np.testing.assert_array_equal(up[:, 0], [*[np.nan] * 4, 0, np.nan, np.nan])
    assert np.isnan(down[:, 1:]).all()


def test_a_folder_is_read_again_only_when_it_changes(root):
    first = read(root)
    assert read(root) is first
    write(root, contingencies="line\noasis-city\n")
    assert read(root).system.contingencies == ("oasis-city",)
    (root / "system" / "contingencies.csv").unlink()
    assert read(root).system.contingencies == ()
    assert read_system("system", root, "UTC") is not read(root)


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("lines", "limit_mw", "limit", "line 1: unknown column 'limit'. Did you mean limit_mw?"),
        ("lines", "0.06", "O.06", "line 3, reactance: 'O.06' is not a number"),
        ("lines", "0.06", "0,06", "line 3: 7 cells, but the header has 6"),
        ("lines", "0.06", "", "line 3, reactance: an empty cell is not allowed"),
        ("lines", "0.06", "0", "line 3: line oasis-city has no reactance"),
        ("lines", "0.06,300", "0.06,nan", "line 3, limit_mw: 'nan' is not a finite number"),
        ("lines", "0.06,300", "0.06,-3", "line 3: limit_mw: -3 is negative"),
        ("lines", "oasis,city", "oasis,City", "line 3, to_bus: 'City' is not in buses.csv. Did"),
        ("lines", "oasis,city", "city,city", "line 3: line oasis-city: both its ends"),
        ("lines", "lake-oasis", "lake-ridge", "line 8, name: 'lake-ridge' comes a second time"),
        ("dc_lines", "desert link", "lake-ridge", "line 2: the name lake-ridge is already used"),
        ("buses", "ridge,HILLS,0.4", "ridge,HILLS,0.2\nx,HILLS,0.2", "line 8: bus x has load, but"),
        ("areas", "HILLS", "HILLS\nMOON", "line 5: area MOON: its buses' load shares sum to 0"),
        ("flowgates", "500\n", "500\nspare,1,1\n", "line 3: flowgate spare has no row in"),
        ("contingencies", "lake-harbour", "desert link", "line 2, line: 'desert link' is not in"),
        ("transfers", "HILLS,COAST", "HILLS,HILLS", "line 3: transfer HILLS to HILLS: both"),
        ("resources", ",false", ",never", "line 3, flexible: 'never' is not true or false"),
        ("resources", ",wind,", ",hydro,", "line 9, kind: 'hydro' is not solar or wind"),
        ("resources", "300,90", "300,", "line 3: resource city peaker needs either a price or"),
        ("resources", "100,700", "100,800", "line 2: resource harbour gas: its steps end below"),
        ("bid_steps", "700,55", "700,41", "line 3, price: 41 is lower than the 42"),
        ("bid_steps", "700,55", "400.0,55", "line 3, mw: '400.0' comes a second time for the same"),
        ("lines_series", "limit_mw", "reactance", "line 1: unknown column 'reactance'"),
        ("lines_series", ",300", ",-1", "line 3, limit_mw: -1 is negative"),
        ("lines_series", "20:00", "20:02", "line 3, interval_start: '2021-06-14 20:02' is not the"),
        ("lines_series", "20:00", "23:00Z", "line 3, interval_start: '2021-06-14 23:00Z' comes a"),
        ("lines_series", "06-14 20:00", "11-07 01:30",
         "line 3: the time is in the repeated autumn hour"),
        ("resources_series", "mesa solar", "mesa", "line 2, name: 'mesa' is not in resources.csv"),
        ("resources_series", "mesa solar", "lake hydro", "line 2, profile_mw: '200' is for a res"),
        ("resources_series", ",,,200", ",,,", "line 3: oasis solar has a profile_mw while mesa"),
        ("resources_series", "00:00,,,100", "01:00,,,100", "line 2: mesa solar has a profile_mw"),
        ("resources_series", "350,48", "-1,48", "line 5: from this time, the min_mw of lake hydro"),
        ("resources_series", "lake hydro", "oasis gas", "line 5, price: '48' is a flat price"),
        ("resources_series", "lake hydro,2021-06-14 17:00,350,48", f"oasis gas,{NOON},600,",
         "line 5, max_mw: '600' is beyond"),
        ("sufficiency", "18:15", "18:05", "line 3, interval_start: '2021-06-14 18:05' is not the"),
        ("sufficiency", "18:15", "18:00", "line 3, interval_start: '2021-06-14 18:00' comes a"),
        ("sufficiency", "up,false", "up,", "line 2, passed: an empty cell is not allowed"),
    ],
)  # fmt: skip
def test_a_bad_cell_names_the_file_the_line_and_the_cause(root, file, old, new, message):
    path = root / "system" / f"{file}.csv"
    path.write_text(path.read_text().replace(old, new, 1))
    with pytest.raises(InputError) as refusal:
        read(root)
    assert str(refusal.value).startswith(f"{path}, {message}")


def test_a_contingency_that_splits_the_network_names_its_line(root):
    lines = (root / "system" / "lines.csv").read_text().replace("oasis,city", "oasis,harbour")
    write(root, lines=lines, contingencies="line\nlake-ridge\nharbour-city\n")
    with pytest.raises(InputError, match=r"contingencies\.csv, line 3: .* splits the network"):
        read(root)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("dc_lines.csv", "DClines.csv", "DClines.csv: .* Did you mean dc_lines.csv"),
        ("lines.csv", "lines.ods", "lines.ods: .* Did you mean lines.csv"),
        ("contingencies.csv", "outages.csv", "outages.csv: .* The tables are areas.csv, "),
        ("areas.csv", "notes.txt", "areas.csv is missing"),
        ("", "../elsewhere", "system is neither rts-gmlc nor a folder"),
    ],
)
def test_a_table_under_another_name_is_not_passed_over(root, old, new, message):
    (root / "system" / old).rename((root / "system" / new).resolve())
    with pytest.raises(InputError, match=message):
        read(root)


@pytest.mark.slow
def test_the_example_clears_as_its_readme_says(root, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["make_forecasts.py", str(root / "forecasts.csv")])
    runpy.run_path(str(root / "make_forecasts.py"), run_name="__main__")
    workspace = Workspace.open(root)
    ingest_file(workspace, root / "forecasts.csv")
    day = open_day(workspace, date(2021, 6, 14))
    assert sum(run.market == "rtd" for run in day.runs) == 288
    for run in day.runs[:1] + day.runs[1 + 17 * 17 : 1 + 19 * 17]:  # 17 runs an hour
        day.clear(run)
    tables = day.tables()
    tables |= {
        name: tables[name].filter(market="rtd") for name in ("prices", "slacks", "constraints")
    }
    clock = pl.col("interval_start").dt.convert_time_zone(ZONE).dt.strftime("%H:%M")

    assert tables["slacks"].is_empty()
    assert tables["prices"]["up_price"].max() > 1
    supplied = tables["sufficiency"].filter("supplied").select(clock, "area", "direction", "passed")
    assert supplied.rows() == [("18:00", "HILLS", "up", False), ("18:15", "HILLS", "up", False)]
    lmp = dict(tables["prices"].filter(clock == "17:30").select("bus", "lmp").rows())
    assert lmp["city"] > lmp["oasis"] + 1
    binding = tables["constraints"].filter(clock == "17:30", name="oasis-city")
    assert 180 in binding["limit_mw"].to_list()


def test_the_systems_page_is_current():
    written = systems_page.PAGE.read_text(encoding="utf-8")
    assert written == systems_page.page(), "run: python -m scripts.systems_page"


def test_commitment_reserves_and_two_kinds_of_transfer_are_read_from_their_tables(tmp_path):
    tables = {
        "areas": "name\nA\nB",
        "transfers": "from_area,to_area,limit_mw,kind\nA,B,10,\nA,B,20,static",
        "transfers_series": "from_area,to_area,kind,interval_start,limit_mw\n"
        "A,B,static,2021-06-14 17:00,5",
        "resources": "name,bus,max_mw,price,committable,start_cost,spin_mw\ngas,A,100,20,true,50,9",
        "resources_series": "name,interval_start,outage\ngas,2021-06-14 17:00,1",
        "ramp_steps": "resource,mw,ramp_mw_per_min\ngas,100,3\ngas,40,1",
        "forbidden_ranges": "resource,from_mw,to_mw\ngas,60,70",
        "colder_starts": "resource,hours,cost\ngas,8,90",
        "reserve_zones": "name,spin_mw\nnorth,7\nall,12",
        "reserve_zone_areas": "reserve_zone,area\nnorth,A",
        "reserve_zone_buses": "reserve_zone,bus\nnorth,B",
    }
    (tmp_path / "system").mkdir()
    for name, text in tables.items():
        (tmp_path / "system" / f"{name}.csv").write_text(f"{text}\n")
    five_pm = 1623715200
    system = read(tmp_path).over(np.array([five_pm - 300, five_pm]))

    (gas,) = system.resources
    assert (gas.ramp_steps, gas.forbidden_mw) == (((40, 1), (100, 3)), ((60, 70),))
    assert (gas.colder_starts, gas.outage) == (((8, 90),), (0, 1))
    assert [(each.kind, each.limit_mw) for each in system.transfers] == [
        ("dynamic", 10),
        ("static", (20, 5)),
    ]
    assert [(zone.areas, zone.buses) for zone in system.reserve_zones] == [
        (("A",), ("B",)),
        ((), ()),
    ]


def test_a_table_that_may_be_cut_short_is_noted(root):
    assert not read(root).notes
    write(root, contingencies="line\nlake-harbour")
    (note,) = read(root).notes
    assert "contingencies.csv: line 2 has no line break" in note


TRADE = {
    "areas": "name,host\nA,true\nB,",
    "areas_series": "name,interval_start,contingency\nA,2021-06-14 17:00,1",
    "interties": "name,import_mw\nnorth,100\ntotal,150",
    "interties_series": "name,interval_start,import_mw\nnorth,2021-06-14 17:00,60",
    "scheduling_points": "name,bus\nborder,A",
    "scheduling_point_interties": "scheduling_point,intertie\nborder,north\nborder,total",
    "aggregate_nodes": "name\nhub",
    "aggregate_node_buses": "aggregate_node,bus,weight\nhub,A,3\nhub,B,",
    "transfers": "from_area,to_area,limit_mw,kind,intertie\nB,A,10,,\nB,A,20,base,total",
    "resources": "name,bus,max_mw,price,scheduling_point\ngas,B,100,20,\nimport,A,50,9,border",
}


def write_trade(root, **changed):
    (root / "system").mkdir()
    write(root, **{name: f"{text}\n" for name, text in (TRADE | changed).items()})


def test_interties_and_nodes_are_read_from_their_tables(tmp_path):
    write_trade(tmp_path)
    system = read(tmp_path).over(at("16:55", "17:00"))
    assert [each.import_mw for each in system.interties] == [(100, 60), 150]
    assert system.scheduling_points[0].interties == ("north", "total")
    assert system.aggregate_nodes[0].buses == {"A": 3, "B": 1}
    assert [each.scheduling_point for each in system.resources] == [None, "border"]
    assert [each.intertie for each in system.transfers] == [None, "total"]
    assert [(area.host, area.contingency) for area in system.areas] == [(True, (0, 1)), (False, 0)]


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("areas", "B,", "B,true", "line 3: area B is the host, and so is A"),
        ("areas_series", "00,1", "00,0.5", "line 2, contingency: '0.5' is not 0 or 1"),
        ("interties", "150", "150\nspare,1", "line 4: intertie spare: no scheduling point or"),
        ("interties_series", ",60", ",-1", "line 2, import_mw: -1 is negative"),
        ("scheduling_points", ",A", ",C", "line 2, bus: 'C' is not in areas.csv"),
        ("scheduling_point_interties", "north", "nort", "line 2, intertie: 'nort' is not in inter"),
        ("scheduling_point_interties", "total", "north", "line 3, intertie: 'north' comes a sec"),
        ("aggregate_nodes", "hub", "hub\nspare", "line 3: aggregate node spare has no row in"),
        ("aggregate_nodes", "hub", "hub\nborder", "line 3: the name border is already used in"),
        ("aggregate_node_buses", ",3", ",-3", "line 2: weight"),
        ("transfers", "base,total", "base,south", "line 3, intertie: 'south' is not in interties"),
        ("transfers", "10,,", "10,,north", "line 2: transfer B to A: only a base transfer counts"),
        ("resources", "border", "bordr", "line 3, scheduling_point: 'bordr' is not in schedul"),
        ("resources", "import,A", "import,B", "line 3: resource import is at bus B, but its sched"),
    ],
)  # fmt: skip
def test_a_bad_cell_about_trade_names_its_place_too(tmp_path, file, old, new, message):
    write_trade(tmp_path, **{file: TRADE[file].replace(old, new, 1)})
    with pytest.raises(InputError) as refusal:
        read(tmp_path)
    assert str(refusal.value).startswith(f"{tmp_path / 'system' / file}.csv, {message}")
