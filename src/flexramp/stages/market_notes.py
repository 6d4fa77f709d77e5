"""What an operator should hear about a trade date's market."""

from collections.abc import Iterator
from datetime import datetime

import numpy as np
import polars as pl

from flexramp.arrays import Flags
from flexramp.cascade.booking import is_booked
from flexramp.cascade.handover import Handover
from flexramp.cascade.runs import QUARTER, Run
from flexramp.cascade.settings import MarketSettings
from flexramp.cascade.timeline import Timeline, known
from flexramp.grid.layout import Layout
from flexramp.grid.system import System
from flexramp.market.outcome import Outcome, Slack
from flexramp.market.window import RampNeed, Window
from flexramp.phrases import count
from flexramp.terms import DIRECTIONS

NOTICED_MW = 1.0
MOST_SLACKS = 5


def day_warnings(
    layout: Layout, timeline: Timeline, settings: MarketSettings, demand: pl.DataFrame
) -> Iterator[str]:
    """`demand` has area and demand_mw, summed over the intervals that RTD clears."""
    day, rtd = np.array(timeline.day), timeline.forecasts["rtd"]
    cleared = day[known(rtd.binding)[day]]
    if missing := len(day) - len(cleared):
        yield (
            f"gap: {count(missing, 'interval')} cannot be cleared, as some area's binding forecast "
            "is unknown. The first window after a gap is free of ramp limits"
        )
    blind = int((~known(rtd.advisory)[cleared + 1]).sum())
    if blind and settings.design != "bid-based":
        yield f"gap: no ramp is bought in {count(blind, 'interval')}, for want of the next forecast"
    skipped = int((~known(timeline.forecasts["fmm"].binding)[day]).sum()) // QUARTER
    if skipped and not settings.rtd_only:
        yield f"gap: FMM has no forecast for {count(skipped, 'interval')}: earlier plans stand"
    if settings.sufficiency_test and np.isnan(timeline.fmm_mw["up"][cleared]).any():
        yield "the sufficiency test is not run, as some area has no FMM requirement: all pass"
    served_mw = rtd.binding.demand_mw[cleared].sum(axis=0)
    for area, forecast_mw in demand.sort("area").iter_rows():
        netted_mw = (forecast_mw - served_mw[layout.areas.index(area)]) / len(cleared)
        if netted_mw > NOTICED_MW:
            yield (
                f"area {area}: on average {netted_mw:,.1f} MW of its solar and wind forecast has "
                "no plant to hold it, and is taken off its demand"
            )


def start_warnings(start: Handover, system: System, before: datetime) -> Iterator[str]:
    """Of the resources that have no stored dispatch or status in the interval `before`."""
    resources, new = system.resources, np.isnan(start.energy_mw)
    free = [resources[each].name for each in np.flatnonzero(new)]
    if len(free) == len(resources):
        yield (
            f"no dispatch is stored for {before:%Y-%m-%d %H:%M}, "
            "so the first window is free of ramp limits"
        )
    elif free:
        yield f"{count(len(free), 'new resource')}, such as {free[0]}, start free of ramp limits"
    dispatched = (resources[each] for each in np.flatnonzero(np.isnan(start.on) & ~new))
    if unsure := [each.name for each in dispatched if each.committable]:
        yield (
            f"the day before did not commit {count(len(unsure), 'unit')}, such as {unsure[0]}, "
            "so the first status and the first move are free"
        )


def window_warnings(run: Run, outcome: Outcome) -> Iterator[str]:
    """Fallbacks, a search that ran out of time, and what gave way in what is booked."""
    yield from outcome.warnings
    if outcome.timed_out:
        yield f"out of time: the commitment used may cost {outcome.gap:.2%} more than the best"
    used = sorted((s for s in outcome.slacks if is_booked(s, run)), key=lambda slack: -slack.mw)
    for slack in used[:MOST_SLACKS]:
        yield _slack_warning(slack) + f" in hour {slack.interval + 1}" * (run.binding > 1)
    if len(used) > MOST_SLACKS:
        yield f"{len(used) - MOST_SLACKS} more constraints gave way: see the report `slacks`"


def failure_warnings(layout: Layout, before: Window | None, window: Window) -> Iterator[str]:
    """Each failure of the sufficiency test, in the RTD interval where it begins."""
    for direction in DIRECTIONS:
        need = window.need(direction)
        own_ramp = "" if need.zonal[0].any() else "it buys its own ramp, and "
        failed = _failing(need)
        begins = failed & ~_failing(before.need(direction)) if before else failed
        for area in np.flatnonzero(begins):
            yield (
                f"area {layout.areas[area]} failed the {direction}ward sufficiency test: from now "
                f"{own_ramp}its transfers are limited"
            )


def _failing(need: RampNeed) -> Flags:
    """A contingency alone is published with no limit."""
    return np.asarray(need.failed[0] & ~np.isnan(need.export_limit_mw[0]))


def _slack_warning(slack: Slack) -> str:
    if slack.kind in ("shortage", "excess", "unattributed import") or slack.kind.endswith(
        "shortfall"
    ):
        return f"{slack.kind} of {slack.mw:,.3f} MW in {slack.name}"
    if slack.kind.startswith("released"):
        return f"{slack.name} {slack.kind}: {slack.mw:,.3f} MW"
    outage = f" after losing {slack.outage}" if slack.outage else ""
    scenario = "" if slack.scenario == "base" else f" with ramp deployed {slack.scenario}"
    return f"{slack.kind} {slack.name} is {slack.mw:,.3f} MW past its limit{outage}{scenario}"
