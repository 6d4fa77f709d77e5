"""Commitment: when a unit is on, and what it costs to start it and to keep it so."""

import numpy as np

from flexramp.market.fleet import Subset
from flexramp.market.model import Model, own
from flexramp.market.moves import before, hours_off, intervals_of


def status(model: Model) -> None:
    """on_t − on_(t−1) = start − stop, with `on` binary. A start costs as if it were the coldest."""
    fleet, window, moves = model.fleet, model.window, model.moves
    units, initial = fleet.committed, window.commitment.initial_on
    must, may = moves.must_run, moves.may_run
    on = model.columns("on", units, lower=must, upper=may, cost=fleet.values("no_load_cost"))
    model.program.require_binary(on)
    per_start = 60 / window.minutes  # The objective is in $/h.
    may_start, may_stop = may & before(~must, initial == 0), ~must & before(may, initial == 1)
    model.columns("start", units, upper=may_start, cost=per_start * fleet.coldest_start_cost)
    model.columns("stop", units, upper=may_stop)
    lower, upper = np.zeros((2, *must.shape))
    lower[0], upper[0] = (np.where(np.isnan(initial), free, initial) for free in (-np.inf, np.inf))
    model.rows("status", units, lower=lower, upper=upper)
    model.link_all("status", [("on", 1), ("start", -1), ("stop", 1)])
    model.link("status", "on", -1, lag=1)


def minimum_times(model: Model) -> None:
    """Σ starts within the minimum up time ≤ on, and Σ stops within the down time ≤ 1 − on.

    An outage ends what is left of a minimum up time.
    """
    fleet, window = model.fleet, model.window
    up, down = (
        minimum_intervals(model),
        np.maximum(intervals_of(hours_off(fleet), window.minutes), 1),
    )
    model.rows("minimum up time", fleet.committed, upper=0)
    model.link("minimum up time", "on", -1)
    model.rows("minimum down time", fleet.committed, upper=1)
    model.link("minimum down time", "on")
    in_service = ~window.outage
    for lag in range(min(window.intervals, max(up.max(), down.max()))):
        model.link("minimum up time", "start", in_service & (lag < up), lag)
        model.link("minimum down time", "stop", lag < down, lag)
        in_service = before(in_service, True) & ~window.outage


def minimum_intervals(model: Model) -> np.ndarray:
    """(resources): the shortest run."""
    return np.maximum(intervals_of(model.fleet.values("min_up_hours"), model.window.minutes), 1)


def warm_starts(model: Model) -> None:
    """A start that is matched with a recent stop gets back what it costs less than a cold one.

    Each start and each stop is matched at most once. The stop before the window is one of them.
    This is the formulation of Knueven, Ostrowski and Watson (2018).
    """
    fleet, window, program = model.fleet, model.window, model.program
    units, hours = fleet.warm_starting, window.minutes / 60
    shortest = np.maximum(intervals_of(hours_off(fleet), window.minutes), 1)[units.index]
    lags = np.arange(program.horizon)[:, None]
    saving = fleet.start_saving(np.broadcast_to(lags * hours, (len(lags), len(fleet.names))))
    lag, unit = np.nonzero((own(saving, units) > 0) & (lags >= shortest))
    pairs, interval = Subset(fleet.names, units.index[unit]), np.arange(window.intervals)[:, None]
    matched = program.add_columns(
        "warm start", pairs.names, upper=interval >= lag, cost=-saving[lag, pairs.index] / hours
    )
    model.column_owners["warm start"] = pairs
    decided = window.commitment
    first_saving = fleet.start_saving(decided.initial_hours + interval * hours)
    was_off = (decided.initial_on == 0) & (first_saving > 0)
    first = model.columns("first start", units, upper=was_off, cost=-first_saving / hours)

    starts = model.rows("matched start", units, upper=0)
    model.link_all("matched start", [("first start", 1), ("start", -1)])
    program.add_terms(starts[:, unit], matched)
    stops = model.rows("matched stop", units, upper=0)
    model.link("matched stop", "stop", -1)
    at, pair = np.nonzero(interval >= lag)
    program.add_terms(stops[at - lag[pair], unit[pair]], matched[at, pair])
    once = program.add_rows("matched first stop", units.names, upper=np.where(interval, np.inf, 1))
    program.add_terms(once[:1], first)


def pumping(model: Model) -> None:
    """Pumped hydro generates, pumps at its fixed level and bid, or idles: on + pumping ≤ 1."""
    fleet, window, pump_mw = model.fleet, model.window, model.fleet.values("pump_mw")
    may = window.commitment.may_pump & ~window.outage
    must, value = window.commitment.must_pump & may, pump_mw * fleet.values("pump_price")
    pumps = model.columns("pumping", fleet.pumps, lower=must, upper=may, cost=-value)
    model.program.require_binary(pumps)
    model.count_as("energy", "pumping", -pump_mw)
    model.rows("one mode", fleet.pumps, upper=1)
    model.link_all("one mode", [("on", 1), ("pumping", 1)])
