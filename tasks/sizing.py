"""Errors → histograms and regressions → requirements → demand curves."""

from datetime import date

import polars as pl

from flexramp.phrases import count
from flexramp.sizing.curves import demand_curves
from flexramp.sizing.models import Models, fit_models
from flexramp.stages import sizing
from flexramp.stages.sizing import SizingInputs
from flexramp.tasks.common import StageLog, run_id, stage_task
from flexramp.workspace import Workspace


@stage_task("errors {day}")
def sample_errors(workspace: Workspace, day: date) -> SizingInputs:
    log = StageLog(day)
    inputs = sizing.load_history(workspace, day)
    log.done(f"sampled {count(inputs.history.samples.height, 'forecast error')}", inputs.warnings)
    return inputs


@stage_task("models {inputs.history.trade_date}")
def fit(workspace: Workspace, inputs: SizingInputs) -> Models:
    log = StageLog(inputs.history.trade_date)
    models = fit_models(inputs.history.samples, workspace.settings.sizing)
    histograms = count(models.percentiles.filter(direction="up").height, "histogram")
    regressions = models.coefficients.filter(pl.col("form") != "percentile").height
    log.done(f"fitted {histograms} and {count(regressions, 'regression')}")
    return models


@stage_task("requirements {inputs.history.trade_date}")
def evaluate(workspace: Workspace, inputs: SizingInputs, models: Models) -> pl.DataFrame:
    log = StageLog(inputs.history.trade_date)
    sized = sizing.day_requirements(inputs.history, models, workspace.settings)
    provisional = sized.filter("provisional").height
    awaited = f" ({provisional:,} provisional, for want of a forecast)" if provisional else ""
    log.done(f"set {count(sized.height, 'requirement')}{awaited}", sizing.forecast_warnings(sized))
    return sized


@stage_task("curves {day}")
def price_curves(workspace: Workspace, day: date, models: Models) -> pl.DataFrame:
    log = StageLog(day)
    curves = demand_curves(models, workspace.settings.sizing)
    log.done(f"priced {count(curves.filter(step=1).height, 'demand curve')}")
    return curves


@stage_task("store sizing {inputs.history.trade_date}")
def store_sizing(
    workspace: Workspace,
    inputs: SizingInputs,
    models: Models,
    curves: pl.DataFrame,
    requirements: pl.DataFrame,
) -> None:
    sizing.store_sizing(workspace, inputs, models, curves, requirements, run_id())
