"""Congested RTD windows of RTS-GMLC in flexramp and PyPSA by turns.

Run as `python -m benchmarks.clearing`. docs/benchmarks.md gives the method and the figures.
"""

import argparse
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.measure import Stopwatch, print_table
from benchmarks.pypsa_peer import PypsaPeer
from flexramp.grid.system import System
from flexramp.market.designs import ENERGY_ONLY
from flexramp.market.engine import Engine
from flexramp.market.market import Market
from flexramp.market.settings import Rules
from flexramp.market.window import Window
from flexramp.stages.clearing import open_day
from flexramp.stages.demo import DEMO_DATE, ingest_demo_history, open_demo_workspace

HORIZON = 13
DERATE = 0.7


def congested_day() -> tuple[System, list[Window]]:
    """The demo's windows with every line derated, each starting from the one before."""
    with TemporaryDirectory() as folder:
        workspace = open_demo_workspace(folder, rtd_only=True)
        ingest_demo_history(workspace)
        day = open_day(workspace, DEMO_DATE)
        market, windows = Market(day.system, Rules(), HORIZON), []
        for run in day.runs:
            window = day.rolling.window(run)
            windows.append(replace(window, limit_mw=DERATE * window.limit_mw))
            day.rolling.advance(run, market.clear(windows[-1]))
    return day.system, windows


def compare(every: int) -> Iterator[tuple[str, str]]:
    """flexramp clears every window, as it must to stay warm. PyPSA clears one in `every`."""
    system, windows = congested_day()
    energy, full = Engine(system, Rules(), HORIZON), Market(system, Rules(), HORIZON)
    peer = PypsaPeer(system, windows[0])
    watches: dict[str, Stopwatch] = defaultdict(Stopwatch)
    gaps, congested = [], 0
    for number, window in enumerate(windows):
        with watches["energy only"]:
            outcome = energy.solve(window, ENERGY_ONLY)
        with watches["ramp, scenarios and audit"]:
            full.clear(window)
        congested += any(limit.kind == "line" for limit in outcome.constraints)
        # PyPSA's model has no slacks, so it could not solve a window that needs one.
        if number % every == 0 and not outcome.slacks:
            peer.load(window)
            with watches["PyPSA"]:
                gaps.append(abs(peer.solve() / outcome.cost - 1))
    if max(gaps) > 1e-7:
        raise RuntimeError(f"the costs differ by {max(gaps):.1e}, so the times do not compare")
    theirs = np.mean(watches.pop("PyPSA").seconds[1:])  # its first solve imports its solver
    yield "Windows with a line at its limit", f"{congested} of {len(windows)}"
    yield f"Largest relative gap in cost, over {len(gaps)} windows", f"{max(gaps):.0e}"
    yield "PyPSA, energy only", f"{theirs * 1000:,.0f} ms a window"
    for name, watch in watches.items():
        ours = np.mean(watch.seconds)
        yield f"flexramp, {name}", f"{ours * 1000:.1f} ms, {theirs / ours:.0f} times faster"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--every", type=int, default=12, help="PyPSA clears one window in this many"
    )
    print_table(compare(parser.parse_args().every))
