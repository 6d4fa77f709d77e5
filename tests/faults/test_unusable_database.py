"""Each command refuses a database that it cannot use, in one message, and leaves it alone."""

import sqlite3
from contextlib import closing

import duckdb
import pytest

from flexramp.cli.main import app
from flexramp.errors import StoreError
from tests.deployments.support import dead_address
from tests.faults.pipeline import run
from tests.support import make_workspace, synthetic_forecasts

HEADERS_BYTES, BLOCK_BYTES = 3 * 4096, 256 * 1024
COMMANDS = [
    "backfill 2021-06-09 2021-06-10",
    "backtest 2021-06-09 2021-06-10",
    "backup",
    "compare",
    "settle 2021-06",
    "demo",
    "deploy --work-pool pool",
    "download 2021-06-09 2021-06-10",
    "export history",
    "ingest a.csv a.csv",
    "report",
    "run --date 2021-06-09",
    "serve --port 0",
    "status",
]


def test_no_command_that_has_a_workspace_is_left_out():
    names = {command.name or command.callback.__name__ for command in app.registered_commands}
    assert names - {"clear"} == {command.split()[0] for command in COMMANDS}


def test_a_newer_database(flexramp, tmp_path):
    synthetic_forecasts().write_csv(tmp_path / "a.csv")
    with dead_address() as url:
        workspace = make_workspace(tmp_path / "w", settings=f'oasis.url = "{url}"')
        with workspace.database.write() as session:
            session.execute("UPDATE store_format SET version = 99")
        before = workspace.database.path.read_bytes()
        for command in COMMANDS:
            message = flexramp(*command.split(), "-w", "w").only_error
            assert "written by a newer flexramp (format 99" in message, command
            assert workspace.database.path.read_bytes() == before, command
    assert not {"prefect", "backups"} & {path.name for path in workspace.root.iterdir()}


def cut_short(path):
    path.write_bytes(path.read_bytes()[: HEADERS_BYTES + 1000])


def overwritten(path):
    content = path.read_bytes()
    path.write_bytes(content[:HEADERS_BYTES].ljust(len(content), b"x"))


def sqlite(path):
    path.unlink()
    with closing(sqlite3.connect(path)) as other:
        other.execute("CREATE TABLE notes (text)")


def another_programs(path):
    path.unlink()
    with duckdb.connect(path) as other:
        other.execute("CREATE TABLE store_format (name VARCHAR)")


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (cut_short, "damaged. Restore a backup"),
        (overwritten, "damaged. Restore a backup"),
        (sqlite, "not a flexramp database"),
        (another_programs, "not a flexramp database"),
    ],
)
def test_a_damaged_or_foreign_file(flexramp, workspace, spoil, cause):
    with workspace.database.read():
        pass
    spoil(workspace.database.path)
    before = workspace.database.path.read_bytes()
    for command in (["status"], ["backup"], ["ingest", workspace.inbox / "0.parquet"]):
        assert f"flexramp.duckdb: {cause}" in flexramp(*command, "-w", workspace.root).only_error
    assert workspace.database.path.read_bytes() == before


def test_one_damaged_block_is_named_as_damage_or_changes_no_row(flexramp, workspace):
    run(workspace, "ingest")
    path = workspace.database.path
    sound, noticed = path.read_bytes(), 0
    history = flexramp("export", "history", "-w", workspace.root).out
    with workspace.database.read() as session:
        expected = session.select("FROM history ORDER BY ALL")
    for start in range(HEADERS_BYTES + 100, len(sound), BLOCK_BYTES):
        path.write_bytes(sound[:start] + b"damage" + sound[start + 6 :])
        outcome = flexramp("export", "history", "-w", workspace.root)
        assert outcome.out == history or "damaged. Restore" in outcome.only_error
        try:
            with workspace.database.read() as session:
                assert session.select("FROM history ORDER BY ALL").equals(expected)
        except StoreError as error:
            noticed += "damaged. Restore" in str(error)
    assert noticed > 1
