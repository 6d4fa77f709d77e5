from datetime import UTC, date, datetime

import pytest

from tests.flows.support import run_daily
from tests.inputs.oasis.support import PAGE, demand, fault, zipped
from tests.support import FIRST, make_workspace, synthetic_forecasts, table

pytestmark = pytest.mark.usefixtures("prefect_server")


def settings(oasis, enabled=True):
    return f'[oasis]\nenabled = {str(enabled).lower()}\nurl = "{oasis.url}"\nrequest_seconds = 0'


def test_a_backfill_of_an_empty_workspace_fetches_its_sample_window(tmp_path, oasis, flexramp):
    rows = synthetic_forecasts(FIRST, date(2021, 6, 10)).filter(vintage="binding")
    values = rows.select("interval_start", "demand_mw").rows()
    oasis.script = [zipped(demand(*(("AVA", "RTD", at, mw) for at, mw in values)))]
    oasis.rule = lambda asked: zipped(fault(1000))
    workspace = make_workspace(tmp_path, settings=f"{settings(oasis)}\n[reference]\ndays = 1")

    assert flexramp("backfill", "2021-06-10", "2021-06-10", "-w", tmp_path).code == 0

    # The window is June 3 to 8, and the reference forecast needs a day and a lead before it.
    span = datetime(2021, 6, 1, 7, tzinfo=UTC), datetime(2021, 6, 12, 7, tzinfo=UTC)
    assert oasis.asked[0].span == span
    assert set(table(workspace, "requirements")["area"]) == {"AVA"}


def test_a_failed_download_fails_the_daily_run_but_stops_no_date(tmp_path, oasis):
    oasis.rule = lambda asked: PAGE
    scheduled = datetime(2021, 6, 10, 13, tzinfo=UTC)
    workspace = make_workspace(tmp_path, synthetic_forecasts(), settings(oasis))

    state = run_daily(workspace, scheduled)

    assert state.is_failed()
    assert "throttling" in state.message
    assert set(table(workspace, "requirements")["trade_date"]) == {"2021-06-09", "2021-06-11"}
    assert len(oasis.asked) == 5

    switched_off = make_workspace(tmp_path, settings=settings(oasis, enabled=False))
    assert run_daily(switched_off, scheduled).is_completed()
    assert len(oasis.asked) == 5
