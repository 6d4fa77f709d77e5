"""The cap of regulated dispatch, on an area's solar and wind together."""

import numpy as np

from flexramp.market.model import Model


def plant_cap(model: Model) -> None:
    """ΣE − slack ≤ cap over an area's must-take plants, so that one may cover for another.

    What the cap holds back is no curtailment, and costs nothing.
    """
    layout, program, window = model.layout, model.program, model.window
    (plants,), cap_mw = np.nonzero(model.fleet.must_take), window.plant_cap_mw
    rows = program.add_rows("plant cap", layout.areas, upper=cap_mw)
    energy = program.columns["energy"][:, plants]
    program.add_terms(rows[:, layout.resource_area[plants]], energy)
    program.add_terms(
        rows, program.add_slack("plant cap", layout.areas, model.rules.penalties.plant_cap), -1
    )
    held_back_mw = layout.area_totals(window.max_mw * model.fleet.must_take) - cap_mw
    program.fixed_cost -= model.rules.curtailment_price * held_back_mw.clip(0).sum(axis=1)
