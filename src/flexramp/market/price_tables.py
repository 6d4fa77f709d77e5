"""Prices with their components, as arrays by bus, by node and by resource."""

import numpy as np

from flexramp.arrays import Floats
from flexramp.grid.layout import Layout
from flexramp.market.outcome import SCENARIOS, Outcome
from flexramp.market.window import Window
from flexramp.terms import DIRECTIONS, SIGNS

PRICES = ("lmp", "up_price", "down_price")


def at_buses(layout: Layout, window: Window, outcome: Outcome) -> dict[str, Floats]:
    """Each price is the sum of the columns that start as it does."""
    area, ghg = layout.bus_area, _ghg_component(layout, outcome)
    factor = outcome.losses.linearised.factor if outcome.losses else 0
    columns = {
        "lmp": outcome.lmp,
        "up_price": outcome.up.price,
        "down_price": outcome.down.price,
        "lmp_energy": (outcome.area_price - ghg)[:, area],
        "lmp_loss": -factor * outcome.area_price[:, area],
        "lmp_congestion": outcome.congestion.sum(axis=0),
        "lmp_ghg": ghg[:, area],
    }
    for direction in DIRECTIONS:
        ramp, need = outcome.ramp(direction), window.need(direction)
        pool_price = np.take_along_axis(ramp.pool_price, need.pool, axis=1)
        if outcome.design != "nodal":
            pool_price = ramp.pool_price[:, -1:] * need.buys
        congestion = SIGNS[direction] * outcome.congestion[SCENARIOS.index(direction)]
        columns[f"{direction}_procurement"] = pool_price[:, area]
        columns[f"{direction}_transfer"] = (ramp.area_price - pool_price)[:, area]
        columns[f"{direction}_congestion"] = congestion * need.buys[:, area]
    return columns


def at_nodes(layout: Layout, window: Window, outcome: Outcome) -> dict[str, Floats]:
    """The same columns and the interties' part, in the order of `Layout.nodes.names`.

    A base transfer has its sender's energy and greenhouse-gas components, and no ramp price.
    """
    nodes, sender = layout.nodes, layout.transfer_from[layout.base_transfer]
    ghg = _ghg_component(layout, outcome)[:, sender]
    of_transfers = {"lmp_energy": outcome.area_price[:, sender] - ghg, "lmp_ghg": ghg}
    columns = {
        name: np.hstack([table @ nodes.weights.T, of_transfers.get(name, np.zeros_like(ghg))])
        for name, table in at_buses(layout, window, outcome).items()
    }
    for number, name in enumerate(PRICES):
        columns[name] = outcome.node_price[..., number].copy()
        added = outcome.intertie_price[..., number] @ nodes.node_interties.T
        columns[f"{name.removesuffix('_price')}_intertie"] = added
    for name, table in columns.items():
        if not name.startswith("lmp"):
            table[:, len(nodes.weights) :] = np.nan
    return columns


def at_resources(layout: Layout, outcome: Outcome) -> dict[str, Floats]:
    """The three prices of each resource's bus or scheduling point."""
    return {
        name: price[:, layout.resource_bus]
        + outcome.intertie_price[..., number] @ layout.nodes.resource_interties.T
        for number, (name, price) in enumerate(
            zip(PRICES, (outcome.lmp, outcome.up.price, outcome.down.price), strict=True)
        )
    }


def _ghg_component(layout: Layout, outcome: Outcome) -> Floats:
    """(intervals, areas): outside the zone, energy is worth less by the attribution price."""
    if outcome.attribution is None:
        return np.zeros_like(outcome.area_price)
    return np.where(layout.ghg_regulated, 0, -outcome.attribution.price[:, None])
