import csv
import io
from datetime import date
from pathlib import Path

import polars as pl
import pytest

from flexramp.report.catalogue import reports
from flexramp.report.export import Selection, export_file
from flexramp.stages.ingest import ingest_file
from tests.support import FIRST, ZONE, exported, make_workspace, store, synthetic_forecasts, table

AUTUMN = date(2021, 11, 7)


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_times_carry_the_workspaces_offset_through_the_repeated_hour(tmp_path):
    workspace = make_workspace(tmp_path, synthetic_forecasts(date(2021, 11, 6), date(2021, 11, 8)))

    starts = table(workspace, "history", AUTUMN, AUTUMN).filter(market="fmm")["interval_start"]

    assert len(starts) == 100
    assert starts.gather([0, 4, 8, 99]).to_list() == [
        "2021-11-07T00:00:00-07:00",
        "2021-11-07T01:00:00-07:00",
        "2021-11-07T01:00:00-08:00",
        "2021-11-07T23:45:00-08:00",
    ]


@pytest.mark.parametrize("name", ["history.csv", "history.parquet"])
def test_exported_history_is_sorted_and_can_be_ingested_again(tmp_path, name):
    rows = pl.concat(synthetic_forecasts(area=area) for area in ("b", 'a, "quoted"'))
    source = make_workspace(tmp_path / "source", rows.sample(fraction=1, shuffle=True, seed=1))
    copy = make_workspace(tmp_path / "copy")

    assert export_file(source, Selection("history"), tmp_path / name) == rows.height
    ingest_file(copy, tmp_path / name)

    assert exported(copy, "history") == exported(source, "history")
    expected = rows.sort("area", "market", "vintage", "interval_start")["demand_mw"]
    assert table(copy, "history")["demand_mw"].equals(expected)


def test_no_text_is_a_formula_and_negative_numbers_stay_numbers(tmp_path):
    names = ["=1*1", "-A1", "@SUM(A1)", "\uff1d1", "-12", "a=b"]
    one = synthetic_forecasts(FIRST, FIRST).head(1).with_columns(wind_mw=-2.5)
    workspace = make_workspace(tmp_path)
    store(workspace, pl.concat(one.with_columns(area=pl.lit(name)) for name in names))

    rows = rows_of(exported(workspace, "history"))
    assert {row["area"] for row in rows} == {"'=1*1", "'-A1", "'@SUM(A1)", "'\uff1d1", "-12", "a=b"}
    assert {row["wind_mw"] for row in rows} == {"-2.5"}

    export_file(workspace, Selection("history"), tmp_path / "exact.parquet")
    exact = pl.read_parquet(tmp_path / "exact.parquet")
    assert set(exact["area"]) == set(names)
    assert exact["interval_start"].dtype == pl.Datetime("us", ZONE)


def test_an_empty_report_has_its_header_and_a_warning(flexramp):
    outcome = flexramp("export", "prices")

    assert outcome.code == 0
    assert outcome.out.startswith("bus,market,interval_start,lmp,up_price,down_price")
    assert outcome.out.count("\n") == 1
    assert "no rows of prices" in outcome.err


def test_every_report_and_column_is_documented(tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "reports.md").read_text(encoding="utf-8")
    workspace = make_workspace(tmp_path)
    names = {name for r in reports() for name in (r, *exported(workspace, r).strip().split(","))}
    assert {name for name in names if f"`{name}`" not in page} == set()
