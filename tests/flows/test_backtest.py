import polars as pl
import pytest

from tests.flows.support import run_artifacts
from tests.support import make_workspace, synthetic_forecasts

pytestmark = pytest.mark.usefixtures("prefect_server")


def test_the_table_the_file_and_the_artifact_agree(flexramp, tmp_path, prefect_server):
    make_workspace(tmp_path / "flexramp-workspace", synthetic_forecasts(area="=A"))
    command = ("backtest", "2021-06-08", "2021-06-14")
    assert "must end in" in flexramp(*command, "-o", "scores.txt").only_error

    outcome = flexramp(*command, "-o", "scores.csv")

    assert outcome.code == 0
    assert len(list(tmp_path.glob("*/output/backtests/2021-06-08_2021-06-14-*.html"))) == 1
    scores = pl.read_csv(tmp_path / "scores.csv", infer_schema_length=None)
    assert set(scores["area"]) == {None, "'=A"}
    assert scores.height == 3 * 2 * 2 * 3 * 25
    up = scores.filter(pl.col("hour_ending").is_null(), method="mosaic", direction="up")
    for coverage in up["coverage"]:
        assert f"mosaic NO {100 * coverage:.2f}" in " ".join(outcome.out.split())
        assert f"| mosaic | NO | {100 * coverage:.2f}" in run_artifacts(prefect_server)["backtest"]
