"""Transactions, locks, formats and migrations."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, date, datetime
from threading import Timer

import duckdb
import pytest

from flexramp.errors import StoreError, TransientError
from flexramp.settings import Settings
from flexramp.store import history, migrations, results
from flexramp.store.database import Database
from flexramp.store.session import sql_names

HOLD = """
import sys, duckdb
connection = duckdb.connect(sys.argv[1])
connection.execute("BEGIN; DELETE FROM files")
print(flush=True)
sys.stdin.read()
"""


@pytest.fixture
def database(tmp_path):
    """A database that has one file recorded, in a folder whose name needs quoting."""
    folder = tmp_path / 'o\'clock "a"'
    folder.mkdir()
    database = Database(folder / "flexramp.duckdb", "America/Los_Angeles", wait_seconds=30)
    with database.write() as session:
        history.add_file(session, "first.csv", "digest")
    return database


def count_files(database):
    with database.read() as session:
        return session.value("SELECT count(*) FROM files")


@contextmanager
def another_writer(database):
    command = [sys.executable, "-c", HOLD, database.path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        assert process.stdout.readline()
        yield process


def add_migration(monkeypatch, sql):
    released = migrations._migrations()
    monkeypatch.setattr(migrations, "_migrations", lambda: [*released, sql])


def test_a_failed_write_stores_nothing(database):
    def write():
        with database.write() as session:
            history.add_file(session, "second.csv", "other")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write()
    assert count_files(database) == 1


def test_threads_take_turns(database):
    def write(number):
        with database.write() as session:
            history.add_file(session, "next.csv", str(number))
        return count_files(database)

    with ThreadPoolExecutor(3) as pool:
        assert max(pool.map(write, range(3))) == 4


def test_a_lock_is_waited_for_up_to_the_limit_and_a_killed_writer_leaves_the_old_rows(database):
    with another_writer(database) as process:
        with pytest.raises(TransientError, match=r"still locked .* after 0\.1 s"):
            count_files(replace(database, wait_seconds=0.1))
        Timer(0.2, process.kill).start()
        assert count_files(database) == 1


def can_be_locked(database):
    """By another process, for writing."""
    command = [sys.executable, "-c", HOLD, database.path]
    return subprocess.run(command, input=b"", capture_output=True).returncode == 0


def test_the_lock_outlasts_an_inner_session_but_not_an_unfinished_result(database):
    with database.read() as session:
        assert count_files(database) == 1
        assert not can_be_locked(database)
        with pytest.raises(RuntimeError, match="cannot overlap"), database.write():
            pass
        unfinished = session.connection.execute("FROM files, range(1_000_000)")
        assert unfinished.fetchone()
    assert can_be_locked(database)


def test_a_session_leaves_nothing_to_the_next(database):
    state = (
        "SELECT current_setting('memory_limit'), current_setting('temp_directory'), "
        "getvariable('note'), (SELECT count(*) FROM duckdb_tables() WHERE temporary)"
    )
    with database.read() as session:
        before = session.rows(state)
        session.set(note="left")
        session.execute("CREATE TEMP TABLE notes AS FROM files")
    with database.read() as session:
        assert session.rows(state) == before
        session.limit_memory()
    with database.read() as session:
        assert session.rows(state) == before
    assert before[0][1:] == (f"{database.path}.tmp", None, 0)


@pytest.mark.parametrize("access", ["read", "write"])
def test_a_newer_database_is_refused_untouched(database, access):
    with database.write() as session:
        session.execute("UPDATE store_format SET version = 99")
    before = {path: path.read_bytes() for path in database.path.parent.iterdir()}
    with (
        pytest.raises(StoreError, match=r"newer flexramp \(format 99"),
        getattr(database, access)(),
    ):
        pass
    assert {path: path.read_bytes() for path in database.path.parent.iterdir()} == before


@pytest.mark.parametrize(
    "content", [b"", b"area,interval_start\n" * 999, b"SQLite format 3\0" * 999]
)
def test_a_file_that_is_no_database_is_refused_untouched(database, content):
    database.path.write_bytes(content)
    with pytest.raises(StoreError, match=r"duckdb: not a flexramp"), database.write():
        pass
    assert database.path.read_bytes() == content


def test_another_programs_database_is_refused(database):
    database.path.unlink()
    duckdb.connect(database.path).close()
    with pytest.raises(StoreError, match="not a flexramp database"):
        count_files(database)


def test_a_migration_runs_once_after_a_backup(database, monkeypatch):
    version = len(sql_names("migrations"))
    add_migration(monkeypatch, "INSERT INTO files SELECT * REPLACE (2 AS file_id) FROM files")
    assert count_files(database) == count_files(database) == 2
    monkeypatch.undo()
    backup = database.path.parent / f"backups/flexramp-format-{version}.duckdb"
    assert list(backup.parent.iterdir()) == [backup]
    assert count_files(replace(database, path=backup)) == 1


def test_migrating_a_restored_database_overwrites_no_backup(database, monkeypatch):
    add_migration(monkeypatch, "ALTER TABLE files ADD COLUMN note VARCHAR DEFAULT 'kept'")
    count_files(database)
    (first,) = (database.path.parent / "backups").iterdir()
    before = first.read_bytes()

    database.path.write_bytes(before)
    with database.read() as session:
        assert session.rows("SELECT name, note FROM files") == [("first.csv", "kept")]

    assert set(first.parent.iterdir()) == {first, first.with_stem(f"{first.stem}-2")}
    assert first.read_bytes() == before


def test_no_migration_runs_without_its_backup(database, monkeypatch):
    add_migration(monkeypatch, "DELETE FROM files")
    (database.path.parent / "backups").touch()
    with pytest.raises(StoreError, match="backups: cannot hold a backup"):
        count_files(database)
    monkeypatch.undo()
    assert count_files(database) == 1


def test_the_log_of_a_database_that_is_gone_is_not_replayed_into_a_new_one(database):
    database.path.rename(f"{database.path}.wal")
    with pytest.raises(StoreError, match="belongs to a database that is gone"):
        count_files(database)


def test_a_failed_migration_leaves_the_old_format(database, monkeypatch):
    add_migration(monkeypatch, "DELETE FROM files; SELECT * FROM no_such_table")
    with pytest.raises(StoreError, match="could not be upgraded"):
        count_files(database)
    monkeypatch.undo()
    assert count_files(database) == 1
    assert not list((database.path.parent / "backups").iterdir())


def test_changed_report_views_are_rebuilt(database, monkeypatch):
    monkeypatch.setattr(migrations, "_views", lambda: "CREATE VIEW reports.new AS FROM main.files")
    with database.read() as session:
        assert session.value("SELECT name FROM reports.new") == "first.csv"


def test_migrations_are_numbered_without_gaps():
    numbers = [int(name[:4]) for name in sql_names("migrations")]
    assert numbers == list(range(1, len(numbers) + 1))


def test_the_storage_format_is_pinned_and_no_extension_is_fetched(database):
    with database.read() as session:
        tags = session.value("SELECT tags FROM duckdb_databases() WHERE NOT internal")
        assert tags["storage_version"].startswith("v1.4")
        assert not session.value("SELECT current_setting('autoinstall_known_extensions')")


def test_the_time_zone_is_fixed_once_there_are_results(database):
    moved = replace(database, time_zone="Europe/Paris")
    assert count_files(moved) == 1
    record = results.StageRecord(date(2020, 7, 15), "sizing", "run", "", datetime.now(UTC), [])
    with database.write() as session:
        results.replace_results(session, record, Settings(), {})
    with pytest.raises(StoreError, match="are in America/Los_Angeles, but time_zone is now Europe"):
        count_files(moved)
