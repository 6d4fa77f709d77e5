"""Several processes on one workspace."""

import subprocess

from tests.faults.pipeline import STEPS
from tests.faults.support import FLEXRAMP, pipeline, results, started
from tests.support import exported, make_workspace


def test_a_second_run_an_export_and_a_backup_wait_for_a_transaction_and_see_all_of_it(
    workspace, undisturbed, tmp_path
):
    restored = make_workspace(tmp_path / "restored")
    export = [*FLEXRAMP, "export", "prices", "-w", workspace.root]
    backup = [*FLEXRAMP, "backup", "-o", restored.database.path, "-w", workspace.root]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    in_clearings_transaction = ("flexramp.store.results.replace_results", 2)

    with (
        started(pipeline(workspace, STEPS, *in_clearings_transaction), "paused") as first,
        subprocess.Popen(export, **pipes) as exporting,
        subprocess.Popen(backup, **pipes) as copying,
        started(pipeline(workspace), "Another run is using") as second,
    ):
        assert exporting.stderr.readline().startswith("Waiting up to 120 s")
        assert copying.stderr.readline().startswith("Waiting up to 120 s")
        first.communicate("\n", timeout=120)
        prices = exporting.stdout.read()
        assert [each.wait(120) for each in (first, second, exporting, copying)] == [0, 0, 0, 0]

    assert results(workspace) == undisturbed
    assert prices == exported(workspace, "prices") == exported(restored, "prices")
