"""Ramp awards: room for forecast error, on top of the scheduled move."""

import numpy as np

from flexramp.market.model import Model
from flexramp.terms import DIRECTIONS, INTERVAL_MINUTES, SIGNS


def awards(model: Model) -> None:
    """low + D ≤ E ≤ high − U. A resource whose pool has no requirement gets no award."""
    window, program, flexible = model.window, model.program, model.fleet.flexible
    area = model.layout.resource_area[flexible.index]
    for direction in DIRECTIONS:
        edge_mw = window.max_mw if direction == "up" else window.min_mw
        sign, buys = SIGNS[direction], window.need(direction).buys[:, area]
        most_mw = np.where(buys, np.inf, 0)
        # A free start lifts the first ramp row, but an award must still fit in five minutes.
        five_minutes_mw = window.ramp_mw(direction)[0] * INTERVAL_MINUTES["rtd"] / window.minutes
        free_mw = np.where(np.isnan(window.initial_mw), five_minutes_mw, np.inf)
        most_mw[0] = np.minimum(most_mw[0], free_mw[flexible.index])
        award = program.add_columns(f"award {direction}", flexible.names, upper=most_mw)
        room_mw = np.where(buys, sign * edge_mw[:, flexible.index], np.inf)
        rows = program.add_rows(f"room {direction}", flexible.names, upper=room_mw)
        program.add_terms(rows, program.columns["energy"][:, flexible.index], sign)
        program.add_terms(rows, award)


def awards_share_ramp(model: Model) -> None:
    """±(E_t − E_(t−1)) + G·award ≤ ramp·Δ, where G = Δ/5."""
    window, program, fleet = model.window, model.program, model.fleet
    stretch = window.minutes / INTERVAL_MINUTES["rtd"]
    _, limited, flexible = np.intersect1d(
        fleet.ramp_limited.index, fleet.flexible.index, assume_unique=True, return_indices=True
    )
    for direction in DIRECTIONS:
        rows = program.rows[f"ramp rate {direction}"][:, limited]
        program.add_terms(rows, program.columns[f"award {direction}"][:, flexible], stretch)
