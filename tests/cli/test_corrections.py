from datetime import date

import polars as pl
import pytest

from flexramp.stages.publishing import publish
from tests.support import (
    copy_workspace,
    exported,
    make_workspace,
    size,
    store,
    synthetic_forecasts,
    table,
)

THIRD = date(2021, 6, 3)


@pytest.fixture(scope="module")
def two_dates(ingested, tmp_path_factory):
    """10 and 11 June are run. 3 June is in the sample of the first alone."""
    workspace = copy_workspace(ingested, tmp_path_factory.mktemp("two_dates"))
    for day in (date(2021, 6, 10), date(2021, 6, 11)):
        size(workspace, day)
        publish(workspace, day)
    return workspace


@pytest.fixture
def workspace(two_dates, tmp_path):
    right = synthetic_forecasts(THIRD, THIRD).head(2)
    right.write_csv(tmp_path / "right.csv")
    right.with_columns(pl.col("demand_mw") * 10).write_csv(tmp_path / "wrong.csv")
    return copy_workspace(two_dates, tmp_path / "flexramp-workspace")


@pytest.mark.usefixtures("prefect_server")
def test_backfill_redoes_just_the_dates_that_ingest_named(flexramp, workspace):
    advice = "Outdated: 1 date: 2021-06-10. Redo with `flexramp backfill 2021-06-10 2021-06-10`"
    assert flexramp("ingest", "wrong.csv").err.splitlines()[-1] == advice

    assert flexramp("backfill", "2021-06-10", "2021-06-11").code == 0

    assert (table(workspace, "runs")["run_id"] == "test").to_list() == [False, True]
    assert "utdated" not in flexramp("status").out


def test_an_earlier_file_says_that_it_is_overruled_and_force_restores_it(flexramp, workspace):
    before = exported(workspace, "history")
    flexramp("ingest", "right.csv")  # It changes no row, so none carries its name.
    store(workspace, synthetic_forecasts(date(2021, 7, 1), date(2021, 7, 1)))
    assert flexramp("ingest", "right.csv").err == "right.csv: already stored, so nothing changed\n"
    flexramp("ingest", "wrong.csv")

    warning = flexramp("ingest", "right.csv").err
    assert warning.startswith("Warning: right.csv: already stored")
    assert "corrected 2 rows of it. `flexramp ingest --force` puts them back" in warning

    assert "2 rows (2 corrected)" in flexramp("ingest", "--force", "right.csv").err
    assert exported(workspace, "history", last=date(2021, 6, 30)) == before
    assert "utdated" not in flexramp("status").out
    earlier = table(workspace, "superseded", THIRD, THIRD).head(2)
    assert earlier.select("file", "superseded_by").rows() == [
        ("forecasts.parquet", "wrong.csv"),
        ("wrong.csv", "right.csv"),
    ]
    assert earlier["demand_mw"][1] == pytest.approx(10 * earlier["demand_mw"][0])
    assert earlier["superseded_at"][0] == earlier["ingested_at"][1]


def test_capacities_are_restored_and_exported_in_the_same_way(flexramp, tmp_path):
    workspace = make_workspace(tmp_path / "flexramp-workspace")
    for mw in (200, 20):
        (tmp_path / f"{mw}.csv").write_text(f"area,date,wind_capacity_mw\nA,2021-06-03,{mw}\n")
    assert "corrected 1 row of it" in flexramp("ingest", "200.csv", "20.csv", "200.csv").err
    flexramp("ingest", "--force", "200.csv")
    versions = table(workspace, "capacities", THIRD, THIRD).select("mw", "file", "superseded")
    assert versions.rows() == [
        (200, "200.csv", True),
        (20, "20.csv", True),
        (200, "200.csv", False),
    ]
