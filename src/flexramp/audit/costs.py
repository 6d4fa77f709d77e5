"""The reported slacks are the recomputed breaches, and each interval costs what it says."""

from collections import defaultdict

import numpy as np

from flexramp.arrays import Floats
from flexramp.audit.bids import Bids
from flexramp.audit.findings import MW_TOLERANCE, TOLERANCES, place
from flexramp.audit.review import Review, Row

COST_ROUNDING = 1e-9
"""As a part of the cost."""


def check_slacks(review: Review) -> None:
    """Nothing gave way unreported, and nothing is reported that did not."""
    gap_mw = defaultdict(float, {row: breach.mw for row, breach in review.breaches.items()})
    for slack in review.outcome.slacks:
        row = Row(slack.interval, slack.scenario, slack.kind, slack.name, slack.outage)
        gap_mw[row] -= slack.mw
        if slack.mw <= 0 or not 0 <= slack.interval < len(review.window.demand_mw):
            where = place(row.name, row.interval, row.scenario, row.outage)
            review.findings.add("invented slack", f"{row.kind} {where}", abs(slack.mw), "MW")
    for row, mw in gap_mw.items():
        if not abs(mw) <= MW_TOLERANCE:
            check = "unreported violation" if mw > 0 else "invented slack"
            where = place(row.name, row.interval, row.scenario, row.outage)
            review.findings.add(check, f"{row.kind} {where}", abs(mw), "MW")


def check_cost(review: Review, bids: Bids, other_per_hour: Floats | float) -> None:
    """Energy bids, slacks at their penalties, and the other costs."""
    window, outcome = review.window, review.outcome
    per_hour = bids.cost(window, np.where(outcome.on, outcome.energy_mw, 0)).sum(axis=1)
    per_hour += other_per_hour
    for slack in outcome.slacks:
        if slack.mw > 0 and 0 <= slack.interval < len(per_hour):
            per_hour[slack.interval] += review.penalty(slack.kind) * slack.mw
    claimed = outcome.interval_cost[:, None] * 60 / window.minutes
    tolerance = TOLERANCES["$/h"] + COST_ROUNDING * np.abs(claimed)
    error = np.abs(claimed - per_hour[:, None])
    review.findings.at_most_zero("cost", error, ["the market"], "base", "$/h", tolerance)
    error = np.abs(outcome.start_cost - review.start_cost) * 60 / window.minutes
    review.findings.at_most_zero(
        "start cost", error, review.roster.resources, "base", "$/h", tolerance
    )
