"""The published constraints: each is a real limit, is reached, and has a price that it can have."""

from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np

from flexramp.arrays import Floats, Integers
from flexramp.audit.findings import MW_TOLERANCE, PRICE_TOLERANCE, TOLERANCES, Unit, place
from flexramp.audit.power_flow import INTACT, PowerFlow
from flexramp.audit.review import INTERTIE_KINDS, Review, Row
from flexramp.audit.roster import Roster
from flexramp.market.outcome import SCENARIOS, Constraint

ON_NETWORK = ("line", "flowgate", "island")
LIMITS_AT_ONCE = 500
"""Each has a shift factor at every bus, so this bounds the memory."""


@dataclass(frozen=True)
class ShadowPrices:
    """As (scenarios, intervals, columns). The first three are side × shadow price."""

    transfer: Floats
    dc_line: Floats
    leaning: Floats
    congestion: Floats
    """At each bus: −Σ side × shadow price × shift factor."""


class Limits:
    """Every limit that can have a price."""

    def __init__(self, roster: Roster, network: PowerFlow) -> None:
        self._network = network
        self._outages = {name: number for number, name in enumerate(network.outages)}
        # A list, since parallel transfers share a name.
        self._columns: dict[tuple[str, str], list[int]] = defaultdict(list)
        for column, element in enumerate(network.elements):
            self._columns[element].append(column)
        for kind, names in (
            ("transfer", roster.transfers),
            ("DC line", roster.dc_lines),
            ("leaning up", roster.areas),
            ("leaning down", roster.areas),
        ):
            for column, name in enumerate(names):
                self._columns[kind, name].append(column)

    def check(self, review: Review, flow_mw: Floats) -> ShadowPrices:
        roster, intervals = review.roster, len(review.window.demand_mw)
        columns = roster.transfers, roster.dc_lines, roster.areas, roster.buses
        prices = ShadowPrices(*(np.zeros((len(SCENARIOS), intervals, len(c))) for c in columns))
        seen: Counter[tuple[Row, int]] = Counter()
        published: dict[tuple[Row, int], float] = {}
        on_network = []
        for limit in review.outcome.constraints:
            if limit.kind in INTERTIE_KINDS and roster.interties:
                continue  # They have a check of their own.
            key = (
                Row(limit.interval, limit.scenario, limit.kind, limit.name, limit.outage),
                limit.side,
            )
            matches = self._columns.get((limit.kind, limit.name), [])[seen[key] :]
            seen[key] += 1
            if not matches or not self._is_enforced(review, limit, matches[0]):
                review.findings.malformed("no such limit", _name(limit))
                continue
            published[key] = limit.shadow_price
            outside = max(-limit.shadow_price, limit.shadow_price - review.penalty(limit.kind))
            _at_most_zero(review, "shadow price range", limit, outside, "$/MWh")
            if limit.kind in ON_NETWORK:
                on_network.append((limit, matches[0]))
            else:
                _check_link(review, limit, matches[0], prices)
        for start in range(0, len(on_network), LIMITS_AT_ONCE):
            self._check_network(review, on_network[start : start + LIMITS_AT_ONCE], flow_mw, prices)
        _check_breaches_are_priced(review, published)
        return prices

    def _is_enforced(self, review: Review, limit: Constraint, column: int) -> bool:
        if limit.side not in (1, -1) or not 0 <= limit.interval < len(review.window.demand_mw):
            return False
        can_follow_outage = limit.kind in ("line", "flowgate") and limit.outage in self._outages
        if limit.outage is not None and not can_follow_outage:
            return False
        for requirement, _ in review.ramps:
            if limit.kind == f"leaning {requirement.direction}":
                failed = bool(requirement.need.failed[limit.interval, column])
                return failed and (limit.scenario, limit.side) == ("base", -requirement.sign)
        deployed = [r.direction for r, _ in review.ramps if r.deployed[limit.interval]]
        return limit.scenario in ("base", *deployed)

    def _check_network(
        self,
        review: Review,
        limits: list[tuple[Constraint, int]],
        flow_mw: Floats,
        prices: ShadowPrices,
    ) -> None:
        window, network = review.window, self._network
        scenario = _integers([SCENARIOS.index(limit.scenario) for limit, _ in limits])
        interval = _integers([limit.interval for limit, _ in limits])
        element = _integers([column for _, column in limits])
        outage = _integers([self._outages.get(limit.outage or "", INTACT) for limit, _ in limits])
        case = scenario * len(window.demand_mw) + interval
        flows = network.after(flow_mw, case, element, outage)
        factors = network.shift_factors(element, outage)
        factors -= (factors * review.distributed_load[interval]).sum(axis=1, keepdims=True)
        for number, (limit, column) in enumerate(limits):
            ratings = review.ratings_mw[int(limit.outage is not None), case[number]]
            limit_mw = ratings[column] if column < network.rated else 0.0
            _check_reached(review, limit, flows[number], limit_mw)
            own, given = factors[number], limit.shift_factors
            prices.congestion[scenario[number], limit.interval] -= (
                limit.side * limit.shadow_price * own
            )
            comparable = given is not None and given.shape == own.shape
            error = np.abs(own - given).max() if given is not None and comparable else np.inf
            _at_most_zero(review, "shift factors", limit, error, "MW per MW")


def _check_link(review: Review, limit: Constraint, column: int, prices: ShadowPrices) -> None:
    """A transfer, a DC line or a no-leaning limit."""
    window, outcome, cell = review.window, review.outcome, (limit.interval, column)
    scenario = SCENARIOS.index(limit.scenario)
    schedules = (outcome, outcome.up, outcome.down)[scenario]
    if limit.kind == "transfer":
        table, flow_mw = prices.transfer, schedules.transfer_mw[cell]
        fixed_mw = window.fixed_transfer_mw[cell]
        limit_mw = window.transfer_mw[cell] if np.isnan(fixed_mw) else limit.side * fixed_mw
    elif limit.kind == "DC line":
        table, flow_mw = prices.dc_line, schedules.dc_mw[cell]
        limit_mw = window.dc_max_mw[cell] if limit.side == 1 else -window.dc_min_mw[cell]
    else:
        table, flow_mw = prices.leaning, outcome.net_export_mw[cell]
        need = window.up if limit.kind == "leaning up" else window.down
        limit_mw = limit.side * need.export_limit_mw[cell]
    table[scenario][cell] += limit.side * limit.shadow_price
    _check_reached(review, limit, flow_mw, limit_mw)


def _check_reached(review: Review, limit: Constraint, flow_mw: float, limit_mw: float) -> None:
    _at_most_zero(review, "published limit", limit, abs(limit.limit_mw - limit_mw), "MW")
    if limit.shadow_price > PRICE_TOLERANCE:
        room_mw = limit_mw - limit.side * flow_mw
        _at_most_zero(review, "priced limit is not reached", limit, room_mw, "MW")


def _check_breaches_are_priced(review: Review, published: dict[tuple[Row, int], float]) -> None:
    """A limit gives way only when keeping it would cost the whole penalty."""
    for row, breach in review.breaches.items():
        if breach.side and breach.mw > MW_TOLERANCE:
            gap = review.penalty(row.kind) - published.get((row, breach.side), 0)
            if gap > PRICE_TOLERANCE:
                where = place(row.name, row.interval, row.scenario, row.outage)
                review.findings.add("violation below penalty", f"{row.kind} {where}", gap, "$/MWh")


def _at_most_zero(review: Review, check: str, limit: Constraint, excess: float, unit: Unit) -> None:
    if not excess <= TOLERANCES[unit]:
        review.findings.add(check, _name(limit), excess, unit)


def _name(limit: Constraint) -> str:
    return f"{limit.kind} {place(limit.name, limit.interval, limit.scenario, limit.outage)}"


def _integers(values: list[int]) -> Integers:
    return np.array(values, dtype=np.int64)
