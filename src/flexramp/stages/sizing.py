"""Sizing one trade date: its history out of the store, and its models and requirements back in."""

from dataclasses import dataclass
from datetime import date, timedelta
from math import inf

import polars as pl

from flexramp.clock import day_intervals, day_start
from flexramp.errors import HistoryError, NoDataError
from flexramp.settings import Settings
from flexramp.sizing.scores import count_covered, outcomes
from flexramp.stages.day_sizing import DaySizing
from flexramp.stages.fingerprints import sizing_fingerprint
from flexramp.stages.regulation import regulation_of
from flexramp.stages.sizing_notes import (
    footprint_warnings,
    forecast_warnings,
    history_warnings,
    reference_warnings,
    shortfall,
)
from flexramp.store import results
from flexramp.store.digests import HistoryIndex
from flexramp.store.error_window import ErrorWindow
from flexramp.store.sample_rules import oldest_start
from flexramp.store.samples import SERIES, DayHistory, read_day, read_series
from flexramp.store.session import Session
from flexramp.workspace import Workspace


@dataclass(frozen=True)
class SizingInputs:
    """A date's history, and its fingerprint from the same snapshot of the store.

    `failure` names the areas that have too little history. The others can still be sized.
    """

    history: DayHistory
    fingerprint: str
    warnings: tuple[str, ...]
    failure: str | None


def require_data(session: Session, day: date, settings: Settings) -> None:
    """Refuse a date that no stored forecast could size."""
    if not read_series(session, day, settings).is_empty():
        return
    first, last = session.query("history_span").row(0)
    stored = "Ingest a forecast file first" if first is None else f"History is {first} to {last}"
    whose = f" of {', '.join(settings.areas)}" if settings.areas else ""
    since = oldest_start(day, settings).date()
    raise NoDataError(f"{day}: no data: no forecast{whose} since {since} is stored. {stored}")


def load_history(
    workspace: Workspace, day: date, window: ErrorWindow | None = None
) -> SizingInputs:
    """Compute the errors and draw the samples. Raises if no area can be sized."""
    settings, regulation = workspace.settings, regulation_of(workspace, day)
    with workspace.database.read() as session:
        require_data(session, day, settings)
        history = read_day(session, day, settings, window=window, regulation=regulation)
        index = HistoryIndex.read(session, settings.areas)
    failure = shortfall(history, settings, settings.areas or ())
    if failure and history.samples.is_empty():
        raise HistoryError(failure)
    return SizingInputs(
        history=history,
        fingerprint=sizing_fingerprint(index, day, settings, history.history_start, regulation),
        warnings=(
            *reference_warnings(history),
            *history_warnings(history),
            *footprint_warnings(history),
        ),
        failure=failure,
    )


def trade_hours(day: date, time_zone: str) -> pl.DataFrame:
    """hour_ending, hour, hour_start, hour_end."""
    return (
        day_intervals(day, time_zone, 15)
        .group_by("hour_ending", "hour", maintain_order=True)
        .agg(
            hour_start=pl.col("interval_start").min(),
            hour_end=pl.col("interval_start").max() + timedelta(minutes=15),
        )
    )


def store_sizing(workspace: Workspace, inputs: SizingInputs, sized: DaySizing, run_id: str) -> None:
    """Replace the date's sizing in one transaction."""
    history, day = inputs.history, inputs.history.trade_date
    samples = (
        history.samples.group_by(*SERIES, "hour", "fallback", maintain_order=True)
        .agg(observations=pl.len())
        .join(history.series.select(*SERIES, "reference"), on=SERIES)
    )
    coverage = (
        count_covered(outcomes(sized.requirements.filter(provisional=False), history.errors))
        .with_columns(percentile=workspace.settings.sizing.percentile)
        .join(history.series.select(*SERIES, "reference"), on=SERIES)
    )
    tables = {
        "trade_hours": trade_hours(day, workspace.settings.time_zone),
        "samples": samples,
        "percentiles": _with_limits(
            sized.models.percentiles.drop("observations"), workspace.settings
        ),
        "bins": sized.models.bins,
        "coefficients": sized.models.coefficients.drop("^centre_.*$"),
        "curves": sized.curves,
        "requirements": sized.requirements,
        "errors": history.errors,
        "coverage": coverage,
        "day_forecasts": _forecasts(history, workspace.settings.time_zone),
    }
    warnings = [*inputs.warnings, *forecast_warnings(sized.requirements)]
    record = results.StageRecord(
        day, "sizing", run_id, inputs.fingerprint, history.history_start, warnings
    )
    with workspace.database.write() as session:
        results.replace_results(session, record, workspace.settings, tables)
        if inputs.failure:
            results.record_failure(session, day, "sizing", run_id, inputs.failure)


def _with_limits(percentiles: pl.DataFrame, settings: Settings) -> pl.DataFrame:
    areas, sizing = percentiles["area"], settings.sizing
    return percentiles.with_columns(
        minimum_mw=pl.Series(map(sizing.minimum_for, areas), dtype=pl.Float64),
        maximum_mw=pl.Series(map(sizing.maximum_for, areas), dtype=pl.Float64).replace(inf, None),
    )


def _forecasts(history: DayHistory, time_zone: str) -> pl.DataFrame:
    of_the_date = pl.col("interval_start") >= day_start(history.trade_date, time_zone)
    binding = history.recent.binding.filter(of_the_date)
    binding = binding.with_columns(market=pl.lit("rtd"), vintage=pl.lit("binding"))
    advisories = history.advisories.with_columns(vintage=pl.lit("advisory"))
    return pl.concat([advisories, binding.select(advisories.columns)])
