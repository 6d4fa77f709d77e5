"""The monthly run, from the command line and from its schedule."""

from datetime import UTC, date, datetime

import polars as pl
import pytest

from tests.flows.support import latest_run, run_artifacts, run_log, run_scheduled
from tests.stages.test_clearing import run
from tests.support import copy_workspace, make_market, table

pytestmark = pytest.mark.usefixtures("prefect_server")


def test_the_schedule_settles_the_month_before_and_a_correction_makes_a_version(
    flexramp, ingested, tmp_path, prefect_server
):
    workspace = make_market(copy_workspace(ingested, tmp_path / "flexramp-workspace").root)
    (workspace.root / "system" / "resources.csv").write_text(
        "name,bus,max_mw,price,ramp_mw_per_min\nslow,A,1000,20,1\nquick,A,400,50,1\n"
    )
    run(workspace, date(2021, 6, 12), slice(6))
    assert "2021-07: none of its dates is cleared" in flexramp("settle", "2021-07").only_error
    assert "is not a month" in flexramp("settle", "July").only_error

    assert run_scheduled("settle", workspace, datetime(2021, 7, 3, 13, tzinfo=UTC)).is_completed()
    assert latest_run(prefect_server)["name"] == "settle 2021-06"
    assert any(
        "2021-06: allocated 1 date as version 1" in line for _, line in run_log(prefect_server)
    )
    assert "no meter readings" in run_artifacts(prefect_server)["statements-2021-06"]
    published = pl.read_parquet(workspace.output / "statements" / "2021-06.parquet")
    assert published["amount"].sum() == 0 < published["amount"].max()

    (tmp_path / "owners.csv").write_text("participant,resource\nAcme,quick\nAcme,slow\n")
    assert flexramp("ingest", "owners.csv").code == 0
    settled = flexramp("settle", "2021-06")
    assert "version 2" in settled.out
    assert "Difference" in settled.out
    assert set(table(workspace, "statements")["participant"]) == {"Acme", "A load"}
