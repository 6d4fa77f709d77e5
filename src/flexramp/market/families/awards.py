"""Ramp awards: room for forecast error, on top of the scheduled move."""

import numpy as np

from flexramp.market.model import Model
from flexramp.market.moves import sure_ramp_mw
from flexramp.terms import DIRECTIONS, INTERVAL_MINUTES


def awards(model: Model) -> None:
    """U and D take room in the range. There are none without a requirement, or in a transition."""
    window = model.window
    for direction in DIRECTIONS:
        name = f"award {direction}"
        buys = window.need(direction).buys[:, model.layout.resource_area]
        most_mw = np.where(buys & ~window.transition, np.inf, 0)
        ramp_mw = sure_ramp_mw(model.fleet, window, direction)[0]
        if model.rules.design == "nodal":
            # A free start lifts the first ramp row, but an award must still fit in five minutes.
            five_minutes_mw = ramp_mw * INTERVAL_MINUTES["rtd"] / window.minutes
            ramp_mw = np.where(np.isnan(window.initial_mw), five_minutes_mw, np.inf)
        most_mw[0] = np.minimum(most_mw[0], ramp_mw)
        model.columns(name, model.fleet.flexible, upper=most_mw)
        model.link(f"room {direction}", name)
        model.count_as(direction, name)
