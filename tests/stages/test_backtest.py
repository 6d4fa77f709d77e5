import json
from datetime import date

import polars as pl
import pytest
from sklearn.metrics import mean_pinball_loss

from flexramp.errors import HistoryError, InputError
from flexramp.report.backtest import as_json
from flexramp.settings import Settings
from flexramp.stages.backtest import Walk, conclude, dates_with_history
from flexramp.stages.backtest_variants import variants
from flexramp.stages.workers import ThisProcess
from tests.support import make_workspace, size, snapshot, synthetic_forecasts, table

START, END = date(2021, 6, 13), date(2021, 6, 15)


def backtest(workspace, start, end, *vary):
    days = dates_with_history(workspace, start, end)
    walks = [Walk(workspace, v, days, ThisProcess()) for v in variants(workspace.settings, vary)]
    for walk in walks:
        for day in days:
            walk.step(day)
    return conclude(walks, start, end, days)


def test_it_scores_what_runs_would_store_and_changes_nothing(tmp_path):
    other = synthetic_forecasts(area="B").filter(vintage="binding")
    workspace = make_workspace(tmp_path, pl.concat([synthetic_forecasts(), other]))
    before = snapshot(workspace)
    result = backtest(workspace, START, END)
    assert snapshot(workspace) == before

    for day in result.dates:
        size(workspace, day)
    runs = table(workspace, "requirements").join(
        table(workspace, "errors"), ["area", "market", "interval_start"]
    )
    for area, hour in ((None, None), ("footprint", None), ("B", 18)):
        rows = runs.filter(method="calibrated", market="fmm")
        rows = rows.filter(area=area) if area else rows.filter(pl.col("area") != "footprint")
        rows = rows.filter(hour_ending=hour) if hour else rows
        need_mw, mw = -rows["net_low_mw"], rows["down_mw"]
        found = result.scores.filter(
            pl.col("area").eq_missing(area) & pl.col("hour_ending").eq_missing(hour),
            method="calibrated",
            market="fmm",
            direction="down",
        )
        assert found.select("intervals", "coverage", "mean_mw", "pinball_mw").row(0) == (
            pytest.approx(
                (
                    len(mw),
                    (need_mw <= mw).mean(),
                    mw.mean(),
                    mean_pinball_loss(need_mw, mw, alpha=0.975),
                )
            )
        )
    assert dict(result.scores.select("area", "reference").rows())["A"] is False
    warnings = "\n".join(json.loads(as_json(result))["warnings"])
    assert "Left out 1 date (2021-06-15): outside the history" in warnings
    assert "not the operator's: fmm and rtd of B, footprint" in warnings


def test_settings_are_compared_on_the_intervals_that_all_can_size(tmp_path):
    workspace = make_workspace(tmp_path, synthetic_forecasts())
    result = backtest(workspace, date(2021, 6, 3), date(2021, 6, 5), "samples.lag_days=2,3")

    whole = result.scores.filter(
        pl.all_horizontal(pl.col("area", "direction", "hour_ending").is_null()), method="histogram"
    )
    assert whole["intervals"].to_list() == [2 * 288, 96] * 2
    assert whole["relative_loss"][2] == pytest.approx(
        whole["pinball_mw"][2] / whole["pinball_mw"][0]
    )
    assert "Left out 1 date (2021-06-03): too little history" in result.warnings
    assert "Left out fmm of A on 2 dates (2021-06-03 to 2021-06-04)" in "".join(result.warnings)
    with pytest.raises(HistoryError, match=r"nothing can be scored\n.*too little history"):
        backtest(workspace, date(2021, 6, 1), date(2021, 6, 1))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("samples.window_days", "write it like"),
        ("samples.window_days=30,", "write it like"),
        ("samples.window_days=30,30", "twice"),
        ("samples.window=30", "unknown key"),
        ("samples.window_days=month", "not a number"),
        ("samples.window_days=30,400", "above longest_window_days"),
        ("market.horizon=2", "must be in one of"),
    ],
)
def test_a_wrong_variation_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        variants(Settings(), [text])
