"""An area's must-take plants keep together within the cap of regulated dispatch."""

import numpy as np

from flexramp.arrays import Flags, Floats
from flexramp.audit.findings import MW_TOLERANCE
from flexramp.audit.review import Review

KIND = "plant cap"


def check_plant_cap(review: Review, must_take: Flags) -> Floats | float:
    """Returns the curtailment in $/h that the cap excuses, negated. The plants bear its price."""
    roster, window, outcome = review.roster, review.window, review.outcome
    cap_mw, price = window.plant_cap_mw, outcome.plant_cap_price
    if np.isinf(cap_mw).all() and not price.any():
        return 0.0
    over_mw = roster.resources_by_area(outcome.energy_mw * must_take) - cap_mw
    review.note_breaches(KIND, over_mw, roster.areas)
    lowest = np.where(over_mw > MW_TOLERANCE, review.penalty(KIND), 0)
    highest = np.where(over_mw < -MW_TOLERANCE, 0, review.penalty(KIND))
    outside = np.maximum(lowest - price, price - highest)
    review.findings.at_most_zero("plant cap price", outside, roster.areas, "base", "$/MWh")
    review.added_price[..., 0] -= price[:, roster.resource_area] * must_take
    excused_mw = (roster.resources_by_area(window.max_mw * must_take) - cap_mw).clip(0)
    return np.asarray(-review.rules.curtailment_price * excused_mw.sum(axis=1))
