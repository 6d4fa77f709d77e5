"""Booking a rolling run: energy from each binding interval, and ramp from the one after it."""

from collections import defaultdict
from datetime import datetime

import numpy as np
import polars as pl

from flexramp.arrays import Floats
from flexramp.grid.layout import Layout
from flexramp.market.outcome import Constraint, Outcome, Slack
from flexramp.market.tables import Tables
from flexramp.market.window import Window
from flexramp.terms import TIMESTAMP

_START = "interval_start"
_BINDING, _NEXT = pl.col("interval") == 0, pl.col("interval") == 1
_RAMP_COLUMNS = "^(up|down)_.*$"


def is_booked(limit: Constraint | Slack) -> bool:
    """Whether it belongs to the binding dispatch, or to the deployment of the booked awards."""
    return limit.interval == (0 if limit.scenario == "base" else 1)


class Books:
    """Keeps what is published of each window, and lets the rest of its outcome go."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._frames: dict[str, list[pl.DataFrame]] = defaultdict(list)
        self._windows: list[tuple[datetime, int, bool, float, int]] = []
        self._factors: dict[tuple[str, str, str | None], Floats] = {}

    def add(self, start: datetime, window: Window, outcome: Outcome) -> None:
        free = bool(np.isnan(window.initial_mw).any())
        cost = float(outcome.interval_cost[0])
        self._windows.append((start, window.intervals, free, cost, outcome.iterations))
        tables = Tables(self._layout, window, outcome, intervals=2)
        early = sorted((c for c in outcome.constraints if c.interval < 2), key=lambda c: c.interval)
        references = pl.Series([self._keep_factors(each) for each in early], dtype=pl.Float64)
        constraints = tables.constraints().with_columns(reference_factor=references)
        frames = {
            "schedules": tables.schedules(),
            "prices": tables.prices(),
            "balances": tables.balances(),
            "procurement": tables.procurement(),
            "constraints": constraints.filter(pl.Series(map(is_booked, early), dtype=pl.Boolean)),
            "slacks": tables.slacks(),
        }
        for name, frame in frames.items():
            self._frames[name].append(frame)

    def tables(self) -> dict[str, pl.DataFrame]:
        """By the name of the store's table. A window of one interval has null ramp columns."""
        names = (_START, "horizon", "free_start", "cost", "iterations")
        windows = pl.DataFrame(self._windows, names, orient="row").cast({_START: TIMESTAMP})
        kept = {
            name: pl.concat(frames).with_columns(
                windows[_START].gather(np.arange(len(frames)).repeat([len(f) for f in frames]))
            )
            for name, frames in self._frames.items()
        }
        ahead = kept["schedules"].rename({"energy_mw": "advisory_mw"})
        return {
            "windows": windows,
            "schedules": _with_next(kept["schedules"], ahead, "resource", "advisory_mw"),
            "prices": _with_next(kept["prices"], kept["prices"], "bus"),
            "balances": kept["balances"].filter(_BINDING).drop("interval"),
            "procurement": kept["procurement"].filter(_NEXT).drop("interval"),
            "constraints": kept["constraints"].drop("interval"),
            "slacks": kept["slacks"].rename({"interval": "intervals_ahead"}),
        }

    def shift_factors(self) -> pl.DataFrame:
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
        if limit.shift_factors is None or not is_booked(limit):
            return None
        first = limit.shift_factors[0]
        self._factors.setdefault(
            (limit.kind, limit.name, limit.outage), limit.shift_factors - first
        )
        return float(-first)


def _with_next(now: pl.DataFrame, ahead: pl.DataFrame, key: str, *more: str) -> pl.DataFrame:
    ramp = ahead.filter(_NEXT).select(_START, key, *more, _RAMP_COLUMNS)
    binding = now.filter(_BINDING).drop("interval", _RAMP_COLUMNS)
    return binding.join(ramp, on=[_START, key], how="left", maintain_order="left")
