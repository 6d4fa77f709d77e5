from datetime import UTC, date, datetime

import pytest

from flexramp.clock import DAY
from flexramp.report.catalogue import reports
from tests.flows.support import run_daily
from tests.support import FIRST, exported, make_workspace, synthetic_forecasts, table

pytestmark = pytest.mark.usefixtures("prefect_server")


def morning(day):
    return datetime(day.year, day.month, day.day, 13, tzinfo=UTC)


def test_a_late_run_does_the_dates_of_its_scheduled_time_in_the_workspaces_zone(tmp_path):
    workspace = make_workspace(tmp_path)
    synthetic_forecasts(FIRST, date(2021, 6, 9)).write_csv(workspace.inbox / "june.csv")

    late_evening_of_the_tenth = datetime(2021, 6, 11, 5, tzinfo=UTC)
    assert run_daily(workspace, late_evening_of_the_tenth).is_completed()

    rows = table(workspace, "requirements").filter(method="mosaic")
    assert set(rows.select("trade_date", "provisional").iter_rows()) == {
        ("2021-06-09", False),
        ("2021-06-11", True),
    }


def test_bad_files_fail_the_run_but_stop_no_other_file_or_date(tmp_path):
    workspace = make_workspace(tmp_path)
    (workspace.inbox / "a-empty.csv").touch()
    (workspace.inbox / "b-columns.csv").write_text("area,demand_mw\nA,1\n")
    synthetic_forecasts().write_csv(workspace.inbox / "c-good.csv")

    state = run_daily(workspace, morning(date(2021, 6, 10)))

    assert state.is_failed()
    assert "a-empty.csv" in state.message
    assert "b-columns.csv" in state.message
    assert table(workspace, "runs")["trade_date"].to_list() == ["2021-06-09", "2021-06-11"]


def test_a_backfill_gives_the_numbers_of_the_daily_runs(tmp_path, flexramp):
    first, last = date(2021, 6, 9), date(2021, 6, 11)
    daily = make_workspace(tmp_path / "daily", synthetic_forecasts(FIRST, first - DAY))
    published_ahead = None
    for day in (first, first + DAY, last):
        synthetic_forecasts(day, day).write_csv(daily.inbox / f"{day}.csv")
        assert run_daily(daily, morning(day + DAY)).is_completed()
        published_ahead = published_ahead or exported(daily, "coefficients", last, last)

    at_once = make_workspace(tmp_path / "at-once", synthetic_forecasts())
    assert flexramp("backfill", first, last, "-w", at_once.root).code == 0

    assert table(at_once, "requirements").height == 3 * 2 * (288 + 96)
    assert exported(at_once, "coefficients", last, last) == published_ahead
    for report in reports().keys() - {"runs"}:
        assert exported(at_once, report, first, last) == exported(daily, report, first, last)
