"""The Power Grid Library's commitment cases in flexramp and Egret by turns, both on HiGHS.

Run as `python -m benchmarks.commitment`, with the `benchmarks` extra installed.
docs/benchmarks.md gives the method and the figures.
"""

import argparse
from collections.abc import Iterator
from math import inf
from pathlib import Path

from benchmarks.egret_peer import solve_in_egret
from benchmarks.measure import Stopwatch, print_table, real_data
from flexramp.inputs.case import read_case
from flexramp.market.market import Market

GAP = 0.01
# A proven bound on the least cost, and a cost that Egret has reached.
KNOWN_COSTS = {
    "rts_gmlc_2020-01-27": (1_228_199, 1_232_904),
    "rts_gmlc_2020-07-06": (3_728_519, 3_732_298),
    "ca_2014-09-01_reserves_3": (0, inf),
}


def solve_in_flexramp(path: Path) -> tuple[float, float]:
    """Read, build, solve, price and audit. Returns the cost and its proven gap."""
    case = read_case(path)
    outcome = Market(case, case, case.intervals).clear(case.window())
    return outcome.cost, outcome.gap


def compare(name: str, egret_seconds: float) -> Iterator[tuple[str, str]]:
    path, watch = real_data() / "pglib" / f"uc_{name}.json", Stopwatch()
    with watch:
        cost, gap = solve_in_flexramp(path)
    yield f"{name}, flexramp", f"${cost:,.0f}, gap {gap:.2%}, {watch.seconds[0]:.1f} s"
    least, reached = KNOWN_COSTS[name]
    if gap > GAP or not least <= cost <= (1 + GAP) * reached:
        raise RuntimeError(f"{name}: the cost or the gap is out of bounds")
    with watch:
        found = solve_in_egret(path, GAP, egret_seconds)
    ours, theirs = watch.seconds
    result, finished = "no solution", False
    if found:
        peer_cost, peer_gap = found
        # Each tool's bound must hold for the other's solution, or their models differ.
        if max(cost * (1 - gap), peer_cost * (1 - peer_gap)) > min(cost, peer_cost) * (1 + 1e-6):
            raise RuntimeError(f"{name}: Egret's ${peer_cost:,.0f} contradicts ${cost:,.0f}")
        result, finished = f"${peer_cost:,.0f}, gap {peer_gap:.2%}", peer_gap <= GAP
    ratio = f"{'' if finished else 'stopped at its limit, so over '}{theirs / ours:.1f}"
    yield f"{name}, Egret", f"{result}, {theirs:.1f} s, {ratio} times as long"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--case", choices=KNOWN_COSTS, action="append", help="by default, all")
    parser.add_argument("--egret-seconds", type=float, default=600, help="its solver's time limit")
    arguments = parser.parse_args()
    names = arguments.case or KNOWN_COSTS
    print_table(row for name in names for row in compare(name, arguments.egret_seconds))
