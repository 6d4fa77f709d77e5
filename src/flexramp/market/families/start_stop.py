"""A unit's output and bid around its starts and stops.

Most of this follows from the ramp rates once the binaries are whole. Written out, it brings the
relaxation close to the integer optimum. See Knueven, Ostrowski and Watson (2020), "On mixed-integer
programming formulations for the unit commitment problem".
"""

import numpy as np

from flexramp.arrays import Floats
from flexramp.market.families.commitment import minimum_intervals
from flexramp.market.families.energy import premiums
from flexramp.market.families.ramping import shared_by_reserves
from flexramp.market.model import Model, own
from flexramp.market.moves import after, before
from flexramp.terms import Direction


def start_stop_limits(model: Model) -> None:
    """E + A·reserves ≤ high·on, less what a recent start or a coming stop puts out of reach."""
    units, high_mw, run = model.fleet.committed, model.window.max_mw, minimum_intervals(model)
    start_mw, up_mw = _levels(model, "up")
    stop_mw, down_mw = (after(mw, np.inf) for mw in _levels(model, "down"))
    reserves = shared_by_reserves(model, "up")
    # A unit that may run for one interval can start and then stop, so no row has both for it.
    longer = run > 1
    for name in ("after start", "before stop"):
        model.rows(name, units, upper=0)
        model.link_all(name, [("energy", 1), ("on", -high_mw)])
    model.link_all("after start", reserves)
    model.link_all("before stop", reserves, ~longer)
    model.link("after start", "stop", longer * _short(high_mw, stop_mw), lag=-1)
    model.link("before stop", "start", longer * _short(high_mw, start_mw))
    for lag in range(model.window.intervals):
        held = (lag < run - 1) | (lag == 0)
        rising, falling = held * _short(high_mw, start_mw), held * _short(high_mw, stop_mw)
        if not (own(rising, units).any() or own(falling, units).any()):
            break
        model.link("after start", "start", rising, lag)
        model.link("before stop", "stop", falling, -1 - lag)
        start_mw, stop_mw = before(start_mw, np.inf) + up_mw, after(stop_mw, np.inf) + down_mw


def committed_bid_steps(model: Model) -> None:
    """x ≥ E − edge·on for each later step, where x costs that step's rise in price.

    A start or a stop that keeps E below the edge lowers it.
    """
    program, steps = model.program, model.fleet.committed_steps
    follows = np.r_[False, np.diff(steps.index) == 0][: len(steps)]
    premium = premiums(model.window, steps)
    rise = premium - np.where(follows, np.roll(premium, 1, axis=1), 0)
    above = program.add_columns("committed bid step", steps.names, cost=rise)
    rows = program.add_rows("committed bid step", steps.names, upper=0)
    program.add_terms(rows, above, -1)
    program.add_terms(rows, model.of("energy", steps))
    program.add_terms(rows, model.of("on", steps), -steps.from_mw)
    start_mw, stop_mw = (own(_levels(model, direction)[0], steps) for direction in ("up", "down"))
    longer = own(minimum_intervals(model) > 1, steps)
    program.add_terms(rows, model.of("start", steps), _short(steps.from_mw, start_mw))
    stopping = longer * _short(steps.from_mw, stop_mw[1:])
    program.add_terms(rows[:-1], model.of("stop", steps)[1:], stopping)


def _levels(model: Model, direction: Direction) -> tuple[Floats, Floats]:
    """The level at a start or stop, and the ramp, each with any move that is forced beyond it."""
    moves = model.moves
    forced_mw = moves.forced_mw[direction]
    return moves.edge_mw[direction] + forced_mw, moves.ramp_mw[direction] + forced_mw


def _short(level_mw: Floats, reach_mw: Floats) -> Floats:
    return np.maximum(level_mw - reach_mw, 0)
