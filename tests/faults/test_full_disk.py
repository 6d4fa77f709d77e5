"""A limit on the length of files, in a child process, stands in for a full disk."""

import pytest

from flexramp.stages.inbox import inbox_files, set_aside_files
from flexramp.stages.status import date_status
from tests.faults.pipeline import DAY, run
from tests.faults.support import FLEXRAMP, drafts, on_full_disk, pipeline, results
from tests.support import exported, synthetic_forecasts

NO_ROOM = "cannot be written: File too large"


@pytest.mark.slow
def test_each_stage_says_so_loses_nothing_and_finishes_once_there_is_room(workspace, undisturbed):
    for step in ("ingest", "size", "clear", "publish"):
        before, waiting = results(workspace), inbox_files(workspace)
        assert NO_ROOM in on_full_disk(pipeline(workspace, step), 500).only_error
        assert results(workspace) == before
        assert (inbox_files(workspace), set_aside_files(workspace)) == (waiting, [])
        assert not drafts(workspace)
        run(workspace, step)
    assert results(workspace) == undisturbed

    on_full_disk(pipeline(workspace, "publish"), 500)
    assert date_status(workspace, DAY).publishing == "waiting"


def test_a_commit_that_only_the_log_had_room_for_is_kept(workspace, tmp_path):
    run(workspace, "ingest")
    rows = synthetic_forecasts(area="B")
    rows.write_csv(tmp_path / "b.csv")
    command = [*FLEXRAMP, "ingest", tmp_path / "b.csv", "-w", workspace.root]
    before = exported(workspace, "history")

    assert on_full_disk(command, workspace.database.path.stat().st_size).code == 0

    assert workspace.database.path.with_suffix(".duckdb.wal").exists()
    after = exported(workspace, "history")
    assert after.startswith(before)
    assert after.count("\n") == before.count("\n") + rows.height


def test_a_new_database_is_made_whole_or_not_at_all(workspace):
    assert NO_ROOM in on_full_disk([*FLEXRAMP, "status", "-w", workspace.root], 200_000).only_error
    assert not workspace.database.path.exists()
    assert not drafts(workspace)


@pytest.mark.parametrize("room_bytes", [500, 300_000])
def test_a_backup_that_does_not_fit_leaves_no_file(workspace, room_bytes):
    run(workspace, "ingest")
    before = workspace.database.path.read_bytes()
    outcome = on_full_disk([*FLEXRAMP, "backup", "-w", workspace.root], room_bytes)
    assert NO_ROOM in outcome.only_error
    assert not list((workspace.root / "backups").iterdir())
    assert workspace.database.path.read_bytes() == before


def test_a_run_blames_the_disk_and_not_prefects_server(workspace):
    run(workspace, "ingest")
    command = [*FLEXRAMP, "run", "--date", str(DAY), "-w", workspace.root]
    assert NO_ROOM in on_full_disk(command, 100_000).only_error
