"""Limits on what is scheduled and held over an intertie."""

from typing import Final

import numpy as np

from flexramp.market.model import Model
from flexramp.terms import RESERVES_BY_DIRECTION, SIGNS, Direction

ROWS: Final[tuple[tuple[str, Direction, bool], ...]] = (
    ("intertie import", "up", True),
    ("intertie import awards", "up", False),
    ("intertie export", "down", True),
    ("intertie export awards", "down", False),
)
"""Each row's name, the awards that count in it, and whether energy does."""


def interties(model: Model) -> None:
    """ΣE + base transfers + upward reserves + U ≤ the import limit, and the mirror for exports.

    The awards must also fit alone, as a counter-flow may be gone when they are called.
    """
    program, window, nodes = model.program, model.window, model.layout.nodes
    base_mw = window.transfer_mw @ nodes.transfer_interties
    for name, direction, with_energy in ROWS:
        sign = SIGNS[direction] * with_energy
        limit_mw = window.intertie_mw(direction) - sign * base_mw
        rows = program.add_rows(name, nodes.interties, upper=limit_mw)
        slack = program.add_slack(name, nodes.interties, model.rules.penalties.intertie)
        program.add_terms(rows, slack, -1)
        awards = (direction, *RESERVES_BY_DIRECTION[direction])
        for product, times in (("energy", sign), *((award, 1) for award in awards)):
            for columns, resources, weights in model.parts_of(product):
                member, intertie = np.nonzero(nodes.resource_interties[resources])
                program.add_terms(rows[:, intertie], columns[:, member], times * weights[member])
