"""Batteries and daily energy limits, with the energy that awards need held back."""

import numpy as np

from flexramp.market.model import Model, own
from flexramp.terms import Direction

SUSTAINED_MINUTES = {"reg_up": 15, "reg_down": 15, "spin": 30, "non_spin": 30}


def batteries(model: Model) -> None:
    """charge_t = charge_(t−1) − (discharging − efficiency·charging)·Δ/60, and never both at once.

    It keeps the energy, and the room, to sustain its awards. Ending below its target has a price.
    """
    window, fleet, penalties = model.window, model.fleet, model.rules.penalties
    units, hours, efficiency = fleet.batteries, window.minutes / 60, fleet.values("efficiency")
    out_mw, in_mw = np.maximum(window.max_mw, 0), np.maximum(-window.min_mw, 0)
    flows = model.columns("discharging", units), model.columns("charging", units)
    # Without losses, doing both at once changes nothing, and a binary would only spoil the prices.
    lossy = own(efficiency, units) < 1
    discharges = model.columns("discharges", units, upper=1)[:, lossy]
    model.program.require_binary(discharges, if_both=(flows[0][:, lossy], flows[1][:, lossy]))
    model.rows("discharging", units, upper=0)
    model.link_all("discharging", [("discharging", 1), ("discharges", -out_mw)])
    model.rows("charging", units, upper=in_mw)
    model.link_all("charging", [("charging", 1), ("discharges", in_mw)])
    model.rows("battery output", units, lower=0, upper=0)
    model.link_all("battery output", [("energy", -1), ("discharging", 1), ("charging", -1)])

    initial_mwh = np.zeros_like(out_mw)
    initial_mwh[0] = window.stored.initial_mwh
    model.columns("charge", units, lower=-np.inf)
    model.rows("charge", units, lower=initial_mwh, upper=initial_mwh)
    model.link_all(
        "charge", [("charge", 1), ("discharging", hours), ("charging", -efficiency * hours)]
    )
    model.link("charge", "charge", -1, lag=1)

    model.rows("battery empty", units, upper=-fleet.values("min_mwh"))
    model.link("battery empty", "charge", -1)
    _hold_back(model, "battery empty", "up", 1.0)
    model.rows("battery full", units, upper=fleet.values("max_mwh"))
    model.link("battery full", "charge")
    _hold_back(model, "battery full", "down", efficiency)
    target_mwh = np.full_like(out_mw, -np.inf)
    target_mwh[-1] = np.where(window.stored.final_mwh > 0, window.stored.final_mwh, -np.inf)
    model.rows("charge target", units, lower=target_mwh)
    model.link("charge target", "charge")
    model.slack("charge target", penalties.charge_target, hours)
    for name in ("battery empty", "battery full"):
        model.slack(name, penalties.stored_energy, -hours)


def energy_limits(model: Model) -> None:
    """use_t = use_(t−1) + (E − efficiency·pumping)·Δ/60, within its share of the daily limits."""
    window, fleet = model.window, model.fleet
    units, hours = fleet.energy_limited, window.minutes / 60
    pumped_mwh = fleet.values("efficiency") * fleet.values("pump_mw") * hours
    model.columns("use", units, lower=-np.inf)
    model.rows("use", units, lower=0, upper=0)
    model.link_all("use", [("use", 1), ("energy", -hours), ("pumping", pumped_mwh)])
    model.link("use", "use", -1, lag=1)
    model.rows("daily maximum", units, upper=window.stored.use_max_mwh)
    model.rows("daily minimum", units, upper=-window.stored.use_min_mwh)
    for name, sign in (("daily maximum", 1), ("daily minimum", -1)):
        model.link(name, "use", sign)
        model.slack(name, model.rules.penalties.stored_energy, -hours)
    _hold_back(model, "daily maximum", "up", 1.0)


def _hold_back(model: Model, rows: str, direction: Direction, times: np.ndarray | float) -> None:
    """Regulation for 15 minutes, spin and non-spin for 30, and a ramp award for the interval."""
    products = ("reg_up", "spin", "non_spin") if direction == "up" else ("reg_down",)
    minutes = {direction: model.window.minutes} | {p: SUSTAINED_MINUTES[p] for p in products}
    for product, sustained in minutes.items():
        model.link_all(rows, model.products.get(product, ()), times * sustained / 60)
