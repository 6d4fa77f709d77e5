"""Which `[files]` tables apply to a file, and what a change of them stores again."""

import shutil
from pathlib import Path

import polars as pl

from flexramp.file_settings import FileSettings, Reading, reading_for
from flexramp.inputs.systems import read_system
from flexramp.stages.ingest import ingest_file
from flexramp.workspace import Workspace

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
