"""RTD windows on the 2,000-bus network of the Power Grid Library, with 100 contingencies.

The file has one hour and no ramp rates. Its demand path, ramp rates and requirements here are
synthetic. Run as `python -m benchmarks.large_network`.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from benchmarks.measure import Stopwatch, peak_gb, print_table, real_data
from flexramp.errors import InputError
from flexramp.grid.layout import Layout, totals
from flexramp.grid.network import Network
from flexramp.inputs.case import read_case
from flexramp.market.case import Case
from flexramp.market.case_rows import CaseResource
from flexramp.market.market import Market
from flexramp.market.settings import Penalties
from flexramp.market.window import Window

HORIZON, WINDOWS, CONTINGENCIES = 13, 8, 100
RAMP_SHARE_PER_MIN = 0.01
REQUIREMENT_SHARE = 0.02
EMERGENCY_RATING = 1.2
BID_STEPS = 10


def large_windows() -> Iterator[tuple[str, str]]:
    case = read_case(real_data() / "pglib" / "pglib_opf_case2000_goc.m")
    resources = tuple(map(_as_market_bid, case.resources))
    case = case.model_copy(update={"resources": resources, "penalties": Penalties()})
    case = case.model_copy(update={"contingencies": _heaviest_lines(case)})
    demand_mw = case.window().demand_mw * np.linspace(0.96, 1, HORIZON + WINDOWS)[:, None]
    path = Window.of(case, 5, demand_mw)
    path = replace(path, emergency_mw=EMERGENCY_RATING * path.limit_mw)
    market, watch, initial_mw = Market(case, case, HORIZON), Stopwatch(), path.initial_mw
    for first in range(WINDOWS):
        window = replace(path.part(slice(first, first + HORIZON)), initial_mw=initial_mw)
        for need in (window.up, window.down):
            need.requirement_mw[1:, -1] = REQUIREMENT_SHARE * window.demand_mw[1:].sum(axis=1)
        with watch:
            outcome = market.clear(window)
        initial_mw = outcome.energy_mw[0]
    cold, *warm = watch.seconds
    bound = f"{len(outcome.constraints):,}, of which {len(outcome.slacks):,} gave way"
    yield "First window", f"{cold:.1f} s"
    yield "Warm window, with the audit", f"{np.mean(warm):.2f} s, at most {max(warm):.2f} s"
    yield "Limits that bind in its last window", bound
    yield "Peak memory", f"{peak_gb():.2f} GB"


def _as_market_bid(resource: CaseResource) -> CaseResource:
    """With a ramp rate, and fewer steps: the reader's are far finer than a market's may be."""
    steps = resource.steps or ()
    every = -(-len(steps) // BID_STEPS)
    ramp = RAMP_SHARE_PER_MIN * np.max(resource.max_mw)
    return resource.model_copy(update={"steps": steps[::-every][::-1], "ramp_mw_per_min": ramp})


def _heaviest_lines(case: Case) -> tuple[str, ...]:
    """The lines that carry most in the file's own hour, of those that can be lost."""
    window, layout = case.window(), Layout(case)
    energy_mw = Market(case, case, 1).clear(window).energy_mw
    supply_mw = totals(energy_mw, layout.resource_bus, len(layout.buses))
    flow_mw = Network(case, layout).flows(supply_mw - layout.at_buses(window.demand_mw))[0]
    chosen: list[str] = []
    for line in np.argsort(-np.abs(flow_mw[: len(case.lines)])):
        name = case.lines[line].name
        try:
            Network(case.model_copy(update={"contingencies": (name,)}), layout)
        except InputError:
            continue
        chosen.append(name)
        if len(chosen) == CONTINGENCIES:
            break
    return tuple(chosen)


if __name__ == "__main__":
    print_table(large_windows())
