from dataclasses import replace
from datetime import date

import polars as pl

from flexramp.stages.ingest import ingest_file
from flexramp.stages.sizing import load_history
from flexramp.store.error_window import ErrorWindow
from tests.support import make_workspace, store, synthetic_forecasts


def test_a_kept_window_gives_what_a_new_one_does_whatever_changes(tmp_path):
    """Across a clock change, a new capacity, a new area, a correction and a step back."""
    first, last = date(2021, 3, 1), date(2021, 3, 18)
    actuals = synthetic_forecasts(first, last).filter(vintage="binding")
    workspace = make_workspace(tmp_path, actuals)
    store(workspace, synthetic_forecasts(date(2021, 3, 17), last, area="B"))
    capacities = tmp_path / "capacities.csv"
    capacities.write_text("area,date,wind_capacity_mw\nA,2021-01-01,100\nA,2021-03-15,150\n")
    ingest_file(workspace, capacities)
    window = ErrorWindow()

    def check(day):
        kept, new = (
            load_history(workspace, date(2021, 3, day), each).history for each in (window, None)
        )
        for ours, theirs in ((replace(kept, recent=None), new), (kept.recent, new.recent)):
            for name, frame in vars(ours).items():
                if isinstance(frame, pl.DataFrame):
                    assert frame.equals(getattr(theirs, name)), (day, name)
        assert kept.history_start == new.history_start

    for day in (12, 14, 15, 17, 18, 15):
        check(day)
    store(workspace, actuals.with_columns(pl.col("demand_mw") * 2))
    check(16)
