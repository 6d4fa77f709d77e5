from datetime import date

import polars as pl
import pytest

from tests.support import (
    FIRST,
    copy_workspace,
    make_market,
    near_midnight,
    snapshot,
    store,
    synthetic_forecasts,
    table,
)

pytestmark = pytest.mark.usefixtures("prefect_server")


@pytest.fixture
def workspace(ingested, tmp_path):
    return copy_workspace(ingested, tmp_path / "flexramp-workspace")


@pytest.mark.slow
def test_only_the_dates_that_a_correction_touches_are_redone(flexramp, workspace):
    command = ("backfill", "2021-06-09", "2021-06-11")
    assert flexramp(*command).code == 0
    files, runs = snapshot(workspace), table(workspace, "runs")["run_id"]
    assert flexramp(*command).code == 0
    assert snapshot(workspace) == files

    last = date(2021, 6, 11)
    store(workspace, synthetic_forecasts(last, last).with_columns(pl.col("demand_mw") + 1))
    assert "ran 1 date and skipped 2 as current" in flexramp(*command).err
    assert (table(workspace, "runs")["run_id"] == runs).to_list() == [True, True, False]

    assert "ran 3 dates and skipped 0" in flexramp(*command, "--force").err


def test_it_goes_on_past_failures_and_names_each_once(flexramp, workspace):
    outcome = flexramp("backfill", "1990-01-01", "2021-06-04")

    assert outcome.code == 1
    assert "Traceback" not in outcome.err
    assert outcome.err.count("1990-01-01 to 2021-05-31: no data") == 1
    for day in ("2021-06-01", "2021-06-02", "2021-06-03"):
        assert outcome.err.count(f"{day}: too little history") == 1
        assert outcome.err.index(f"{day}: failed.") < outcome.err.index("2021-06-04: sampled")
    assert "2021-06-04: failed" not in outcome.err
    # One day of history is enough for RTD, with the neighbouring hours, but not for FMM.
    stored = table(workspace, "curves").select("trade_date", "market").iter_rows()
    assert set(stored) == {("2021-06-03", "rtd"), ("2021-06-04", "rtd"), ("2021-06-04", "fmm")}
    assert "failed    3 dates: 2021-06-01 to 2021-06-03" in flexramp("status").out


def test_a_date_that_cannot_be_published_does_not_stop_the_next(flexramp, workspace):
    (workspace.output / "curves" / "2021-06-09.parquet").mkdir(parents=True)

    outcome = flexramp("backfill", "2021-06-09", "2021-06-10")

    assert outcome.code == 1
    assert "2021-06-09.parquet: cannot be written" in outcome.err.splitlines()[-1]
    assert "Publishing  waiting   1 date: 2021-06-09" in flexramp("status").out
    assert (workspace.output / "curves" / "2021-06-10.parquet").is_file()


@pytest.mark.slow
def test_clearing_a_date_redoes_the_next_and_a_broken_system_fails_each(flexramp, tmp_path):
    days = [near_midnight(date(2021, 6, day)) for day in (9, 10)]
    rows = pl.concat([synthetic_forecasts(FIRST, date(2021, 6, 8)), *days])
    market = make_market(tmp_path / "flexramp-workspace", rows)
    command = ("backfill", "2021-06-09", "2021-06-10")
    assert "RTD priced 12 intervals" in flexramp("run", "--date", "2021-06-10").out
    assert table(market, "windows")["free_start"][0]

    assert "ran 2 dates" in flexramp(*command).err
    assert not table(market, "windows", date(2021, 6, 10))["free_start"][0]

    prices = table(market, "prices")
    (market.root / "system" / "resources.csv").write_text("name\nslow\n")
    assert "Error: 2 failures" in flexramp(*command).err
    assert "Clearing    failed    2 dates" in flexramp("status").out
    assert table(market, "prices").equals(prices)


def test_the_form_has_typed_and_described_parameters():
    from flexramp.flows import backfill

    fields = backfill.parameters.properties
    assert {name: field.get("format", field.get("type")) for name, field in fields.items()} == {
        "workspace": "string",
        "start": "date",
        "end": "date",
        "force": "boolean",
        "workers": None,
        "dask_address": None,
    }
    assert [each["type"] for each in fields["workers"]["anyOf"]] == ["integer", "null"]
    assert all(field["description"] for field in fields.values())
