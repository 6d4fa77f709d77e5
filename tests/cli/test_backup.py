import shutil
from datetime import date
from pathlib import Path

import duckdb
import pytest

from flexramp.report.catalogue import reports
from tests.support import exported, make_workspace, size, store, synthetic_forecasts


@pytest.fixture
def workspace(tmp_path):
    return make_workspace(tmp_path / "flexramp-workspace", synthetic_forecasts())


def test_a_restored_backup_has_every_report_and_takes_new_files(flexramp, workspace):
    size(workspace, date(2021, 6, 10))
    before = {name: exported(workspace, name) for name in reports()}
    first, second = (Path(flexramp("backup").out.strip()) for _ in range(2))
    assert set((workspace.root / "backups").iterdir()) == {first, second}
    assert first != second

    shutil.copy(first, workspace.database.path)

    assert {name: exported(workspace, name) for name in reports()} == before
    assert "Sizing      current" in flexramp("status").out
    assert store(workspace, synthetic_forecasts(last=date(2021, 6, 15))).changes.added == 672
    with duckdb.connect(first, read_only=True) as copy:
        (tags,) = copy.execute("SELECT tags FROM duckdb_databases() WHERE NOT internal").fetchone()
    assert tags["storage_version"].startswith("v1.4")


def test_a_backup_replaces_no_file(flexramp, workspace):
    before = workspace.database.path.read_bytes()
    assert "exists already" in flexramp("backup", "-o", workspace.database.path).only_error
    assert "absent/a.duckdb: cannot be" in flexramp("backup", "-o", "absent/a.duckdb").only_error
    assert workspace.database.path.read_bytes() == before


def test_a_mistyped_workspace_is_not_backed_up_as_an_empty_one(flexramp):
    assert "nothing is stored" in flexramp("backup", "-w", "typo").only_error
