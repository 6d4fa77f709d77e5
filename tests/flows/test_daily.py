from datetime import UTC, date, datetime, time

import polars as pl
import pytest

from flexramp.clock import DAY
from flexramp.inputs.rts_gmlc import read_history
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


def rts_workspace(folder, rows):
    return make_workspace(folder, rows, 'time_zone = "UTC"\nsystem = "rts-gmlc"')


def test_a_backfill_gives_the_numbers_of_the_daily_runs(tmp_path, flexramp):
    """Only the half hours around midnight are kept of the two dates, so that they clear quickly."""
    first, last = date(2020, 7, 14), date(2020, 7, 15)
    day, clock = pl.col("interval_start").dt.date(), pl.col("interval_start").dt.time()
    history = read_history().rows.drop("^no_.*$").filter(day >= date(2020, 6, 28))
    near_midnight = history.filter(~clock.is_between(time(0, 30), time(23, 25)))
    earlier = history.filter(day < first)

    daily = rts_workspace(tmp_path / "daily", earlier)
    near_midnight.filter(day == first).write_csv(daily.inbox / "first.csv")
    assert run_daily(daily, morning(first + DAY)).is_completed()
    assert table(daily, "windows")["horizon"][-1] == 2  # The reference forecast looks one ahead.
    coefficients_ahead = exported(daily, "coefficients", last + DAY, last + DAY)
    near_midnight.filter(day == last).write_csv(daily.inbox / "last.csv")
    assert run_daily(daily, morning(last + DAY)).is_completed()
    assert table(daily, "windows", first, first)["horizon"][-1] == 2 + 6
    assert not table(daily, "windows", last, last)["free_start"][0]

    every_row = pl.concat([earlier, near_midnight.filter(day.is_between(first, last))])
    at_once = rts_workspace(tmp_path / "at-once", every_row)
    outcome = flexramp("backfill", first, last + DAY, "-w", at_once.root)

    assert outcome.code == 0
    assert f"{last + DAY}: not cleared, as its forecasts are not stored" in outcome.err
    assert table(at_once, "prices").height == 2 * 12 * 73
    assert exported(at_once, "coefficients", last + DAY, last + DAY) == coefficients_ahead
    for report in reports().keys() - {"runs"}:
        assert exported(at_once, report, first, last) == exported(daily, report, first, last), (
            report
        )
    assert "Clearing    current   2 dates" in flexramp("status", "-w", daily.root).out
