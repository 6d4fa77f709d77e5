"""Which `[files]` tables apply to a file, and what a change of them stores again."""

import shutil
from pathlib import Path

import polars as pl
import pytest

from flexramp.file_settings import FileSettings, Reading, reading_for
from flexramp.inputs.systems import read_system
from flexramp.stages.ingest import ingest_file
from flexramp.workspace import Workspace
from tests.support import exported

EXAMPLE = Path(__file__).parents[2] / "examples/three-areas/system"


def test_matching_tables_add_up_and_a_later_one_wins():
    files = {
        "all": FileSettings(match="*", constants={"area": "A", "market": "rtd"}, sheet="One"),
        "north": FileSettings(match="north_*", constants={"area": "North"}),
    }
    expected = Reading(constants={"area": "North", "market": "rtd"}, sheet="One")
    assert reading_for("NORTH_1.csv", files) == expected
    assert reading_for("system/lines.csv", files) == Reading()


def test_only_a_files_own_settings_store_it_again(tmp_path):
    path = tmp_path / "north.csv"
    path.write_text("area,interval_start,market,vintage,demand_mw\nA,2020-07-15,rtd,binding,1\n")

    def is_stored_under(settings):
        (tmp_path / "flexramp.toml").write_text(settings)
        return ingest_file(Workspace.open(tmp_path), path).already_stored

    assert not is_stored_under("")
    assert is_stored_under('files.south = { match = "south*", time_zone = "UTC" }')
    assert not is_stored_under('files.north = { match = "north*", time_zone = "UTC" }')


def test_a_systems_tables_take_the_same_forms_and_settings(tmp_path):
    folder = shutil.copytree(EXAMPLE, tmp_path / "system")
    clean = read_system("system", tmp_path, "UTC").system
    lines = (folder / "lines.csv").read_text().replace("reactance", "X (p.u.)")
    (folder / "lines.csv").write_text(lines.translate(str.maketrans(",.", ";,")), "utf-16")
    pl.read_csv(folder / "resources.csv").write_parquet(folder / "resources.parquet")
    (folder / "resources.csv").unlink()
    files = {"grid": FileSettings(match="system/lines.*", columns={"X (p.u.)": "reactance"})}
    assert read_system("system", tmp_path, "UTC", files).system == clean


@pytest.mark.parametrize(
    "start",
    [
        "area,interval_start,market,vintage,demand_mw\nA,2020-07-15,rtd,binding,",
        "area,date,solar_capacity_mw\nA,2020-07-15,",
    ],
)
def test_new_settings_correct_a_files_own_rows_but_not_a_later_files(tmp_path, start):
    def ingest(name, settings, **options):
        (tmp_path / "flexramp.toml").write_text(f'files.all = {{ match = "*", {settings} }}')
        return ingest_file(Workspace.open(tmp_path), tmp_path / name, **options)

    (tmp_path / "first.csv").write_text(f"{start}1.234\n")
    (tmp_path / "later.csv").write_text(f"{start}1300\n")
    ingest("first.csv", 'decimal_mark = "."')
    assert ingest("first.csv", 'decimal_mark = ","').changes.corrected == 1
    ingest("later.csv", 'decimal_mark = ","')
    assert ingest("first.csv", 'ignore = ["note"]').overruled == 1
    assert ingest("first.csv", 'ignore = ["note"]', repeat="store").changes.corrected == 1


def test_exported_history_loads_again_as_it_was(tmp_path):
    path = tmp_path / "history.csv"
    rows = (f"{area},2020-11-01T01:00-08:00,rtd,binding,0.1,\n" for area in ("-A", "=B", "'C"))
    path.write_text("area,interval_start,market,vintage,demand_mw,wind_mw\n" + "".join(rows))
    workspace = Workspace.open(tmp_path / "workspace")
    ingest_file(workspace, path)
    before = exported(workspace, "history")
    path.write_text(before)
    assert ingest_file(workspace, path).changes.added == 0
    assert exported(workspace, "history") == before
