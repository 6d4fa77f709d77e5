"""Booking a market's runs: energy from each binding interval, and ramp from the one after it.

Under `bid-based` an award belongs to its own interval.
"""

from collections import defaultdict
from datetime import datetime

import numpy as np
import polars as pl

from flexramp.arrays import Flags, Floats
from flexramp.cascade.runs import Run
from flexramp.market.market import Market
from flexramp.market.outcome import Constraint, Outcome, Slack
from flexramp.market.surplus_tables import surplus_tables
from flexramp.market.tables import RAMP_COLUMNS, Tables
from flexramp.market.window import Window
from flexramp.terms import TIMESTAMP

_START = "interval_start"
_WINDOW_COLUMNS = pl.Schema(
    {
        _START: TIMESTAMP,
        "horizon": pl.Int64(),
        "free_start": pl.Boolean(),
        "cost": pl.Float64(),
        "iterations": pl.Int64(),
        "gap": pl.Float64(),
        "timed_out": pl.Boolean(),
        "warning": pl.String(),
        "design": pl.String(),
    }
)


def is_booked(limit: Constraint | Slack, run: Run) -> bool:
    """Whether it belongs to a binding interval, or to the deployment of the booked awards."""
    first = 0 if limit.scenario == "base" else 1
    return run.market != "stuc" and first <= limit.interval < first + run.binding


class Books:
    """Keeps what is published of one market's windows, and lets the rest of each outcome go."""

    def __init__(self, market: Market) -> None:
        self._layout, self._fleet, self._rules = market.layout, market.fleet, market.rules
        self._frames: dict[str, list[pl.DataFrame]] = defaultdict(list)
        self._window_of: dict[str, list[int]] = defaultdict(list)
        self._windows: list[tuple[object, ...]] = []
        self._factors: dict[tuple[str, str, str | None], Floats] = {}

    def add(
        self,
        run: Run,
        start: datetime,
        window: Window,
        outcome: Outcome,
        carried: Flags | None = None,
    ) -> None:
        """Of STUC, only the window and its slacks: what it decides shows in the markets below.

        `carried` marks the areas whose results are those of an earlier run.
        """
        self._run, self._minutes = run, window.minutes
        self._awards_ahead = int(outcome.design != "bid-based")
        free = bool(np.isnan(window.initial_mw).any())
        cost = float(outcome.interval_cost[: run.binding].sum())
        effort = outcome.iterations, float(outcome.gap), bool(outcome.timed_out)
        warning = "; ".join(outcome.warnings) or None
        self._windows.append(
            (start, window.intervals, free, cost, *effort, warning, outcome.design)
        )
        tables = Tables(self._layout, self._fleet, window, outcome, run.binding + 1)
        if run.market == "stuc":
            self._keep({"slacks": tables.slacks()})
            return
        frames = tables.frames()
        early = [each for each in outcome.constraints if each.interval <= run.binding]
        early.sort(key=lambda each: each.interval)
        booked = [is_booked(each, run) for each in early]
        references = [self._keep_factors(each) for each in early if is_booked(each, run)]
        frames["constraints"] = (
            frames["constraints"]
            .filter(pl.Series(booked, dtype=pl.Boolean))
            .with_columns(reference_factor=pl.Series(references, dtype=pl.Float64))
        )
        kept = np.resize(False if carried is None else carried, len(frames["balances"]))
        frames["balances"] = frames["balances"].hstack(tables.pools()).with_columns(carried=kept)
        if run.market != "day-ahead":
            frames |= surplus_tables(self._layout, self._rules, window, outcome)
        self._keep(frames)

    def _keep(self, frames: dict[str, pl.DataFrame]) -> None:
        for name, frame in frames.items():
            self._frames[name].append(frame)
            self._window_of[name].append(len(self._windows) - 1)

    def tables(self) -> dict[str, pl.DataFrame]:
        """By the name of the store's table. Ramp columns are null where none was bought."""
        windows = pl.DataFrame(self._windows, _WINDOW_COLUMNS, orient="row")
        kept = {
            name: pl.concat(frames).with_columns(
                windows[_START].gather(np.repeat(self._window_of[name], [len(f) for f in frames]))
            )
            for name, frames in self._frames.items()
        }
        tables = {
            "windows": windows,
            "slacks": kept["slacks"].rename({"interval": "intervals_ahead"}),
        }
        if self._run.market == "stuc":
            return tables
        deployed = pl.col("interval") - (pl.col("scenario") != "base").cast(int)
        if "nodes" in kept:
            tables["nodes"] = self._with_ramp(kept["nodes"], "node")
        for name in kept.keys() & {"surplus", "surplus_curves"}:
            tables[name] = self._dated(kept[name], earlier=1)
        if "market_power" in kept:
            tables["market_power"] = self._dated(kept["market_power"].with_columns(deployed))
        return tables | {
            "schedules": self._with_advisory(
                kept["schedules"], "resource", advisory_mw="energy_mw", advisory_max_mw="max_mw"
            ),
            "prices": self._with_ramp(kept["prices"], "bus"),
            "balances": self._with_advisory(
                kept["balances"], "area", advisory_demand_mw="demand_mw"
            ),
            **{name: self._dated(kept[name]) for name in ("transfers", "reserves")},
            "procurement": self._dated(kept["procurement"], earlier=self._awards_ahead),
            "constraints": self._dated(kept["constraints"].with_columns(deployed)),
            "shift_factors": self._shift_factors(),
        }

    def _dated(self, rows: pl.DataFrame, earlier: int = 0) -> pl.DataFrame:
        """The rows that are booked to a binding interval, `earlier` than their own."""
        interval = pl.col("interval") - earlier
        start = pl.col(_START) + pl.duration(minutes=interval * self._minutes)
        binding = interval.is_between(0, self._run.binding, "left")
        return rows.filter(binding).with_columns(start).drop("interval")

    def _with_advisory(self, rows: pl.DataFrame, key: str, **columns: str) -> pl.DataFrame:
        """The binding rows, with their ramp and with these columns of the next interval."""
        ahead = self._dated(rows, earlier=1).filter(self._run.market != "day-ahead")
        advisory = ahead.select(_START, key, **columns)
        return self._with_ramp(rows, key).join(
            advisory, [_START, key], "left", maintain_order="left"
        )

    def _with_ramp(self, rows: pl.DataFrame, key: str) -> pl.DataFrame:
        if not self._awards_ahead:
            return self._dated(rows)
        ramp = self._dated(rows, earlier=1).select(_START, key, RAMP_COLUMNS)
        if self._run.market == "day-ahead":
            ramp = ramp.clear()
        binding = self._dated(rows).drop(RAMP_COLUMNS)
        return binding.join(ramp, on=[_START, key], how="left", maintain_order="left")

    def _shift_factors(self) -> pl.DataFrame:
        """kind, name, outage, bus, factor: relative to the first bus, and so the same all day."""
        buses = len(self._layout.buses)
        schema = dict.fromkeys(("kind", "name", "outage"), pl.String)
        limits = pl.DataFrame(list(self._factors), schema, orient="row")
        return limits[np.arange(len(limits)).repeat(buses)].with_columns(
            bus=pl.Series(self._layout.buses * len(limits), dtype=pl.String),
            factor=np.array(list(self._factors.values())).ravel(),
        )

    def _keep_factors(self, limit: Constraint) -> float | None:
        """Returns the factor of the distributed load, which moves with demand."""
        if limit.shift_factors is None:
            return None
        first = limit.shift_factors[0]
        self._factors.setdefault(
            (limit.kind, limit.name, limit.outage), limit.shift_factors - first
        )
        return float(-first)
