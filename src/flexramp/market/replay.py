"""Turning a window back into a case, so that it can be cleared again on its own."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from flexramp.arrays import Floats
from flexramp.grid.quantities import as_quantity
from flexramp.grid.system import System
from flexramp.market.case import Case
from flexramp.market.case_rows import Curve, Failure, Requirement
from flexramp.market.moves import after
from flexramp.market.settings import Rules
from flexramp.market.window import RampNeed, Window
from flexramp.schema import Schema
from flexramp.terms import DIRECTIONS, INTERVAL_MINUTES, PARTS, PASS_GROUP, RESERVES, Direction


def as_case(system: System, rules: Rules, window: Window) -> Case:
    """The system's elements, with the window's values in place of their own."""
    lines, areas = len(system.lines), [area.name for area in system.areas]
    rated = _rows(
        (*system.lines, *system.flowgates),
        limit_mw=window.limit_mw,
        emergency_mw=window.emergency_mw,
    )
    window = _as_written(window)
    no_adder = np.array([np.inf if r.ghg_price is None else 0 for r in system.resources])
    resources = _rows(
        system.resources,
        min_mw=window.min_mw,
        max_mw=window.max_mw,
        price=np.where([bool(r.steps) for r in system.resources], np.inf, window.price),
        default_price=window.default_price,
        ghg_price=window.ghg_price + no_adder,
        ghg_mw=window.ghg_mw + no_adder,
        ramp_mw_per_min=window.ramp_up_mw_per_min,
        ramp_down_mw_per_min=window.ramp_down_mw_per_min,
        outage=window.outage.astype(float),
        transition=window.transition.astype(float),
        **_by_product("mw", window.reserves.offer_mw),
        **_by_product("price", window.reserves.price),
        **_by_direction("ramp_bid_{}", window.ramp_bids.price),
        **_by_direction("self_provided_{}_mw", window.ramp_bids.self_provided_mw),
        declared_max_price=window.ramp_bids.declared_price[..., 0],
        declared_min_price=window.ramp_bids.declared_price[..., 1],
    )
    for position, (row, start) in enumerate(zip(resources, _starts(window), strict=True)):
        row |= start
        if row["ramp_steps"]:
            row["ramp_mw_per_min"] = row["ramp_down_mw_per_min"] = None
        if row["committable"]:
            row["must_run"] = as_quantity(window.commitment.must_run[:, position].astype(float))
        if row["max_mwh"] is None:
            del row["initial_mwh"], row["final_mwh"]
    needs = [(window.need(direction), direction, areas) for direction in DIRECTIONS]
    bought, on_curves = needs, rules.design != "bid-based"
    if rules.design == "combined" and window.intervals > 1:
        bought = [(_from_earlier_interval(need), direction, areas) for need, direction, _ in needs]
    return Case.model_validate(
        {
            **rules.model_dump(include=set(Rules.model_fields)),
            "market": {minutes: name for name, minutes in INTERVAL_MINUTES.items()}[window.minutes],
            "areas": [
                row | {"demand_mw": demand_mw, "base_transfer_mw": 0}
                for row, demand_mw in zip(
                    _rows(
                        system.areas,
                        contingency=window.contingency.astype(float),
                        plant_cap_mw=window.plant_cap_mw,
                    ),
                    window.demand_mw.T.tolist(),
                    strict=True,
                )
            ],
            "buses": system.buses,
            "lines": rated[:lines],
            "flowgates": rated[lines:],
            "dc_lines": _rows(system.dc_lines, limit_mw=window.dc_max_mw, min_mw=window.dc_min_mw),
            "transfers": list(_transfers(system, window)),
            "reserve_zones": _rows(
                system.reserve_zones, **_by_product("mw", window.reserves.requirement_mw)
            ),
            "interties": _rows(
                system.interties, import_mw=window.import_mw, export_mw=window.export_mw
            ),
            "scheduling_points": system.scheduling_points,
            "aggregate_nodes": system.aggregate_nodes,
            "fixed_reserves": window.reserves.fixed,
            "contingencies": system.contingencies,
            "resources": resources,
            "failures": [row for each in needs for row in _failures(*each)],
            "requirements": [row for each in bought for row in _requirements(*each)],
            "curves": [row for each in bought for row in _curves(*each) if on_curves],
        }
    )


def _as_written(window: Window) -> Window:
    """The same problem, without what a case refuses: solver noise, and reserve with no offer."""
    reserves, off = window.reserves, window.commitment.initial_on == 0
    held_mw, offer_mw = reserves.held_mw.clip(0), reserves.offer_mw
    if reserves.fixed:  # It is held whatever the offer.
        offer_mw = np.where(offer_mw.any(axis=0), offer_mw, held_mw)
    return replace(
        window,
        initial_mw=np.where(off, np.minimum(window.initial_mw, 0), window.initial_mw),
        reserves=replace(reserves, held_mw=held_mw * offer_mw.any(axis=0), offer_mw=offer_mw),
    )


def _from_earlier_interval(need: RampNeed) -> RampNeed:
    """A case has the requirement for a move in the interval that the move starts from."""
    return replace(
        need,
        requirement_mw=after(need.requirement_mw, 0),
        curve_mw=np.concatenate([need.curve_mw[1:], need.curve_mw[-1:]]),
        curve_price=np.concatenate([need.curve_price[1:], need.curve_price[-1:]]),
    )


def _rows(elements: Sequence[Schema], **columns: Floats) -> list[dict[str, Any]]:
    return [
        element.model_dump() | {key: as_quantity(table[:, n]) for key, table in columns.items()}
        for n, element in enumerate(elements)
    ]


def _transfers(system: System, window: Window) -> Iterator[dict[str, Any]]:
    rows = _rows(system.transfers, limit_mw=window.transfer_mw)
    for row, fixed_mw in zip(rows, window.fixed_transfer_mw.T, strict=True):
        fixed = ~np.isnan(fixed_mw)
        if fixed.any():
            row["fixed_mw"] = as_quantity(np.nan_to_num(fixed_mw))
            row["fixed_intervals"] = None if fixed.all() else np.flatnonzero(fixed).tolist()
        yield row


def _by_product(suffix: str, table: Floats) -> dict[str, Floats]:
    return {f"{product}_{suffix}": table[..., n] for n, product in enumerate(RESERVES)}


def _by_direction(pattern: str, table: Floats) -> dict[str, Floats]:
    return {pattern.format(direction): table[..., n] for n, direction in enumerate(DIRECTIONS)}


def _starts(window: Window) -> Iterator[dict[str, Any]]:
    """For each resource, where it starts and what is decided for it."""
    commitment, reserves, stored = window.commitment, window.reserves, window.stored
    starts = {
        "initial_mw": window.initial_mw,
        "initial_on": commitment.initial_on,
        "initial_hours": commitment.initial_hours,
        "initial_mwh": stored.initial_mwh.clip(0),
        "final_mwh": stored.final_mwh,
    }
    decided = {
        **{
            key: getattr(commitment, key).astype(float)
            for key in ("may_run", "must_pump", "may_pump")
        },
        **_by_product("mw", reserves.held_mw),
        **_by_direction("{}_mw", window.ramp_bids.held_mw.clip(0)),
        "reach_up_mw": reserves.reach_mw[..., 0],
        "reach_down_mw": reserves.reach_mw[..., 1],
        "use_min_mwh": stored.use_min_mwh,
        "use_max_mwh": stored.use_max_mwh,
    }
    for n in range(len(window.initial_mw)):
        yield {
            **{key: as_quantity(values[n : n + 1]) for key, values in starts.items()},
            "initial_awards": {f"{k}_mw": mw[n] for k, mw in window.ramp_bids.initial_mw.items()},
            "decided": {key: as_quantity(table[:, n]) for key, table in decided.items()},
        }


def _failures(need: RampNeed, direction: Direction, areas: list[str]) -> Iterator[Failure]:
    for area, failed, limit_mw in zip(areas, need.failed.T, need.export_limit_mw.T, strict=True):
        if failed.any():
            yield Failure(
                area=area,
                direction=direction,
                intervals=tuple(np.flatnonzero(failed).tolist()),
                export_limit_mw=as_quantity(limit_mw),
            )


def _requirements(need: RampNeed, direction: Direction, areas: list[str]) -> Iterator[Requirement]:
    for pool, name in enumerate([*areas, PASS_GROUP]):
        if need.requirement_mw[:, pool].any():
            shares = dict(zip(PARTS, map(as_quantity, need.shares[:, pool].T), strict=True))
            mw = as_quantity(need.requirement_mw[:, pool])
            row = {"area": name, "direction": direction, "mw": mw, "shares": shares}
            yield Requirement.model_validate(row)


def _curves(need: RampNeed, direction: Direction, areas: list[str]) -> Iterator[Curve]:
    for position, area in enumerate(areas):
        before: tuple[tuple[float, float], ...] = ()
        for t, (mw, price) in enumerate(
            zip(need.curve_mw[:, position], need.curve_price[:, position], strict=True)
        ):
            known = ~np.isnan(mw)
            steps = tuple(zip(mw[known].tolist(), price[known].tolist(), strict=True))
            if steps and steps != before:
                yield Curve(area=area, direction=direction, steps=steps, from_interval=t)
                before = steps
