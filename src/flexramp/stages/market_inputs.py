"""What a trade date's market reads from the store, and the fingerprint of it."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta

import polars as pl

from flexramp.cascade.runs import LEAD_IN, hours_past_midnight
from flexramp.clock import DAY, day_start
from flexramp.errors import InputError
from flexramp.grid.series import SystemSeries
from flexramp.inputs.systems import read_system
from flexramp.settings import Settings
from flexramp.stages.fingerprints import SIZING_SETTINGS, capping, chosen, ignored_fields
from flexramp.stages.market_sizing import read_market_history
from flexramp.stages.market_timeline import STEP, grid_seconds, market_grid
from flexramp.stages.regulation import regulation_of
from flexramp.store import market
from flexramp.store.digests import HistoryIndex, digest
from flexramp.store.sample_rules import oldest_start
from flexramp.store.samples import DayHistory
from flexramp.store.session import Session
from flexramp.workspace import Workspace

DAY_AHEAD_REFERENCE_DAYS = 8


@dataclass(frozen=True)
class MarketInputs:
    """All that a date's market starts from, read in one snapshot.

    forecasts: area, market, interval_start and the parts of the binding and day-ahead forecasts.
    on_reference: the forecast markets that rest on the reference forecast.
    """

    histories: list[DayHistory]
    forecasts: pl.DataFrame
    on_reference: frozenset[str]
    handover: tuple[pl.DataFrame, pl.DataFrame]
    history_start: datetime
    fingerprint: str


def has_forecasts(session: Session, settings: Settings, day: date) -> bool:
    """Whether the date has anything to clear."""
    zone = settings.time_zone
    return market.has_binding(session, day_start(day, zone), day_start(day + DAY, zone))


def clearing_fingerprint(
    session: Session, index: HistoryIndex, workspace: Workspace, day: date, history_start: datetime
) -> str:
    """Covers the settings, the system, the forecasts in reach and the end of the day before."""
    settings = workspace.settings
    grid = market_grid(day, settings)
    real_time, _ = hours_past_midnight(settings.market)
    end = day_start(day + DAY, settings.time_zone) + timedelta(hours=real_time)
    return digest(
        day.isoformat(),
        chosen(settings, {*SIZING_SETTINGS, "method", "market"}),
        system_of(workspace).digest(grid_seconds(grid), ignored_fields(settings)),
        index.fingerprint(day + DAY, oldest_start(day, settings), history_start, end),
        market.day_ahead_digest(session, end, grid["rtd"][-1]),
        *capping(regulation_of(workspace, day + DAY)),
        *market.read_handover(session, day_start(day, settings.time_zone) - STEP),
    )


def read_inputs(workspace: Workspace, day: date) -> MarketInputs:
    settings = workspace.settings
    areas = [area.name for area in system_of(workspace).system.areas]
    if unsized := sorted(set(areas) - set(settings.areas or areas)):
        raise InputError(f"{workspace.root}: areas: it leaves out the system's area {unsized[0]}")
    grid = market_grid(day, settings)
    starts, hours = grid["rtd"], grid["day-ahead"][LEAD_IN:].unique().to_list()
    with workspace.database.read() as session:
        histories = read_market_history(session, day, workspace, areas)
        week_before = day_start(day - DAY_AHEAD_REFERENCE_DAYS * DAY, settings.time_zone)
        history_start = min(week_before, *(history.history_start for history in histories))
        index = HistoryIndex.read(session, settings.areas)
        binding = market.read_binding(session, areas, starts[0], starts[-1])
        day_ahead = market.read_day_ahead(session, areas, day, hours)
        marked = pl.concat(
            r.select("market", "reference") for r in (histories[0].series, day_ahead)
        )
        return MarketInputs(
            histories=histories,
            forecasts=pl.concat([binding, day_ahead.drop("reference")]),
            on_reference=frozenset(marked.filter("reference")["market"]),
            handover=market.read_handover(session, starts[LEAD_IN - 1]),
            history_start=history_start,
            fingerprint=clearing_fingerprint(session, index, workspace, day, history_start),
        )


def system_of(workspace: Workspace) -> SystemSeries:
    settings = workspace.settings
    if settings.system is None:
        raise InputError(f"{workspace.root}: no system is set, so nothing can be cleared")
    return read_system(settings.system, workspace.root, settings.time_zone, settings.files)
