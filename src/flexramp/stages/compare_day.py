"""Clearing one date under one variant, in memory. The store is only read."""

import re
from dataclasses import dataclass, replace
from datetime import date
from time import perf_counter

import numpy as np
import polars as pl
from threadpoolctl import threadpool_limits

from flexramp.cascade.runs import Run
from flexramp.errors import ClearingError
from flexramp.grid.layout import Layout
from flexramp.market.market import Market
from flexramp.market.moved_energy import moved_mwh
from flexramp.market.outcome import Outcome
from flexramp.market.window import Window
from flexramp.report.measures import measure
from flexramp.settlement.day import AWARD_CHARGES, settle_day
from flexramp.settlement.inputs import Cleared, Readings
from flexramp.stages.clearing import FAILED_WINDOWS, DayClearing
from flexramp.stages.market_inputs import read_inputs
from flexramp.workspace import Workspace

State = tuple[pl.DataFrame, pl.DataFrame]
"""The end of a date, as `MarketInputs.handover`."""


@dataclass(frozen=True)
class DayJob:
    """`workspace` has the variant's settings. With no `start`, the stored one is used."""

    variant: str
    workspace: Workspace
    day: date
    start: State | None = None
    moved_energy: bool = False


@dataclass(frozen=True)
class DayResult:
    """`warnings` are the date's own. What gave way in single windows is in the measures."""

    measures: dict[str, float | None]
    end: State
    warnings: tuple[str, ...]
    seconds: float


def clear_day(job: DayJob) -> DayResult:
    started = perf_counter()
    inputs = read_inputs(job.workspace, job.day)
    if job.start is not None:
        inputs = replace(inputs, handover=job.start)
    folder = job.workspace.root / FAILED_WINDOWS / re.sub(r"[^\w.%]+", "-", job.variant)
    # The order of a threaded sum, and so its last digit, would depend on the machine's cores.
    with threadpool_limits(1, "blas"):
        clearing = DayClearing(job.workspace, job.day, inputs, folder)
        watch = _Watch(clearing, job)
        for run in clearing.runs:
            clearing.clear(run, watch)
    tables, layout = clearing.tables(), Layout(clearing.system)
    areas = [layout.areas[each] for each in layout.bus_area]
    shares = pl.DataFrame({"bus": layout.buses, "area": areas, "share": layout.load_share})
    measures = {
        **measure(tables, shares, job.workspace.settings),
        "ramp_payments_usd": _ramp_payments_usd(job, tables),
        "battery_gain_mwh": watch.battery_gain_mwh,
        "moved_mwh": watch.moved_mwh,
    }
    warnings = (*clearing.warnings, *watch.warnings)
    return DayResult(measures, clearing.handover(tables), warnings, perf_counter() - started)


def _ramp_payments_usd(job: DayJob, tables: dict[str, pl.DataFrame]) -> float:
    """What settlement would pay for the awards, with no meters."""
    settings = job.workspace.settings
    cleared = Cleared.of(tables, settings.market.design, job.day, settings.time_zone)
    lines = settle_day(cleared, Readings.none(), settings.settlement).lines
    return int(lines.filter(pl.col("charge").is_in(AWARD_CHARGES))["cents"].sum()) / 100


class _Watch:
    """Takes from RTD's windows the two measures that the booked tables cannot tell."""

    def __init__(self, clearing: DayClearing, job: DayJob) -> None:
        self._clearing, self._spare = clearing, None
        self._batteries = np.array([r.max_mwh is not None for r in clearing.system.resources])
        self.battery_gain_mwh = 0.0
        self.moved_mwh: float | None = None
        self.warnings: list[str] = []
        if job.moved_energy:
            rules = job.workspace.settings.market
            self._spare = Market(clearing.system, rules.rules_of("rtd"), rules.rtd_intervals)
            self.moved_mwh = 0.0

    def __call__(self, run: Run, window: Window, outcome: Outcome) -> None:
        if run.market != "rtd":
            return
        gain_mwh = outcome.charge_mwh[0] - window.stored.initial_mwh
        self.battery_gain_mwh += float(gain_mwh[self._batteries].sum())
        if self._spare and self.moved_mwh is not None:
            try:
                self.moved_mwh += moved_mwh(self._spare, window, outcome)
            except ClearingError as error:
                self.moved_mwh = None
                self.warnings.append(
                    f"the energy moved is unknown, as window {self._clearing.name(run)} cannot be "
                    f"cleared without its requirement: {error}"
                )
