"""Each zone's part of the requirement, what was left unbought of it, and on what curve."""

import numpy as np
import polars as pl

from flexramp.arrays import Floats
from flexramp.grid.layout import Layout
from flexramp.market.outcome import Outcome
from flexramp.market.settings import Rules
from flexramp.market.spread import spread_requirement
from flexramp.market.surplus import Steps, error_steps, zone_steps
from flexramp.market.window import Window
from flexramp.terms import DIRECTIONS, SIGNS, Direction

SHOWN_MW = 1e-6
INTERVAL = 1
"""The first advisory one, whose awards count."""


def surplus_tables(
    layout: Layout, rules: Rules, window: Window, outcome: Outcome
) -> dict[str, pl.DataFrame]:
    """`surplus_curves`, and under `nodal` `surplus`. `bid-based` has fixed steps in their place."""
    if outcome.design == "bid-based" or window.intervals <= INTERVAL:
        return {}
    if outcome.design == "combined":
        areas = np.array(layout.areas)
        steps = {d: error_steps(layout, window, rules, d) for d in DIRECTIONS}
        return {"surplus_curves": pl.concat(_curves(areas, areas, d, steps[d]) for d in DIRECTIONS)}
    zones, areas = np.array(layout.zones), np.array(layout.areas)[layout.zone_area]
    curves, surplus = [], []
    for direction in DIRECTIONS:
        spread, ramp = spread_requirement(layout, window, direction), outcome.ramp(direction)
        own = zone_steps(layout, window.need(direction), spread, rules, direction)
        curves.append(_curves(zones, areas, direction, own))
        columns: dict[str, Floats] = {
            "zone": zones,
            "area": areas,
            "requirement_mw": spread.zone_mw[INTERVAL],
            "surplus_mw": ramp.surplus_mw[INTERVAL] + 0.0,
            "price": ramp.area_price[INTERVAL, layout.zone_area] + 0.0,
        }
        surplus.append(_rows(direction, columns, columns["requirement_mw"] > SHOWN_MW))
    return {"surplus": pl.concat(surplus), "surplus_curves": pl.concat(curves)}


def _curves(
    zones: np.ndarray, areas: np.ndarray, direction: Direction, steps: Steps
) -> pl.DataFrame:
    width_mw, price = (table[INTERVAL] for table in steps)
    shown, count = width_mw > SHOWN_MW, price.shape[1]
    columns = {
        "zone": zones.repeat(count),
        "area": areas.repeat(count),
        "step": shown.cumsum(axis=1).ravel(),
        "mw": SIGNS[direction] * width_mw.cumsum(axis=1).ravel(),
        "price": SIGNS[direction] * price.ravel() + 0.0,
    }
    return _rows(direction, columns, shown.ravel())


def _rows(direction: Direction, columns: dict[str, Floats], shown: np.ndarray) -> pl.DataFrame:
    rows = pl.DataFrame({name: values[shown] for name, values in columns.items()})
    return rows.with_columns(direction=pl.lit(direction), interval=pl.lit(INTERVAL, pl.Int64))
