"""Errors → histograms and regressions → requirements → demand curves."""

from collections.abc import Callable
from datetime import date

import polars as pl

from flexramp.phrases import count
from flexramp.stages import sizing
from flexramp.stages.day_sizing import DaySizing
from flexramp.stages.sizing import SizingInputs
from flexramp.stages.sizing_notes import forecast_warnings
from flexramp.stages.workers import Sized
from flexramp.store.error_window import ErrorWindow
from flexramp.tasks.common import StageLog, run_id, stage_task
from flexramp.workspace import Workspace


@stage_task("errors {day}")
def sample_errors(workspace: Workspace, day: date, window: ErrorWindow) -> SizingInputs:
    log = StageLog(day)
    inputs = sizing.load_history(workspace, day, window)
    log.done(f"sampled {count(inputs.history.samples.height, 'forecast error')}", inputs.warnings)
    return inputs


@stage_task("size {day}")
def size(day: date, result: Callable[[], Sized]) -> DaySizing:
    """Waits for the date's worker, and logs on its behalf."""
    worked = result()
    log, sized = StageLog(day, worked.seconds), worked.sizing
    histograms = count(sized.models.percentiles.filter(direction="up").height, "histogram")
    regressions = sized.models.coefficients.filter(pl.col("form") != "percentile").height
    provisional = sized.requirements.filter("provisional").height
    awaited = f" ({provisional:,} provisional, for want of data)" if provisional else ""
    log.done(
        f"fitted {histograms} and {count(regressions, 'regression')}, "
        f"set {count(sized.requirements.height, 'requirement')}{awaited} "
        f"and priced {count(sized.curves.filter(step=1).height, 'demand curve')}",
        forecast_warnings(sized.requirements),
    )
    return sized


@stage_task("store sizing {inputs.history.trade_date}")
def store_sizing(workspace: Workspace, inputs: SizingInputs, sized: DaySizing) -> None:
    sizing.store_sizing(workspace, inputs, sized, run_id())
