import logging
from datetime import UTC, date, datetime

import polars as pl
import pytest

from flexramp.clock import DAY
from flexramp.report.catalogue import reports
from tests.flows.support import latest_run, run_artifacts, run_daily, run_log
from tests.support import (
    FIRST,
    exported,
    make_market,
    make_workspace,
    near_midnight,
    synthetic_forecasts,
    table,
)

pytestmark = pytest.mark.usefixtures("prefect_server")


@pytest.fixture(autouse=True)
def _new_files_are_ready_at_once(monkeypatch):
    monkeypatch.setattr("flexramp.stages.inbox.QUIET_SECONDS", 0)


def morning(day):
    return datetime(day.year, day.month, day.day, 13, tzinfo=UTC)


def test_a_late_run_does_the_dates_of_its_scheduled_time_in_the_workspaces_zone(
    tmp_path, prefect_server
):
    workspace = make_workspace(tmp_path)
    synthetic_forecasts(FIRST, date(2021, 6, 9)).write_csv(workspace.inbox / "june.csv")

    late_evening_of_the_tenth = datetime(2021, 6, 11, 5, tzinfo=UTC)
    assert run_daily(workspace, late_evening_of_the_tenth).is_completed()
    assert latest_run(prefect_server)["name"] == "daily 2021-06-10"

    rows = table(workspace, "requirements").filter(method="mosaic")
    assert set(rows.select("trade_date", "provisional").iter_rows()) == {
        ("2021-06-09", False),
        ("2021-06-11", True),
    }


def test_bad_files_fail_the_run_but_stop_no_other_file_or_date(tmp_path, prefect_server):
    workspace = make_workspace(tmp_path)
    (workspace.inbox / "a-empty.csv").touch()
    (workspace.inbox / "b-columns.csv").write_text("area,demand_mw\nA,1\n")
    synthetic_forecasts().write_csv(workspace.inbox / "c-good.csv")

    state = run_daily(workspace, morning(date(2021, 6, 10)))

    assert state.is_failed()
    assert "a-empty.csv" in state.message
    assert "b-columns.csv" in state.message
    assert table(workspace, "runs")["trade_date"].to_list() == ["2021-06-09", "2021-06-11"]
    warnings = [line for level, line in run_log(prefect_server) if level == logging.WARNING]
    assert any("set aside as inbox/set-aside/a-empty.csv" in line for line in warnings)
    page = run_artifacts(prefect_server)["inbox"]
    assert "| b-columns.csv | set aside" in page
    assert "| c-good.csv | 9,408 rows" in page

    assert run_daily(workspace, morning(date(2021, 6, 10))).is_completed()


def test_a_fault_of_the_store_keeps_a_file_and_its_correction_in_the_inbox(
    tmp_path, prefect_server
):
    workspace = make_workspace(tmp_path)
    workspace.database.path.write_text("not a database")
    for name in ("a.csv", "b.csv"):
        synthetic_forecasts(FIRST, FIRST).write_csv(workspace.inbox / name)

    assert run_daily(workspace, morning(date(2021, 6, 10))).is_failed()

    assert sorted(path.name for path in workspace.inbox.iterdir()) == ["a.csv", "b.csv"]
    assert run_artifacts(prefect_server)["inbox"].count("left for the next run") == 2


def test_a_backfill_gives_the_numbers_of_the_daily_runs(tmp_path, flexramp):
    first, last, ahead = date(2021, 6, 9), date(2021, 6, 10), date(2021, 6, 11)
    earlier = synthetic_forecasts(FIRST, first - DAY)

    daily = make_market(tmp_path / "daily", earlier)
    near_midnight(first).write_csv(daily.inbox / "first.csv")
    assert run_daily(daily, morning(last)).is_completed()
    assert table(daily, "windows")["horizon"][-1] == 1
    curves_ahead = table(daily, "curves", ahead, ahead)
    assert curves_ahead["provisional"].equals(curves_ahead["method"] == "calibrated")

    near_midnight(last).write_csv(daily.inbox / "last.csv")
    assert run_daily(daily, morning(ahead)).is_completed()
    assert table(daily, "windows", first, first)["horizon"][-1] == 1 + 6
    assert not table(daily, "windows", last, last)["free_start"][0]
    assert "Clearing    current   2 dates" in flexramp("status", "-w", daily.root).out

    every_row = pl.concat([earlier, near_midnight(first), near_midnight(last)])
    at_once = make_market(tmp_path / "at-once", every_row)
    outcome = flexramp("backfill", first, ahead, "-w", at_once.root)

    assert outcome.code == 0
    assert f"{ahead}: not cleared, as its forecasts are not stored" in outcome.err
    assert table(at_once, "prices").height == 2 * 12
    curves = table(at_once, "curves", ahead, ahead)
    assert curves.filter(pl.col("method") != "calibrated").equals(
        curves_ahead.filter(~pl.col("provisional"))
    )
    for name in reports().keys() - {"runs", "settlements"}:  # those two name their runs
        assert exported(at_once, name, first, last) == exported(daily, name, first, last), name
