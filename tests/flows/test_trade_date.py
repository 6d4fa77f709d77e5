import logging
import os
import shutil
import subprocess
import sys
from base64 import b64decode
from datetime import date

import polars as pl
import pytest

from flexramp.stages.publishing import page_path
from tests.flows.support import latest_run, run_artifacts, run_log
from tests.support import (
    FIRST,
    LAST,
    copy_workspace,
    make_workspace,
    snapshot,
    store,
    stored_reports,
    synthetic_forecasts,
    table,
)

pytestmark = pytest.mark.usefixtures("prefect_server")

DAY = date(2021, 6, 10)


@pytest.fixture
def workspace(ingested, tmp_path):
    return copy_workspace(ingested, tmp_path / "flexramp-workspace")


def test_a_run_logs_each_stage_and_stops_after_the_curves(flexramp, workspace, prefect_server):
    outcome = flexramp("run", "--date", DAY)

    assert outcome.code == 0
    assert "Requirements by the mosaic method" in outcome.out
    lines = [message for _, message in run_log(prefect_server)][1:]
    assert [line.split(" in ")[0] for line in lines] == [
        f"{DAY}: sampled {6 * (288 + 96):,} forecast errors",
        f"{DAY}: fitted 48 histograms and 288 regressions, "
        f"set {6 * (288 + 96):,} requirements and priced 288 demand curves",
        f"{DAY}: published 10 reports",
        f"{DAY}: drew {page_path(workspace, DAY)}",
        "Stopped after the demand curves, as no system is set",
    ]
    assert outcome.err.splitlines()[:-2] == lines
    artifacts = run_artifacts(prefect_server)
    assert "| A | rtd |" in artifacts[f"trade-date-{DAY}"]
    assert "Nothing needs attention" in artifacts[f"trade-date-{DAY}"]
    chart = b64decode(artifacts[f"chart-{DAY}"].removeprefix("data:image/svg+xml;base64,"))
    assert b"mosaic requirements of A in RTD</" in chart
    assert "Nothing needs attention" in page_path(workspace, DAY).read_text(encoding="utf-8")
    assert table(workspace, "runs")["run_id"].to_list() == [latest_run(prefect_server)["id"]]


def test_a_second_run_changes_nothing_and_a_forced_one_no_number(flexramp, workspace):
    flexramp("run", "--date", DAY)
    files, requirements = snapshot(workspace), table(workspace, "requirements")
    run = table(workspace, "runs")["run_id"].item()

    again = flexramp("run", "--date", DAY)
    assert again.code == 0
    assert "current" in again.err
    assert snapshot(workspace) == files

    os.utime(page_path(workspace, DAY), (0, 0))  # as if drawn before the date was over
    assert "drew" in flexramp("run", "--date", DAY).err
    assert table(workspace, "runs")["run_id"].item() == run

    assert flexramp("run", "--date", DAY, "--force").code == 0
    assert table(workspace, "runs")["run_id"].item() != run
    assert table(workspace, "requirements").equals(requirements)


def test_a_rerun_finishes_the_publishing_without_sizing_again(flexramp, workspace):
    flexramp("run", "--date", DAY)
    runs = table(workspace, "runs")
    shutil.rmtree(workspace.output)

    assert flexramp("run", "--date", DAY).code == 0
    assert (workspace.output / "curves" / f"{DAY}.parquet").exists()
    assert table(workspace, "runs").equals(runs)


def test_too_little_history_gets_one_message_and_stores_no_result(
    flexramp, workspace, prefect_server
):
    message = flexramp("run", "--date", "2021-06-02").only_error

    assert "2021-06-02: too little history for A" in message
    assert run_log(prefect_server)[1:] == [(logging.ERROR, message.removeprefix("Error: "))]
    assert latest_run(prefect_server)["state_type"] == "FAILED"
    assert stored_reports(workspace) == {"history"}
    assert not workspace.output.exists()
    assert "too little history for A" in flexramp("status").out


def test_an_area_without_history_fails_by_name_until_it_has_some(flexramp, workspace):
    store(workspace, synthetic_forecasts(DAY, DAY, area="NEW"))

    outcome = flexramp("run", "--date", DAY)
    assert outcome.code == 1
    assert outcome.err.count("too little history for NEW") == 1
    published = pl.read_parquet(workspace.output / "requirements" / f"{DAY}.parquet")
    assert set(published["area"]) == {"A"}

    store(workspace, synthetic_forecasts(FIRST, LAST, area="NEW"))
    assert flexramp("run", "--date", DAY).code == 0
    assert set(table(workspace, "requirements")["area"]) == {"A", "NEW", "footprint"}
    assert "failed" not in flexramp("status").out


def test_a_locked_database_is_tried_again(tmp_path, prefect_server):
    from flexramp.deployments.session import prefect_session

    workspace = make_workspace(tmp_path, synthetic_forecasts(), "lock_wait_seconds = 0")
    hold = "import duckdb, sys; c = duckdb.connect(sys.argv[1]); print(flush=True); input()"
    command = [sys.executable, "-c", hold, workspace.database.path]
    with (
        prefect_session(workspace),
        subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder,
    ):
        from flexramp.flows import trade_date

        holder.stdout.readline()

        def let_go(record):
            if "Retry 1/" in record.getMessage():
                holder.communicate(b"\n")
            return True

        logger = logging.getLogger("prefect.task_runs")
        logger.filters.insert(0, let_go)
        try:
            trade_date(str(workspace.root), DAY)
        finally:
            logger.removeFilter(let_go)

    assert any("still locked" in message for _, message in run_log(prefect_server))
    assert "requirements" in stored_reports(workspace)
