"""Clearing one trade date: its markets run by run, and their results into the store."""

from collections import defaultdict
from collections.abc import Callable
from datetime import date, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import polars as pl

from flexramp.cascade.booking import Books
from flexramp.cascade.handover import Handover
from flexramp.cascade.rolling import Rolling
from flexramp.cascade.runs import FORECAST_OF, LEAD_IN, MarketName, Run
from flexramp.cascade.timeline import known
from flexramp.errors import ClearingError, HistoryError, InputError
from flexramp.grid.always_on import always_on
from flexramp.grid.layout import Layout
from flexramp.inputs.case import write_case
from flexramp.market.bid_rules import broken_rules
from flexramp.market.fleet import Fleet
from flexramp.market.market import Market
from flexramp.market.outcome import Outcome
from flexramp.market.replay import as_case
from flexramp.market.window import Window
from flexramp.stages import market_notes
from flexramp.stages.market_inputs import MarketInputs, read_inputs, system_of
from flexramp.stages.market_roster import roster_tables, with_load
from flexramp.stages.market_sizing import PoolSizer, size
from flexramp.stages.market_timeline import grid_seconds, lay_out, market_grid
from flexramp.store import results
from flexramp.workspace import Workspace

FAILED_WINDOWS = "failed-windows"


class DayClearing:
    """A trade date's markets. Its `runs` are cleared in order, each market on one solver."""

    def __init__(
        self, workspace: Workspace, day: date, inputs: MarketInputs, failed: Path | None = None
    ) -> None:
        """`failed` replaces the folder for windows that cannot be cleared."""
        self._failed = failed or workspace.root / FAILED_WINDOWS
        settings, source = workspace.settings, system_of(workspace)
        grid = market_grid(day, settings)
        self.day, self.inputs, self._workspace = day, inputs, workspace
        self._starts: list[datetime] = grid["rtd"].to_list()
        system = source.over(grid_seconds(grid))
        self.system = always_on(system) if settings.market.rtd_only else system
        self._layout = layout = Layout(self.system)
        dates = [size(history, settings) for history in inputs.histories]
        self._timeline = lay_out(grid, source, self.system, inputs.forecasts, dates)
        start, sizer = Handover.read(layout, *inputs.handover), PoolSizer(workspace, grid, dates)
        self.rolling = Rolling(self.system, settings.market, self._timeline, sizer, start)
        self.runs = self.rolling.runs
        self._require_forecasts(source.name)
        if settings.market.design == "bid-based":
            self._require_allowed_bids(source.name)
        self._markets: dict[MarketName, tuple[Market, Books]] = {}
        self._last_window: Window | None = None

        cleared = [self._starts[run.position] for run in self.runs if run.market == "rtd"]
        binding = inputs.forecasts.filter(pl.col("interval_start").is_in(cleared), market="rtd")
        demand = binding.group_by("area").agg(pl.col("demand_mw").sum())
        self.warnings = (
            *source.notes,
            *market_notes.start_warnings(start, self.system, self._local(LEAD_IN - 1)),
            *market_notes.day_warnings(layout, self._timeline, settings.market, demand),
        )
        if "day-ahead" in inputs.on_reference and not settings.market.rtd_only:
            self.warnings += ("day-ahead: some hours are committed on the reference forecast",)

    def name(self, run: Run) -> str:
        return f"{run.market} {self._local(run.position).isoformat('T', 'minutes')}"

    def clear(
        self, run: Run, watch: Callable[[Run, Window, Outcome], None] | None = None
    ) -> tuple[str, ...]:
        """Clear and book one window, which `watch` sees as it was solved. Returns its warnings."""
        market, books = self._market(run.market)
        window = self.rolling.window(run)
        try:
            outcome = market.clear(window)
        except ClearingError as error:
            raise self._failure(run, window, error) from error
        if watch:
            watch(run, window, outcome)
        result = self.rolling.advance(run, outcome)
        window, outcome = result.window, result.outcome
        books.add(run, self._starts[run.position], window, outcome, carried=result.carried)
        warnings = (*result.notes, *market_notes.window_warnings(run, outcome))
        if run.market != "rtd":
            return warnings
        before, self._last_window = self._last_window, window
        return (*warnings, *market_notes.failure_warnings(self._layout, before, window))

    def tables(self) -> dict[str, pl.DataFrame]:
        """By the name of the store's table."""
        parts = defaultdict(list)
        method = pl.lit(self._workspace.settings.method)
        for market, (_, books) in self._markets.items():
            tables = books.tables()
            reference = FORECAST_OF[market] in self.inputs.on_reference
            tables["windows"] = tables["windows"].with_columns(method=method, reference=reference)
            for name, rows in tables.items():
                parts[name].append(rows.with_columns(market=pl.lit(market)))
        tests = self.rolling.pools.tests(self._timeline.day)
        starts = pl.Series("interval_start", self._starts)[tests["position"]]
        last = {"market": "rtd", "interval_start": self._starts[self._timeline.day[-1]]}
        state = {"resource": self._layout.resources, **self.rolling.end_of_day(), **last}
        must_take = self._workspace.settings.market.rules_of("rtd").must_take
        return {
            **{name: pl.concat(frames) for name, frames in parts.items()},
            "balances": with_load(pl.concat(parts["balances"]), self.inputs.forecasts),
            "sufficiency": tests.drop("position").with_columns(starts),
            "handovers": pl.DataFrame(state, nan_to_null=True),
            **roster_tables(self.system, must_take, self._timeline, pl.Series(self._starts)),
        }

    def handover(self, tables: dict[str, pl.DataFrame]) -> tuple[pl.DataFrame, pl.DataFrame]:
        """What the next date would read from the store, if it held these `tables`."""
        last = self._starts[self._timeline.day[-1]]
        resources, areas = (
            tables[table]
            .filter(market="rtd", interval_start=last)
            .rename({key: "name"})
            .select(pl.col(column).cast(dtype) for column, dtype in like.schema.items())
            for table, key, like in zip(
                ("handovers", "balances"), ("resource", "area"), self.inputs.handover, strict=True
            )
        )
        return resources, areas

    def _market(self, name: MarketName) -> tuple[Market, Books]:
        if name not in self._markets:
            horizon = max(run.horizon for run in self.runs if run.market == name)
            market = Market(self.system, self._workspace.settings.market.rules_of(name), horizon)
            self._markets[name] = market, Books(market)
        return self._markets[name]

    def _require_forecasts(self, system: str) -> None:
        areas = ", ".join(self._layout.areas)
        if not any(run.market == "rtd" for run in self.runs):
            raise HistoryError(
                f"{self.day}: no interval has both the data of {system} and a whole binding "
                f"forecast for each of its areas ({areas})"
            )
        day_ahead = known(self._timeline.forecasts["day-ahead"].binding)[self._timeline.day]
        if not (day_ahead.all() or self._workspace.settings.market.rtd_only):
            hour = self._local(self._timeline.day[day_ahead.argmin()])
            raise HistoryError(
                f"{self.day}: one of {areas} has no day-ahead forecast for {hour:%H:%M}, and no "
                "actuals of that hour 2 to 8 days before. Ingest either, or set market.rtd_only"
            )

    def _require_allowed_bids(self, system: str) -> None:
        rules, day = self._workspace.settings.market, self._timeline.day
        window = self._timeline.forecasts["rtd"].binding.part(slice(day.start, day.stop))
        if broken := next(broken_rules(Fleet(self.system, rules), rules.bid_based, window), None):
            raise InputError(f"{system}, on {self.day}: {broken}")

    def _local(self, position: int) -> datetime:
        return self._starts[position].astimezone(ZoneInfo(self._workspace.settings.time_zone))

    def _failure(self, run: Run, window: Window, error: ClearingError) -> ClearingError:
        name = f"{run.market}-{self._local(run.position):%Y-%m-%dT%H%M%z}.toml"
        path = self._failed / name
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            rules = self._workspace.settings.market.rules_of(run.market)
            write_case(as_case(self.system, rules, window), path)
            saved = f"Replay it with: flexramp clear {path}"
        except OSError as unsaved:
            saved = f"It could not be saved as {path}: {unsaved.strerror}"
        except ValueError as unsaved:
            saved = f"It could not be written as a case: {unsaved}"
        return ClearingError(f"window {self.name(run)}: {error}. {saved}")


def open_day(workspace: Workspace, day: date) -> DayClearing:
    """Read a date's inputs and set its markets up, with cold solvers."""
    return DayClearing(workspace, day, read_inputs(workspace, day))


def store_day(workspace: Workspace, clearing: DayClearing, run_id: str) -> None:
    """Replace the date's clearing in one transaction."""
    inputs, tables = clearing.inputs, clearing.tables()
    record = results.StageRecord(
        clearing.day,
        "clearing",
        run_id,
        inputs.fingerprint,
        inputs.history_start,
        list(clearing.warnings),
    )
    with workspace.database.write() as session:
        results.replace_results(session, record, workspace.settings, tables)
