"""The regulated zone's net import is attributed, at least cost, to energy made outside it."""

import numpy as np

from flexramp.arrays import Floats
from flexramp.audit.findings import MW_TOLERANCE
from flexramp.audit.review import Review

ZONE = ["the greenhouse-gas zone"]
KIND = "unattributed import"


def check_attribution(review: Review) -> Floats | float:
    """Returns the adders' cost in $/h, and adds what attribution earns to each one's energy."""
    window, outcome, findings = review.window, review.outcome, review.findings
    regulated, found, names = (
        review.roster.ghg_regulated,
        outcome.attribution,
        review.roster.resources,
    )
    if (found is None) == regulated.any():
        findings.malformed("attribution", "it must be there just if an area is regulated")
    if found is None:
        return 0.0
    unused_mw = np.where(window.ghg_mw > 0, outcome.energy_mw, 0) - found.mw
    outside_mw = np.maximum.reduce([-found.mw, found.mw - window.ghg_mw, -unused_mw])
    findings.at_most_zero("attribution limit", outside_mw, names, "base")

    import_mw = -outcome.net_export_mw[:, regulated].sum(axis=1, keepdims=True)
    short_mw, price = import_mw - found.mw.sum(axis=1, keepdims=True), found.price[:, None]
    review.note_breaches(KIND, short_mw, ZONE)
    lowest = np.where(short_mw > MW_TOLERANCE, review.penalty(KIND), 0)
    highest = np.where(short_mw < -MW_TOLERANCE, 0, review.penalty(KIND))
    outside = np.maximum(lowest - price, price - highest)
    findings.at_most_zero("greenhouse-gas price", outside, ZONE, "base", "$/MWh")

    # More energy is worth something here only while all of it is attributed.
    worth = np.where(window.ghg_mw > 0, found.output_price, 0)
    gain = price - window.ghg_price - worth
    error = np.maximum.reduce(
        [
            np.where(unused_mw > MW_TOLERANCE, np.abs(worth), -worth),
            np.where(window.ghg_mw - found.mw > MW_TOLERANCE, gain, 0),
            np.where(found.mw > MW_TOLERANCE, -gain, 0),
        ]
    )
    findings.at_most_zero("would rather be attributed otherwise", error, names, "base", "$/MWh")
    review.added_price[..., 0] += worth
    review.added_export_price[:] += price * regulated
    return np.asarray((found.mw * window.ghg_price).sum(axis=1))
