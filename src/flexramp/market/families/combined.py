"""Buying movement and room for error together, by area and blind to lines."""

import numpy as np

from flexramp.market import movement
from flexramp.market.model import Model
from flexramp.market.surplus import error_steps
from flexramp.terms import DIRECTIONS, FOOTPRINT, SIGNS


def movement_requirements(model: Model) -> None:
    """G·ΣU + surplus ≥ requirement in the footprint, and in each area less its credit.

    The credit is how far the area's net export could still move. The requirement follows net
    demand, so a solar or wind plant counts only for its move beyond that of its forecast.
    """
    layout, program, window = model.layout, model.program, model.window
    areas, area = len(layout.areas), layout.resource_area
    earlier = np.maximum(np.arange(window.intervals) - 1, 0)
    for direction in DIRECTIONS:
        need, sign = window.need(direction), SIGNS[direction]
        forecast_mw = sign * movement.change(movement.plant_forecast_mw(layout, window))
        bound_mw = sign * movement.export_bound_mw(layout, window, direction)
        wanted_mw = need.requirement_mw + need.with_footprint(forecast_mw)
        wanted_mw[:, :areas] += bound_mw
        rows = program.add_rows(
            f"zonal requirement {direction}",
            [*layout.areas, FOOTPRINT],
            lower=np.where(need.zonal_rows, wanted_mw, -np.inf),
        )
        program.add_terms(rows[:, :areas], program.columns["net export"][earlier], sign)
        terms = [(program.columns[f"zonal surplus {direction}"], np.arange(areas), np.ones(areas))]
        terms += [(columns, area[owners], w) for columns, owners, w in model.parts_of(direction)]
        for columns, owners, weights in model.parts_of("energy"):
            terms.append((columns, area[owners], sign * weights))
            terms.append((columns[earlier], area[owners], -sign * weights))
        for columns, own, weights in terms:
            program.add_terms(rows[:, own], columns, weights)
            program.add_terms(rows[:, areas:], columns, weights * need.zonal[:, own])


def movement_surplus(model: Model) -> None:
    """An area's surplus is priced on its curve as far as room for error goes, then at the cap."""
    layout, program, penalties = model.layout, model.program, model.rules.penalties
    for direction, cap in zip(DIRECTIONS, (penalties.ramp_up, penalties.ramp_down), strict=True):
        name = f"zonal surplus {direction}"
        width_mw, price = error_steps(layout, model.window, model.rules, direction)
        area = np.repeat(np.arange(len(layout.areas)), price.shape[2])
        steps = program.add_columns(
            f"{name} step",
            [layout.areas[each] for each in area],
            upper=width_mw.reshape(-1, len(area)),
            cost=price.reshape(-1, len(area)),
        )
        at_cap = program.add_columns(f"{name} at the cap", layout.areas, cost=cap)
        rows = program.add_rows(name, layout.areas, lower=0, upper=0)
        program.add_terms(rows, program.add_columns(name, layout.areas, lower=-np.inf), -1)
        program.add_terms(rows, at_cap)
        program.add_terms(rows[:, area], steps)
