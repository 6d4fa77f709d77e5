"""Clearing one trade date: its inputs out of the store, and its results back in."""

from dataclasses import dataclass
from datetime import date, datetime
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl

from flexramp.clock import DAY, day_start
from flexramp.errors import ClearingError, HistoryError, InputError
from flexramp.grid.series import SystemSeries
from flexramp.grid.system import System
from flexramp.inputs.case import write_case
from flexramp.inputs.systems import read_system
from flexramp.market.booking import Books
from flexramp.market.market import Market
from flexramp.market.replay import as_case
from flexramp.market.rolling import Handover, Rolling
from flexramp.market.timeline import LEAD_IN, known
from flexramp.market.window import Window
from flexramp.settings import Settings
from flexramp.stages import market_notes
from flexramp.stages.fingerprints import SIZING_SETTINGS
from flexramp.stages.market_sizing import PoolSizer, read_market_history, size
from flexramp.stages.market_timeline import STEP, grid_seconds, lay_out, market_grid
from flexramp.store import results
from flexramp.store.digests import HistoryIndex, digest
from flexramp.store.market import has_binding, read_binding, read_dispatch
from flexramp.store.samples import DayHistory, oldest_start
from flexramp.store.session import Session
from flexramp.workspace import Workspace

FAILED_WINDOWS = "failed-windows"


def has_forecasts(session: Session, settings: Settings, day: date) -> bool:
    """Whether the date has anything to clear."""
    zone = settings.time_zone
    return has_binding(session, day_start(day, zone), day_start(day + DAY, zone))


def clearing_fingerprint(
    session: Session, index: HistoryIndex, workspace: Workspace, day: date, history_start: datetime
) -> str:
    """Covers the settings, the system, the forecasts in reach and the end of the day before."""
    settings = workspace.settings
    grid = market_grid(day, settings)
    end = grid["interval_start"][-1] + STEP
    return digest(
        day.isoformat(),
        settings.model_dump_json(include={*SIZING_SETTINGS, "method", "market"}),
        _source(workspace).digest(grid_seconds(grid)),
        index.fingerprint(day + DAY, oldest_start(day, settings), history_start, end),
        *read_dispatch(session, day_start(day, settings.time_zone) - STEP),
    )


@dataclass(frozen=True)
class _Stored:
    """All that a date's market starts from, read in one snapshot."""

    histories: list[DayHistory]
    binding: pl.DataFrame
    dispatch: tuple[pl.DataFrame, pl.DataFrame]
    history_start: datetime
    fingerprint: str


class DayClearing:
    """A trade date's market. Its `intervals` are cleared in order, on one solver."""

    def __init__(self, workspace: Workspace, day: date, stored: _Stored) -> None:
        settings, source = workspace.settings, _source(workspace)
        grid = market_grid(day, settings)
        self.day, self.stored, self._workspace = day, stored, workspace
        self._zone = ZoneInfo(settings.time_zone)
        self._starts: list[datetime] = grid["interval_start"].to_list()
        self.system = source.over(grid_seconds(grid))
        try:
            self._market = Market(self.system, settings.market, settings.market.rtd_intervals)
        except InputError as error:
            raise InputError(f"{source.name}: {error}") from error
        layout = self._market.layout
        dates = [size(history, settings) for history in stored.histories]
        self._timeline = lay_out(grid, source, self.system, stored.binding, dates)
        self._span = range(LEAD_IN, LEAD_IN + int((grid["trade_date"] == day).sum()))
        ready = known(self._timeline.binding)
        self._positions = {self._starts[at]: at for at in self._span if ready[at]}
        self.intervals = tuple(self._positions)
        if not self.intervals:
            raise HistoryError(
                f"{day}: no interval has both the data of {source.name} and a whole binding "
                f"forecast for each of its areas ({', '.join(layout.areas)})"
            )
        handover, free = _handover(self.system, *stored.dispatch)
        sizer = PoolSizer(workspace, grid, dates)
        self.rolling = Rolling(layout, settings.market, self._timeline, sizer, handover)
        self._books = Books(layout)
        self._last_window: Window | None = None

        cleared = stored.binding.filter(pl.col("interval_start").is_in(self.intervals))
        demand = cleared.group_by("area").agg(pl.col("demand_mw").sum())
        tested, before = settings.market.sufficiency_test, self._starts[LEAD_IN - 1]
        self.warnings = (
            *market_notes.start_warnings(free, layout, before.astimezone(self._zone)),
            *market_notes.day_warnings(
                layout, self._timeline, self._span, tested=tested, demand=demand
            ),
        )

    def clear(self, interval_start: datetime) -> tuple[str, ...]:
        """Clear and book one window. Returns its warnings."""
        position = self._positions[interval_start]
        window = self.rolling.window(position)
        try:
            outcome = self._market.clear(window)
        except ClearingError as error:
            raise self._failure(interval_start, window, error) from error
        self.rolling.advance(position, outcome)
        self._books.add(interval_start, window, outcome)
        before, self._last_window = self._last_window, window
        return tuple(market_notes.window_warnings(self._market.layout, before, window, outcome))

    def tables(self) -> dict[str, pl.DataFrame]:
        """By the name of the store's table."""
        tables = self._books.tables()
        reference = self.stored.histories[0].series.filter(market="rtd")["reference"].any()
        tables["windows"] = tables["windows"].with_columns(
            method=pl.lit(self._workspace.settings.method), reference=reference
        )
        tables["shift_factors"] = self._books.shift_factors()
        tests = self.rolling.tests(self._span)
        starts = pl.Series("interval_start", self._starts)[tests["position"]]
        return {
            **{name: rows.with_columns(market=pl.lit("rtd")) for name, rows in tables.items()},
            "sufficiency": tests.drop("position").with_columns(starts),
        }

    def _failure(self, start: datetime, window: Window, error: ClearingError) -> ClearingError:
        local = start.astimezone(self._zone)
        path = self._workspace.root / FAILED_WINDOWS / f"{local:%Y-%m-%dT%H%M%z}.toml"
        try:
            path.parent.mkdir(exist_ok=True)
            write_case(as_case(self.system, self._workspace.settings.market, window), path)
            saved = f"Replay it with: flexramp clear {path}"
        except OSError as unsaved:
            saved = f"It could not be saved as {path}: {unsaved.strerror}"
        return ClearingError(f"window {local.isoformat('T', 'minutes')}: {error}. {saved}")


def open_day(workspace: Workspace, day: date) -> DayClearing:
    """Read a date's inputs and set its market up, with a cold solver."""
    settings = workspace.settings
    areas = [area.name for area in _source(workspace).system.areas]
    if unsized := sorted(set(areas) - set(settings.areas or areas)):
        raise InputError(f"{workspace.root}: areas: it leaves out the system's area {unsized[0]}")
    starts = market_grid(day, settings)["interval_start"]
    with workspace.database.read() as session:
        histories = read_market_history(session, day, settings, areas)
        history_start = min(history.history_start for history in histories)
        index = HistoryIndex.read(session, settings.areas)
        stored = _Stored(
            histories=histories,
            binding=read_binding(session, areas, starts[0], starts[-1]),
            dispatch=read_dispatch(session, starts[LEAD_IN - 1]),
            history_start=history_start,
            fingerprint=clearing_fingerprint(session, index, workspace, day, history_start),
        )
    return DayClearing(workspace, day, stored)


def store_day(workspace: Workspace, clearing: DayClearing, run_id: str) -> None:
    """Replace the date's clearing in one transaction."""
    stored, tables = clearing.stored, clearing.tables()
    record = results.StageRecord(
        clearing.day,
        "clearing",
        run_id,
        stored.fingerprint,
        stored.history_start,
        list(clearing.warnings),
    )
    with workspace.database.write() as session:
        results.replace_results(session, record, workspace.settings, tables)


def _source(workspace: Workspace) -> SystemSeries:
    settings = workspace.settings
    if settings.system is None:
        raise InputError(f"{workspace.root}: no system is set, so nothing can be cleared")
    return read_system(settings.system, workspace.root, settings.time_zone, settings.files)


def _handover(
    system: System, schedules: pl.DataFrame, balances: pl.DataFrame
) -> tuple[Handover | None, list[str]]:
    """The stored interval in the system's order, and the resources that it lacks."""

    def ordered(names: list[str], rows: pl.DataFrame) -> np.ndarray:
        found = pl.DataFrame({"name": names}).join(rows, "name", "left", maintain_order="left")
        return found.drop("name").to_numpy().T

    resources = [resource.name for resource in system.resources]
    (energy_mw,) = ordered(resources, schedules)
    free = [name for name, mw in zip(resources, energy_mw, strict=True) if np.isnan(mw)]
    exports_mw = ordered([area.name for area in system.areas], balances)
    return (None if schedules.is_empty() else Handover(energy_mw, *exports_mw)), free
