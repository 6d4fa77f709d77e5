from datetime import UTC, date, datetime, timedelta

import polars as pl
import pytest

from flexramp.report.attention import Item
from flexramp.report.local_time import time_spans
from flexramp.stages.attention import needs_attention
from flexramp.store import results
from tests.stages.test_clearing import run
from tests.support import (
    LAST,
    ZONE,
    copy_workspace,
    make_market,
    make_workspace,
    size,
    store,
    synthetic_forecasts,
)

DAY = date(2021, 6, 12)
LOCAL = pl.col("interval_start").dt.convert_time_zone(ZONE).dt


@pytest.fixture(scope="module")
def sized(ingested, tmp_path_factory):
    workspace = copy_workspace(ingested, tmp_path_factory.mktemp("attention"))
    size(workspace, DAY)
    return workspace


def test_a_sound_date_needs_nothing_and_one_that_never_ran_says_so(sized):
    assert needs_attention(sized, DAY) == ()
    assert [item.topic for item in needs_attention(sized, date(2021, 6, 13))] == ["Not run"]


def test_a_history_of_errors_alone_raises_no_alarm(tmp_path):
    errors = synthetic_forecasts().filter(vintage="advisory").drop("wind_mw")
    errors = errors.with_columns(pl.col("demand_mw") % 7 - 3, vintage=pl.lit("error"))
    workspace = make_workspace(tmp_path, errors, "[sizing]\nmin_observations = 10")
    size(workspace, DAY)
    assert needs_attention(workspace, DAY) == ()


def test_a_failure_is_one_line_and_a_correction_outdates(sized, tmp_path):
    workspace = copy_workspace(sized, tmp_path)
    store(workspace, synthetic_forecasts(DAY, DAY).with_columns(pl.col("demand_mw") + 1))
    assert [item.topic for item in needs_attention(workspace, DAY)] == ["Outdated"]

    with workspace.database.write() as session:
        results.record_failure(session, DAY, "sizing", "test", f"{DAY}: no\nway")
    assert needs_attention(workspace, DAY) == (Item("Failed", "Sizing failed: no\\nway"),)


def test_gaps_come_before_fallbacks_and_name_their_local_hours(tmp_path):
    today = (LOCAL.date() == DAY) & LOCAL.hour().is_in([9, 10, 23]) & (pl.col("market") == "fmm")
    before = (LOCAL.date() == date(2021, 6, 8)) & (pl.col("market") == "fmm")
    workspace = make_workspace(
        tmp_path, synthetic_forecasts().filter(~today, ~before), "[sizing]\nmin_observations = 24"
    )
    size(workspace, DAY)

    assert [(item.topic, item.text) for item in needs_attention(workspace, DAY)] == [
        ("Gap", "Forecasts are missing for fmm of A: 09:00–11:00, 23:00–24:00"),
        ("Gap", "Gaps in the history leave up to 96 intervals out of the samples: fmm of A"),
        (
            "Fallback",
            "Too few observations, so samples were widened (neighbouring hours) for fmm of A, "
            "in hours ending 1 to 24",
        ),
    ]


def test_a_date_that_was_sized_ahead_lacks_its_forecasts_once_it_is_over(ingested, tmp_path):
    workspace, day = copy_workspace(ingested, tmp_path), LAST + timedelta(1)
    size(workspace, day)
    with workspace.database.write() as session:
        session.execute("UPDATE stages SET finished_at = '2021-06-14 13:00Z'")
    gap = Item("Gap", "Forecasts are missing for fmm and rtd of A: 00:00–24:00")
    assert needs_attention(workspace, day) == (gap,)


def test_tomorrow_needs_no_forecasts_yet(tmp_path):
    today = datetime.now(UTC).date()
    workspace = make_workspace(tmp_path, synthetic_forecasts(today - timedelta(9), today))
    size(workspace, today + timedelta(1))
    assert needs_attention(workspace, today + timedelta(1)) == ()


def test_a_past_date_that_could_be_cleared_and_was_not_says_so(sized, tmp_path):
    (item,) = needs_attention(make_market(copy_workspace(sized, tmp_path).root), DAY)
    assert (item.topic, item.text[:29]) == ("Not run", "The date has not been cleared")


def test_the_markets_troubles_are_grouped_in_order(sized, tmp_path):
    workspace = make_market(copy_workspace(sized, tmp_path).root)
    (tmp_path / "system" / "resources.csv").write_text("name,bus,max_mw,price\nsmall,A,500,20\n")
    run(workspace, DAY, slice(3))
    with workspace.database.write() as session:
        session.execute(
            "UPDATE windows SET timed_out = true, gap = 0.031, "
            "warning = 'cleared without losses: x' WHERE minute(interval_start) = 5"
        )
        session.execute(
            "INSERT INTO slacks SELECT trade_date, market, interval_start, ahead, 'up', 'line', "
            "'ab', NULL, 7 * ahead FROM windows, range(1, 3) AS later (ahead)"
        )
    first = synthetic_forecasts(DAY, DAY).filter(vintage="binding").head(3)
    short_mw = (first["demand_mw"] - first["wind_mw"]).max() - 500

    items = needs_attention(workspace, DAY)

    assert [item.topic for item in items] == [
        *("Failed test", "Shortage", "Shortage", "Constraint", "Lossless", "Timed out")
    ]
    texts = [item.text for item in items]
    assert texts[0] == "The upward sufficiency test failed in area A: 01:00–02:00"
    assert texts[1] == f"Energy shortage of up to {short_mw:.2f} MW in area A, in RTD: 00:00–00:15"
    assert texts[3] == "A constraint gave way (line) by up to 7.00 MW at ab, in RTD: 00:00–00:15"
    assert texts[5].endswith("up to 3.10% more than the best, in RTD: 00:05–00:10")


def test_spans_tell_autumns_two_hours_apart_and_stay_short():
    def spans(*minutes):
        midnight = datetime(2021, 11, 7, 7, tzinfo=UTC)
        starts = [midnight + timedelta(minutes=each) for each in minutes]
        return time_spans(pl.DataFrame({"interval_start": starts, "market": "fmm"}), ZONE)

    assert spans(105, 120) == "01:45 PDT–01:15 PST"
    assert spans(*range(240, 600, 60)).endswith("06:00–06:15 and 2 later spans")
