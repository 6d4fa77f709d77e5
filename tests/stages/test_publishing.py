from datetime import date

import polars as pl

from flexramp.stages.publishing import publish, published_path
from tests.support import make_workspace, size, stored_reports, synthetic_forecasts, table

DAY = date(2021, 6, 10)


def test_each_report_of_the_date_gets_one_file_and_a_stale_one_goes(tmp_path):
    workspace = make_workspace(tmp_path, synthetic_forecasts())
    size(workspace, DAY)
    size(workspace, date(2021, 6, 11))
    stale = published_path(workspace, "prices", DAY)
    stale.parent.mkdir(parents=True)
    stale.touch()

    publish(workspace, DAY)

    assert {path for path in workspace.output.rglob("*") if path.is_file()} == {
        tmp_path / "output" / name / "2021-06-10.parquet"
        for name in stored_reports(workspace) - {"history"}
    }
    published = pl.read_parquet(published_path(workspace, "requirements", DAY))
    assert published["up_mw"].equals(table(workspace, "requirements", DAY, DAY)["up_mw"])
