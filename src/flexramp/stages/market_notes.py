"""What an operator should hear about a trade date's market."""

from collections.abc import Iterator, Sequence
from datetime import datetime

import numpy as np
import polars as pl

from flexramp.grid.layout import Layout
from flexramp.market.booking import is_booked
from flexramp.market.outcome import Outcome, Slack
from flexramp.market.timeline import Timeline, known
from flexramp.market.window import Window
from flexramp.phrases import count
from flexramp.terms import DIRECTIONS

NOTICED_MW = 1.0
MOST_SLACKS = 5


def day_warnings(
    layout: Layout, timeline: Timeline, day: range, *, tested: bool, demand: pl.DataFrame
) -> Iterator[str]:
    """`demand` has area and demand_mw, summed over the intervals that are cleared."""
    cleared = [position for position in day if known(timeline.binding)[position]]
    if missing := len(day) - len(cleared):
        yield (
            f"gap: {count(missing, 'interval')} cannot be cleared, as some area's binding forecast "
            "is unknown. The first window after a gap is free of ramp limits"
        )
    if blind := int((~known(timeline.advisory)[np.add(cleared, 1)]).sum()):
        yield f"gap: no ramp is bought in {count(blind, 'interval')}, for want of the next forecast"
    if tested and any(np.isnan(timeline.fmm_mw[d][cleared]).any() for d in DIRECTIONS):
        yield "the sufficiency test is not run, as some area has no FMM requirement: all pass"
    served_mw = timeline.binding.demand_mw[cleared].sum(axis=0)
    for area, forecast_mw in demand.sort("area").iter_rows():
        netted_mw = (forecast_mw - served_mw[layout.areas.index(area)]) / len(cleared)
        if netted_mw > NOTICED_MW:
            yield (
                f"{area}: on average {netted_mw:,.1f} MW of its solar and wind forecast has no "
                "plant to hold it, and is taken off its demand"
            )


def start_warnings(free: Sequence[str], layout: Layout, before: datetime) -> Iterator[str]:
    """`free` names the resources that have no stored dispatch in the interval `before` the date."""
    if len(free) == len(layout.resources):
        yield (
            f"no dispatch is stored for {before:%Y-%m-%d %H:%M}, "
            "so the first window is free of ramp limits"
        )
    elif free:
        yield f"{count(len(free), 'new resource')}, such as {free[0]}, start free of ramp limits"


def window_warnings(
    layout: Layout, before: Window | None, window: Window, outcome: Outcome
) -> Iterator[str]:
    """Each constraint that gave way in what is booked, and each failure as it begins."""
    used = sorted(filter(is_booked, outcome.slacks), key=lambda slack: -slack.mw)
    yield from map(_slack_warning, used[:MOST_SLACKS])
    if len(used) > MOST_SLACKS:
        yield f"{len(used) - MOST_SLACKS} more constraints gave way: see the report `slacks`"
    for direction in DIRECTIONS:
        failed = window.need(direction).failed[0]
        for area in np.flatnonzero(
            failed & ~before.need(direction).failed[0] if before else failed
        ):
            yield (
                f"{layout.areas[area]} failed the {direction}ward sufficiency test: from now it "
                "buys its own ramp, and its transfers are limited"
            )


def _slack_warning(slack: Slack) -> str:
    if slack.kind in ("shortage", "excess"):
        return f"{slack.kind} of {slack.mw:,.3f} MW in {slack.name}"
    outage = f" after losing {slack.outage}" if slack.outage else ""
    scenario = "" if slack.scenario == "base" else f" with ramp deployed {slack.scenario}"
    return f"{slack.kind} {slack.name} is {slack.mw:,.3f} MW past its limit{outage}{scenario}"
