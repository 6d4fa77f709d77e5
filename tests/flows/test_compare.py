"""`flexramp compare`, through Prefect."""

import json
from datetime import date, timedelta

import polars as pl
import pytest

from flexramp.clock import day_start
from flexramp.errors import ClearingError
from flexramp.market.market import Market
from flexramp.report.measures import measure
from flexramp.settings import Settings
from flexramp.stages.clearing import open_day, store_day
from tests.flows.support import latest_run, run_artifacts, run_log
from tests.support import (
    ZONE,
    copy_workspace,
    make_market,
    snapshot,
    synthetic_forecasts,
    table,
)

pytestmark = pytest.mark.usefixtures("prefect_server")

BEFORE, DAY, NEXT = (date(2021, 6, n) for n in (11, 12, 13))
BOTH = ("compare", DAY, NEXT, "--design", "nodal", "--design", "combined")
RESOURCES = """\
name,bus,min_mw,max_mw,price,ramp_mw_per_min,committable,start_cost,max_mwh,co2_t_per_mwh
slow,A,300,1000,20,1,true,900,,0.9
quick,A,0,400,50,4,false,0,,0.5
battery,A,-10,10,30,,false,0,4,0
"""


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """Three dates as a run stores them, with a quarter hour on either side of two midnights."""
    start, quarter = pl.col("interval_start"), timedelta(minutes=15)
    midnights = (day_start(day, ZONE) for day in (DAY, NEXT))
    near = (start.is_between(at - quarter, at + quarter, "left") for at in midnights)
    rows = synthetic_forecasts(date(2021, 6, 3), NEXT).filter(
        pl.any_horizontal(start < day_start(BEFORE, ZONE), *near)
    )
    workspace = make_market(tmp_path_factory.mktemp("stored"), rows, "")
    (workspace.root / "system" / "resources.csv").write_text(RESOURCES)
    for day in (BEFORE, DAY, NEXT):
        market = open_day(workspace, day)
        for run in market.runs:
            market.clear(run)
        store_day(workspace, market, "test")
    return workspace


def kept(workspace, name):
    """Of the latest comparison."""
    paths = workspace.output.glob(f"comparisons/*/{name}.parquet")
    return pl.read_parquet(max(paths, key=lambda path: path.stat().st_mtime_ns))


def test_the_workspaces_own_variant_gives_what_a_run_stored(flexramp, stored, prefect_server):
    before = snapshot(stored)

    outcome = flexramp(*BOTH, "--workers", 1, "--moved-energy", "-w", stored.root)

    assert outcome.code == 0, outcome.err
    assert snapshot(stored).items() >= before.items()
    summary, days = kept(stored, "summary"), kept(stored, "days")
    assert list(stored.output.glob("comparisons/*/page.html"))
    shares = pl.DataFrame({"bus": ["A"], "area": "A", "share": 1.0})
    names = ("schedules", "balances", "prices", "procurement", "slacks", "windows")
    for day in (DAY, NEXT):
        with stored.database.read() as session:
            tables = {n: session.select(f"FROM {n} WHERE trade_date = ?", day) for n in names}
        expected = measure(tables, shares, stored.settings)
        own = days.filter(variant="nodal", trade_date=day).select(list(expected))
        assert own.row(0, named=True) == pytest.approx(expected, abs=1e-9)
    rtd = table(stored, "schedules", DAY, NEXT).filter(market="rtd")
    cost, other = summary["production_cost_usd"]
    assert cost == pytest.approx((rtd["energy_cost"] + rtd["commitment_cost"]).sum())
    assert other != pytest.approx(cost)
    assert summary["ramp_payments_usd"][0] > 0 < summary["moved_mwh"][0]
    assert Settings.model_validate_json(summary["settings"][0]) == stored.settings
    assert f"nodal {cost:,.2f}" in " ".join(outcome.out.split())
    assert f"| nodal | {cost:,.2f}" in run_artifacts(prefect_server)["compare"]
    assert sum("): cleared " in line for _, line in run_log(prefect_server)) == 4


@pytest.mark.slow
def test_a_variant_needs_no_stored_end_of_its_first_date_nor_one_process(
    flexramp, stored, tmp_path
):
    """Each process must be handed the state that its variant reached."""
    alone = flexramp(*BOTH, "--workers", 1, "--format", "json", "-w", stored.root)
    workspace = copy_workspace(stored, tmp_path / "w")
    with workspace.database.write() as session:
        session.execute("DELETE FROM handovers WHERE trade_date = ?", DAY)

    together = flexramp(*BOTH, "--workers", 2, "--format", "json", "-w", workspace.root)

    assert json.loads(together.out)["days"] == json.loads(alone.out)["days"]


def test_a_failed_variant_fails_the_command_and_spares_the_others(
    flexramp, stored, tmp_path, monkeypatch, prefect_server
):
    workspace, clear = copy_workspace(stored, tmp_path / "w"), Market.clear
    combined_days = []

    def fail_on_the_second_date(market, window):
        outcome = clear(market, window)
        if outcome.design == "combined" and window.minutes == 60:
            combined_days.append(window)
            if len(combined_days) == 2:
                raise ClearingError("no solution")
        return outcome

    monkeypatch.setattr(Market, "clear", fail_on_the_second_date)
    outcome = flexramp(*BOTH, "--workers", 1, "--format", "csv", "-w", workspace.root)

    assert outcome.code == 1
    assert f"Error: variant combined: {NEXT}: window day-ahead" in outcome.err
    assert latest_run(prefect_server)["state_type"] == "FAILED"
    assert pl.read_csv(outcome.out.encode())["intervals"].to_list() == [9, None]
    assert kept(workspace, "days")["variant"].to_list() == ["nodal", "nodal", "combined"]
    assert list(workspace.root.glob("failed-windows/combined/*.toml"))


def test_what_cannot_run_is_refused_in_one_line(flexramp, stored):
    def refusal(*arguments, root=stored.root):
        return flexramp("compare", *arguments, "-w", root).only_error

    assert "write it like 5% or 2MW" in refusal("--margin", "5")
    assert "is after the end" in refusal(NEXT, DAY)
    assert "2021-06-14: cannot be cleared" in refusal(DAY, "2021-06-14")
    assert "no system is set" in refusal(root="empty")
