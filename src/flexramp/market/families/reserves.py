"""Regulation, spinning and non-spinning reserve."""

import numpy as np

from flexramp.arrays import Floats
from flexramp.market.model import Model
from flexramp.market.moves import sure_ramp_mw
from flexramp.terms import DIRECTIONS, RESERVES, RESERVES_BY_DIRECTION, SIGNS, Reserve


def most_reserve_mw(model: Model, product: Reserve) -> Floats:
    """(intervals, resources): the offer, or what is held where reserves are fixed."""
    reserves, number = model.window.reserves, RESERVES.index(product)
    most_mw = (reserves.held_mw if reserves.fixed else reserves.offer_mw)[..., number]
    return np.where(model.window.transition, 0, most_mw)


def reserves(model: Model) -> None:
    """Reserves take room in the range, and in each direction fit in ten minutes of ramp."""
    window, fleet = model.window, model.fleet
    for number, direction in enumerate(DIRECTIONS):
        rate = sure_ramp_mw(fleet, window, direction) / window.minutes
        range_mw = window.max_mw - window.min_mw
        quick_mw = np.minimum(rate * model.rules.reserve_minutes, range_mw)
        quick, held = f"reserve ramp {direction}", f"reserve reach {direction}"
        model.rows(quick, fleet.reserving, upper=np.where(fleet.committable, 0, quick_mw))
        model.link(quick, "on", -quick_mw)
        model.rows(held, fleet.reserving, upper=window.reserves.reach_mw[..., number])
        for product in RESERVES_BY_DIRECTION[direction]:
            model.columns(product, fleet.offering[product], upper=most_reserve_mw(model, product))
            model.count_as(product, product)
            for rows in (f"room {direction}", quick, held):
                model.link(rows, product)


def reserve_bids(model: Model) -> None:
    """award − bought ≤ held, and what is bought costs its bid.

    Where reserves are fixed, award + released = held.
    """
    reserves, penalty = model.window.reserves, model.rules.penalties.reserve_release
    for number, product in enumerate(RESERVES):
        name, owners = f"released {product}", model.fleet.offering[product]
        held_mw = reserves.held_mw[..., number]
        model.rows(name, owners, lower=held_mw if reserves.fixed else -np.inf, upper=held_mw)
        model.slack(name, penalty, 1, upper=np.inf if reserves.fixed else 0)
        most_mw, price = 0 if reserves.fixed else np.inf, reserves.price[..., number]
        model.columns(f"bought {product}", owners, upper=most_mw, cost=price)
        model.link_all(name, [*model.products[product], (f"bought {product}", -1)])


def reserve_requirements(model: Model) -> None:
    """In each zone: regulation down; regulation up; that + spin; those + non-spin.

    Each row has its own shortfall. A product that is not required has no row, as the one before
    it says as much.
    """
    layout, program, reserves = model.layout, model.program, model.window.reserves
    penalties, zones = model.rules.penalties, model.layout.reserve_zones
    for direction, penalty in zip(
        DIRECTIONS, (penalties.reserve_up, penalties.reserve_down), strict=True
    ):
        products = RESERVES_BY_DIRECTION[direction]
        own_mw = reserves.requirement_mw[..., [RESERVES.index(product) for product in products]]
        for rank, product in enumerate(products):
            name, wanted = f"{product} shortfall", (own_mw[..., rank] > 0) & (not reserves.fixed)
            total_mw = np.where(wanted, own_mw[..., : rank + 1].sum(axis=2), -np.inf)
            rows = program.add_rows(f"{product} requirement", zones, lower=total_mw)
            program.add_terms(rows, program.add_slack(name, zones, penalty))
            for better in products[: rank + 1]:
                for columns, resources, _ in model.parts_of(better):
                    zone, member = np.nonzero(
                        layout.in_reserve_zone[:, layout.resource_bus[resources]]
                    )
                    program.add_terms(rows[:, zone], columns[:, member])


def regulation(model: Model) -> None:
    """A unit that regulates keeps E ± regulation within its regulating limits.

    None regulates in the first or the last interval of a run.
    """
    window, fleet = model.window, model.fleet
    most_mw = {d: most_reserve_mw(model, RESERVES_BY_DIRECTION[d][0]) for d in DIRECTIONS}
    both = [("reg_up", 1), ("reg_down", 1)]
    offered_mw = most_mw["up"] + most_mw["down"]
    for name, change, lag in (("first", "start", 0), ("last", "stop", -1)):
        rows = f"regulation in {name} interval"
        model.rows(rows, fleet.regulating_units, upper=0)
        model.link_all(rows, [*both, ("on", -offered_mw)])
        model.link(rows, change, offered_mw, lag)

    narrowed = fleet.narrowed
    model.program.require_binary(model.columns("regulating", narrowed, upper=1))
    for direction, key in zip(DIRECTIONS, ("reg_max_mw", "reg_min_mw"), strict=True):
        sign, edge_mw = SIGNS[direction], window.edge_mw(direction)
        product, rows = f"reg_{direction}", f"regulating limit {direction}"
        model.rows(f"regulating {direction}", narrowed, upper=0)
        model.link_all(
            f"regulating {direction}", [(product, 1), ("regulating", -most_mw[direction])]
        )
        lost_mw = np.fmax(sign * (edge_mw - fleet.values(key)), 0)
        model.rows(rows, narrowed, upper=np.where(fleet.committable, 0, sign * edge_mw))
        model.link_all(rows, [("energy", sign), (product, 1), ("on", -sign * edge_mw)])
        model.link(rows, "regulating", lost_mw)
