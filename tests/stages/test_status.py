from datetime import date

import polars as pl
import pytest

from flexramp.stages.publishing import publish
from flexramp.stages.status import date_status
from tests.support import copy_workspace, make_workspace, size, store, synthetic_forecasts

DAY = date(2021, 6, 10)


@pytest.fixture(scope="module")
def sized(tmp_path_factory):
    workspace = make_workspace(tmp_path_factory.mktemp("sized"), synthetic_forecasts())
    size(workspace, DAY)
    return workspace


@pytest.fixture
def workspace(sized, tmp_path):
    return copy_workspace(sized, tmp_path)


@pytest.mark.parametrize(
    ("corrected", "state"), [(2, "current"), (3, "outdated"), (10, "outdated"), (11, "current")]
)
def test_a_correction_outdates_a_date_from_its_window_to_its_own_end(workspace, corrected, state):
    day = date(2021, 6, corrected)
    store(workspace, synthetic_forecasts(day, day).with_columns(pl.col("wind_mw") + 0.01))
    assert date_status(workspace, DAY).sizing == state


@pytest.mark.parametrize(
    ("settings", "state"),
    [
        ("sizing.percentile = 95", "outdated"),
        ("reference.days = 3", "outdated"),
        ("daily_at = 07:00:00", "current"),
        ("market.rtd_intervals = 4", "current"),
    ],
)
def test_only_the_settings_of_sizing_outdate_it(workspace, settings, state):
    assert date_status(make_workspace(workspace.root, settings=settings), DAY).sizing == state


def test_a_date_is_finished_only_when_its_latest_run_is_published(workspace):
    assert date_status(workspace, DAY).publishing == "waiting"
    publish(workspace, DAY)
    assert date_status(workspace, DAY).finished

    size(workspace, DAY, run_id="later")
    assert date_status(workspace, DAY).publishing == "outdated"
    assert not date_status(workspace, DAY).finished


def test_the_command_groups_the_dates_by_state(workspace, flexramp):
    for day in (11, 12):
        size(workspace, date(2021, 6, day))
    publish(workspace, DAY)
    store(workspace, synthetic_forecasts().tail(1 + 2 * 672).head(1).with_columns(wind_mw=0))
    (workspace.inbox / "new.csv").touch()

    assert flexramp("status", "-w", workspace.root).out.splitlines()[3:] == [
        "History     A: 2021-06-01 to 2021-06-14",
        "Inbox       1 file not stored yet",
        "Sizing      current   2 dates: 2021-06-10 to 2021-06-11",
        "Sizing      outdated  1 date: 2021-06-12",
        "Publishing  current   1 date: 2021-06-10",
        "Publishing  waiting   2 dates: 2021-06-11 to 2021-06-12",
        "Outdated    1 date: 2021-06-12. Redo with `flexramp backfill 2021-06-12 2021-06-12`",
    ]
