"""SIGKILL at each delicate place. test_session.py checks that Prefect's server ends too."""

import os
from pathlib import Path

from flexramp.stages.inbox import inbox_files
from flexramp.stages.publishing import publish
from flexramp.stages.status import date_status
from tests.faults.pipeline import DAY, STEPS, run
from tests.faults.support import drafts, pipeline, results, started


def test_a_run_killed_again_and_again_ends_with_the_rows_of_an_undisturbed_one(
    workspace, undisturbed
):
    def kill_after(function, call=1):
        with started(pipeline(workspace, STEPS, function, call), "paused"):
            pass

    def stored(table):
        with workspace.database.read() as session:
            return session.value(f"SELECT count(*) FROM {table}")

    kill_after("flexramp.store.migrations.create")
    assert not workspace.database.path.exists()

    kill_after(
        "flexramp.store.history.Changes.__init__", 2
    )  # the correction, merged but uncommitted
    assert (stored("files"), stored("superseded_forecasts")) == (1, 0)

    kill_after("flexramp.store.session.Session.execute")  # committed, but only to the log
    assert Path(f"{workspace.database.path}.wal").exists()
    assert (stored("files"), len(inbox_files(workspace))) == (2, 1)

    kill_after("flexramp.sizing.models.Models.__init__")
    assert (stored("files"), inbox_files(workspace), stored("curves")) == (2, [], 0)

    kill_after("flexramp.market.market.Market.clear", 5)
    assert (date_status(workspace, DAY).sizing, stored("prices")) == ("current", 0)

    kill_after("flexramp.store.results.replace_results")  # inside the clearing's transaction
    assert (date_status(workspace, DAY).clearing, stored("prices")) == ("waiting", 0)

    kill_after("os.fsync", 3)  # one report is published, and the next is a draft
    status = date_status(workspace, DAY)
    assert (status.clearing, status.publishing) == ("current", "waiting")

    run(workspace)
    assert date_status(workspace, DAY).finished
    assert results(workspace) == undisturbed

    (abandoned,) = (path for path in drafts(workspace) if workspace.output in path.parents)
    os.utime(abandoned, (0, 0))
    publish(workspace, DAY)
    assert not abandoned.exists()
