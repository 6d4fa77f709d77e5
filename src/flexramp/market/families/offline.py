"""Awards to units that are off, but can start in time."""

import numpy as np

from flexramp.arrays import Floats
from flexramp.market.families.reserves import most_reserve_mw
from flexramp.market.fleet import OFFLINE_RAMP_MINUTES, OFFLINE_RESERVE_MINUTES, Subset
from flexramp.market.model import Model, Terms
from flexramp.market.moves import intervals_of, sure_mw_per_min


def offline_awards(model: Model) -> None:
    """non-spin ≤ low + ramp·(10 − start time), and non-spin/2 + U ≤ low + ramp·(5 − start time).

    Together they stay below high. A unit that pumps, or is within its minimum down time, has none.
    """
    window, fleet = model.window, model.fleet
    buys = window.up.buys[:, model.layout.resource_area] & ~window.transition
    model.columns("offline up", fleet.offline_ramp, upper=np.where(buys, np.inf, 0))
    model.count_as("up", "offline up")
    model.columns(
        "offline non_spin", fleet.offline_reserve, upper=most_reserve_mw(model, "non_spin")
    )
    model.count_as("non_spin", "offline non_spin")

    def reach_mw(minutes: int) -> Floats:
        rate = sure_mw_per_min(fleet, window, "up")
        left = np.maximum(minutes - fleet.values("start_minutes"), 0)
        ramp_mw = np.where(left > 0, rate, 0) * left
        return np.asarray(np.minimum(window.min_mw + ramp_mw, 2 * window.max_mw))

    reserve, ramp = ("offline non_spin", 1), ("offline up", 1)
    either = np.union1d(fleet.offline_ramp.index, fleet.offline_reserve.index)
    ten_minutes_mw, five_minutes_mw = map(reach_mw, (OFFLINE_RESERVE_MINUTES, OFFLINE_RAMP_MINUTES))
    _while_off(model, "offline reserve", fleet.offline_reserve, [reserve], ten_minutes_mw)
    halved = [("offline non_spin", 0.5), ramp]
    _while_off(model, "offline ramp", fleet.offline_ramp, halved, five_minutes_mw)
    _while_off(model, "offline room", Subset(fleet.names, either), [reserve, ramp], window.max_mw)


def _while_off(model: Model, name: str, units: Subset, awards: Terms, most_mw: Floats) -> None:
    """awards ≤ most·(1 − on − pumping − Σ stops within the minimum down time)."""
    window, decided = model.window, model.window.commitment
    down_hours = model.fleet.values("min_down_hours")
    left = intervals_of(down_hours - decided.initial_hours, window.minutes)
    resting = (decided.initial_on == 0) & (np.arange(window.intervals)[:, None] < left)
    most_mw = np.where(resting, 0, most_mw)
    model.rows(name, units, upper=most_mw)
    model.link_all(name, [*awards, ("on", most_mw)])
    rest = intervals_of(down_hours, window.minutes)
    for lag in range(min(window.intervals, rest[units.index].max(initial=0))):
        model.link(name, "stop", most_mw * (lag < rest), lag)
    pumps = Subset(model.fleet.names, np.intersect1d(units.index, model.fleet.pumps.index))
    model.rows(f"{name} while pumping", pumps, upper=most_mw)
    model.link_all(f"{name} while pumping", [*awards, ("pumping", most_mw)])
