"""What an earlier release stored opens whole."""

import hashlib

import duckdb
import pytest

from flexramp.report.catalogue import reports
from flexramp.store.database import Database
from flexramp.store.session import sql_names, sql_text

RELEASED = {"0001_initial": "df8b1546892386b3"}
SAMPLES = {"DATE": "'2020-07-15'", "TIMESTAMP WITH TIME ZONE": "'2020-07-15 12:00+00'"}


def migration(name):
    return sql_text(f"migrations/{name}")


@pytest.mark.parametrize(("name", "digest"), RELEASED.items())
def test_a_released_migration_never_changes(name, digest):
    assert hashlib.sha256(migration(name).encode()).hexdigest()[:16] == digest


def sample(kind):
    if kind.endswith("[]"):
        return "['1']"
    return SAMPLES.get(kind, "'1'")


@pytest.mark.parametrize("version", range(1, len(sql_names("migrations"))))
def test_every_cell_of_an_older_format_survives_and_every_report_opens(tmp_path, version):
    path, before = tmp_path / "flexramp.duckdb", {}
    with duckdb.connect(path) as old:
        for name in sql_names("migrations")[:version]:
            old.execute(migration(name))
        old.execute("UPDATE store_format SET version = ?", [version])
        tables = old.sql(
            "SELECT table_name FROM duckdb_tables() WHERE table_name != 'store_format'"
        )
        for (table,) in tables.fetchall():
            columns = old.sql(f"SELECT column_name, column_type FROM (DESCRIBE {table})").fetchall()
            old.execute(f"INSERT INTO {table} VALUES ({', '.join(sample(k) for _, k in columns)})")
            old.execute("UPDATE stages SET time_zone = 'UTC'")
            listed = ", ".join(f'"{name}"::VARCHAR' for name, k in columns if k not in SAMPLES)
            query = f"SELECT {listed} FROM {table}"
            before[query] = old.sql(query).fetchall()
    with Database(path, "UTC", wait_seconds=5).read() as session:
        assert {query: session.rows(query) for query in before} == before
        for report in reports():
            session.select(f'FROM reports."{report}"')
        assert session.rows("SELECT lmp, lmp_loss FROM reports.prices") == [(1, version > 1)]
    assert (tmp_path / "backups" / f"flexramp-format-{version}.duckdb").exists()
