"""Flows on the network, in the base case and with the ramp deployed."""

import numpy as np

from flexramp.arrays import Floats
from flexramp.audit.power_flow import PowerFlow
from flexramp.audit.review import Breach, Review, Row
from flexramp.market.outcome import SCENARIOS


def recompute_flows(review: Review, network: PowerFlow, injection_mw: Floats) -> Floats:
    """(scenarios × intervals, elements), with no line out. Every overload is noted as a breach."""
    window = review.window
    intervals = len(window.demand_mw)
    flow_mw = network.flows(injection_mw)
    if losses := review.outcome.losses:
        offset_mw = losses.linearised.flow_offset_mw
        flow_mw[:, : network.rated] += np.vstack(list(offset_mw.swapaxes(0, 1)))
    enforced = np.concatenate([np.ones(intervals, bool), *(r.deployed for r, _ in review.ramps)])

    def note(case: int, element: int, outage: str | None, mw: float, limit_mw: float) -> None:
        if enforced[case]:
            scenario, interval = divmod(case, intervals)
            row = Row(interval, SCENARIOS[scenario], *network.elements[element], outage)
            review.breaches[row] = Breach(abs(mw) - limit_mw, 1 if mw > 0 else -1)

    limit_mw = np.zeros(flow_mw.shape)
    limit_mw[:, : network.rated] = review.ratings_mw[0]
    for case, element in np.argwhere(np.abs(flow_mw) > limit_mw).tolist():
        note(case, element, None, flow_mw[case, element], limit_mw[case, element])
    emergency_mw = review.ratings_mw[1]
    for case, element, outage, mw in network.outage_overloads(flow_mw, emergency_mw):
        note(case, element, network.outages[outage], mw, emergency_mw[case, element])
    return flow_mw


def injections(review: Review) -> Floats:
    """A scenario adds ±(awards + surplus − spread requirement), and has its own DC flows."""
    roster, outcome = review.roster, review.outcome
    served_mw = review.window.demand_mw - outcome.shortage_mw + outcome.excess_mw
    base_mw = roster.resources_by_bus(outcome.energy_mw) - roster.on_load(served_mw)
    if losses := outcome.losses:
        net_mw = base_mw + roster.dc_injections(outcome.dc_mw)
        due_mw = roster.buses_by_area(losses.linearised.factor * net_mw)
        error_mw = losses.mw - due_mw - losses.linearised.offset_mw
        review.findings.zero("losses", error_mw, roster.areas, "base")
        base_mw -= losses.mw.sum(axis=1, keepdims=True) * review.distributed_load
    cases = [base_mw + roster.dc_injections(outcome.dc_mw)]
    for requirement, ramp in review.ramps:
        if not requirement.deployed.any():
            cases.append(cases[0])
            continue
        surplus_mw = ramp.surplus_mw[:, roster.bus_zone] * requirement.zone_weight
        change_mw = roster.resources_by_bus(ramp.award_mw) + surplus_mw - requirement.bus_mw
        cases.append(base_mw + requirement.sign * change_mw + roster.dc_injections(ramp.dc_mw))
    return np.vstack(cases)
