"""Cleared dates into statements, through the store, without Prefect."""

from datetime import date
from decimal import Decimal

import polars as pl
import pytest

from flexramp.clock import Month
from flexramp.errors import HistoryError
from flexramp.report.statements import summarise_month
from flexramp.report.views import read_month, read_report
from flexramp.stages import publishing, settling
from flexramp.stages.ingest import ingest_file
from flexramp.stages.statement_status import read_month_status
from tests.stages.test_clearing import run, three_areas
from tests.support import (
    copy_workspace,
    exported,
    make_market,
    size,
    store,
    synthetic_forecasts,
    table,
)

DAY, JUNE = date(2021, 6, 12), Month.parse("2021-06")
RUNS = slice(40)


@pytest.fixture(scope="module")
def cleared(ingested, tmp_path_factory):
    """The first two hours of a date through all markets. Ramp is scarce, so it has a price."""
    folder = copy_workspace(ingested, tmp_path_factory.mktemp("cleared")).root
    workspace = make_market(folder, market="", settings='method = "histogram"')
    tables = {
        "resources": "name,bus,min_mw,max_mw,price,ramp_mw_per_min,flexible,scheduling_point\n"
        "=slow,A,0,1000,20,1,true,\nquick,A,0,400,50,3,true,\ntie,A,10,10,0,,false,border\n",
        "scheduling_points": "name,bus\nborder,A\n",
        "resources_series": "name,interval_start,min_mw,max_mw\ntie,2021-06-12T01:00:00,60,60\n",
    }
    for name, text in tables.items():
        (workspace.root / "system" / f"{name}.csv").write_text(text)
    run(workspace, DAY, RUNS)
    return workspace


@pytest.fixture
def workspace(cleared, tmp_path):
    return copy_workspace(cleared, tmp_path)


def settle(workspace):
    dates = settling.cleared_dates(workspace, JUNE)
    days = {day: settling.settle_date(workspace, day, "test")[0] for day in dates}
    record, new = settling.settle_month(workspace, JUNE, days, "test")
    publishing.publish_month(workspace, JUNE, {day: each.day_id for day, each in days.items()})
    return record.version, new


def report(workspace, name):
    with workspace.database.read() as session:
        return read_month(session, name, JUNE)


def amounts(rows, column="amount"):
    sums = rows.group_by("participant", "charge").agg(pl.sum(column))
    return {(who, charge): amount for who, charge, amount in sums.rows() if amount}


def meter(workspace, resource, mw, start="2021-06-12T00:30:00-07:00"):
    (path := workspace.root / "meters.csv").write_text(
        f"resource,interval_start,metered_mw\n{resource},{start},{mw}\n"
    )
    ingest_file(workspace, path)


def test_statements_balance_and_are_the_sum_of_lines_that_follow_from_the_market(workspace):
    assert settle(workspace) == (1, True)
    statements, lines = report(workspace, "statements"), report(workspace, "statement_lines")
    assert statements["amount"].dtype == pl.Decimal(18, 2)
    assert statements["amount"].sum() == 0
    assert amounts(statements) == amounts(lines)
    assert set(statements["charge"]) == {"movement", "uncertainty", "uncertainty allocation"}
    assert "no meter readings" in statements["note"][0]
    assert "only 1 of the month's 30 dates" in statements["note"][0]
    assert "'=slow" in exported(workspace, "statements", DAY, DAY)
    assert exported(workspace, "statements", date(2021, 7, 1)).count("\n") == 1

    with workspace.database.read() as session:
        fmm = read_report(session, "schedules", DAY).filter(market="fmm", resource="quick")
    due = (fmm["up_mw"] * fmm["up_price"] + fmm["down_mw"] * fmm["down_price"]).sum() / 4
    paid = lines.filter(resource="quick", rule="FMM award")["amount"]
    assert due > 100
    assert float(paid.sum()) == pytest.approx(due, abs=0.005 * len(paid))


def test_a_self_scheduled_intertie_moves_on_its_prescribed_ramp(workspace):
    settle(workspace)
    lines = report(workspace, "statement_lines").filter(resource="tie", rule="FMM movement")
    assert set(lines["mw"].abs()) == {Decimal("2.7778"), Decimal("11.1111")}


def test_a_daily_statement_leaves_out_what_waits_for_the_month(workspace):
    settle(workspace)
    daily = pl.read_parquet(workspace.output / "daily_statements" / f"{DAY}.parquet")
    monthly = pl.read_parquet(workspace.output / "statements" / "2021-06.parquet")
    assert amounts(daily) == amounts(monthly.filter(charge="movement"))


def test_a_resettlement_keeps_the_earlier_statement_and_shows_the_difference(workspace):
    settle(workspace)
    first, first_lines = report(workspace, "statements"), report(workspace, "statement_lines")
    assert settle(workspace) == (1, False)

    priced = table(workspace, "schedules").filter(
        pl.col("up_mw") * pl.col("up_price") > 1, market="rtd", resource="quick"
    )
    meter(workspace, "quick", 900, priced["interval_start"][0])
    assert settle(workspace) == (2, True)
    second, versions = report(workspace, "statements"), report(workspace, "statement_versions")
    assert amounts(versions.filter(version=1)) == amounts(first)
    assert report(workspace, "superseded_lines").equals(first_lines)
    old, new = amounts(first), amounts(second)
    changes = {key: new.get(key, 0) - old.get(key, 0) for key in old | new}
    assert amounts(versions.filter(version=2), "difference") == {
        key: change for key, change in changes.items() if change
    }
    assert changes["quick", "uncertainty rescission"] < 0
    assert "Difference" in summarise_month(workspace, JUNE).sections[1].rows.columns
    published = pl.read_parquet(workspace.output / "daily_lines" / f"{DAY}.parquet")
    assert "uncertainty rescission" in published["charge"]


def test_a_date_that_is_cleared_again_shows_no_statement_until_it_is_settled_again(workspace):
    settle(workspace)
    run(workspace, DAY, slice(6))
    assert exported(workspace, "daily_statements").count("\n") == 1
    assert report(workspace, "statements")["note"][0].startswith("out of date: dates have been")
    assert state(workspace) == "outdated"
    settling.settle_date(workspace, DAY, "test")
    assert state(workspace) == "outdated"
    assert settle(workspace) == (2, True)
    assert "dates have been" not in report(workspace, "statements")["note"][0]


def state(workspace):
    (status,) = read_month_status(workspace)
    return status.state


def test_ingest_and_status_say_when_statements_need_settling_again(workspace, flexramp):
    assert state(workspace) == "waiting"
    settle(workspace)
    assert state(workspace) == "current"
    (path := workspace.root / "owners.csv").write_text("participant,resource\nAcme,quick\n")
    advice = "the statements of 2021-06. Redo with `flexramp settle 2021-06`"
    assert f"Outdated: {advice}" in flexramp("ingest", path, "-w", workspace.root).err
    shown = flexramp("status", "-w", workspace.root).out.splitlines()
    assert {"Statements  outdated  1 month: 2021-06", f"Outdated    {advice}"} <= set(shown)


def test_a_version_that_was_stored_but_not_published_is_outdated_until_a_rerun(workspace):
    settle(workspace)
    meter(workspace, "quick", 900)
    days = {DAY: settling.settle_date(workspace, DAY, "killed")[0]}
    settling.settle_month(workspace, JUNE, days, "killed")
    assert state(workspace) == "outdated"
    assert settle(workspace) == (2, False)
    assert state(workspace) == "current"


def test_a_load_that_meters_its_forecast_does_not_deviate_for_wind_that_has_no_plant(workspace):
    binding = synthetic_forecasts(DAY, DAY).filter(vintage="binding")
    path = workspace.root / "meters.parquet"
    binding.select("area", "interval_start", metered_mw="demand_mw").write_parquet(path)
    ingest_file(workspace, path)
    settle(workspace)
    assert set(report(workspace, "allocations")["rule"]) == {"what is left, by metered demand"}


def test_a_unit_without_awards_that_follows_its_dispatch_has_no_forecast_error(tmp_path):
    workspace = three_areas(tmp_path)
    resources = tmp_path / "system" / "resources.csv"
    resources.write_text(resources.read_text().replace("3000,10,50,true", "3000,10,1,true"))
    run(workspace, DAY, slice(6))
    middle = table(workspace, "schedules").filter(resource="middle")
    assert (middle["energy_mw"] - middle["advisory_mw"].shift()).abs().max() > 1
    settle(workspace)
    assert set(report(workspace, "allocations")["resource"]) == {None}


def test_a_statement_on_a_clearing_that_is_out_of_date_says_so(workspace):
    size(workspace, DAY)
    store(workspace, synthetic_forecasts(DAY, DAY).with_columns(pl.col("demand_mw") + 1))
    settle(workspace)
    assert "a clearing that is out of date" in report(workspace, "statements")["note"][0]


def test_a_resource_is_paid_to_its_owner(workspace):
    settle(workspace)
    before = amounts(report(workspace, "statements"))
    (path := workspace.root / "owners.csv").write_text("participant,resource\nAcme,quick\n")
    ingest_file(workspace, path)
    assert settle(workspace) == (2, True)
    after = amounts(report(workspace, "statements"))
    assert after == {(who.replace("quick", "Acme"), what): v for (who, what), v in before.items()}


def test_a_date_from_an_earlier_release_says_how_to_clear_it_again(workspace):
    with workspace.database.write() as session:
        session.execute("DELETE FROM resources")
    with pytest.raises(HistoryError, match="run --date 2021-06-12 --force"):
        settle(workspace)
    with pytest.raises(HistoryError, match="2021-07: none of its dates is cleared"):
        settling.cleared_dates(workspace, Month.parse("2021-07"))


def cleared_under(design, ingested, folder):
    market = f'design = "{design}"\nrtd_intervals = 2'
    workspace = make_market(copy_workspace(ingested, folder).root, market=market)
    (folder / "system" / "resources.csv").write_text(
        "name,bus,min_mw,max_mw,price,ramp_mw_per_min,ramp_bid_up,ramp_bid_down\n"
        "slow,A,100,1000,20,1,1,2\nquick,A,0,400,50,1,3,4\n"
    )
    run(workspace, DAY, slice(10))
    settle(workspace)
    return workspace


def test_bid_based_pays_day_aheads_awards_and_charges_the_load(ingested, tmp_path):
    workspace = cleared_under("bid-based", ingested, tmp_path)
    paid = amounts(report(workspace, "statements"))
    ahead = table(workspace, "schedules").filter(market="day-ahead", resource="quick")
    due = (ahead["up_mw"] * ahead["up_price"] + ahead["down_mw"] * ahead["down_price"]).sum()
    assert due > 100
    assert float(paid["quick", "day-ahead award"]) == pytest.approx(due, abs=0.25)
    assert paid["A load", "ramp allocation"] < -due
    assert sum(paid.values()) == 0
    slow = table(workspace, "schedules").filter(market="rtd", resource="slow")
    assert slow["offered_cost"].to_list() == pytest.approx((slow["energy_mw"] - 100) * 20 / 12)


def test_combined_pays_an_award_once_as_movement_or_as_uncertainty(ingested, tmp_path):
    workspace = cleared_under("combined", ingested, tmp_path)
    lines = report(workspace, "statement_lines").filter(resource="quick", market="fmm")
    paid_mw = lines.filter(direction="up").group_by("interval_start").agg(pl.sum("mw"))
    with workspace.database.read() as session:
        awards = read_report(session, "schedules", DAY).filter(market="fmm", resource="quick")
    both = awards.join(paid_mw, on="interval_start")
    assert both["up_mw"].sum() > 1
    assert both["mw"].cast(float).to_list() == pytest.approx(both["up_mw"], abs=2e-4)
