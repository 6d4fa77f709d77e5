"""Limits on flows, as rows that are added when first violated and kept for later windows."""

import numpy as np
from scipy import sparse

from flexramp.arrays import Flags, Floats, Integers
from flexramp.grid.layout import membership, totals
from flexramp.grid.network import INTACT, Network
from flexramp.market.model import Injection, Model
from flexramp.market.outcome import SCENARIOS
from flexramp.market.solver import Solver

TOLERANCE_MW = 1e-6
SMALLEST_FACTOR = 1e-9
"""HiGHS drops a smaller coefficient."""
SMALL_TABLE = 20_000

LIMIT = np.dtype(
    [(name, np.int64) for name in ("scenario", "interval", "element", "outage", "side")]
    + [(name, np.int64) for name in ("pair", "row", "slack")]
)


class FlowLimits:
    """side × flow − slack ≤ limit, for an element in one interval, scenario and outage.

    `held` has a record for each row in the solver. Its `pair` is the row of `factors` that holds
    the element's shift factors under that outage.
    """

    def __init__(self, network: Network, solver: Solver, horizon: int) -> None:
        self.network, self._solver = network, solver
        self.held = np.empty(0, LIMIT)
        self.factors = np.empty((0, len(network.bus_island)))
        self._pairs: dict[tuple[int, int], int] = {}
        self._shape = (len(SCENARIOS), horizon, len(network.names), len(network.outages), 2)

    def renew(self, model: Model) -> None:
        """Bring the rows of earlier windows up to date with a new one."""
        live = self.in_force(model)
        upper = np.full(len(self.held), np.inf)
        upper[live] = self._room_mw(model, self.held[live])
        self._solver.bound_rows(self.held["row"], np.full_like(upper, -np.inf), upper)
        for injection in model.injections:
            if injection.weight.ndim > 1:
                rows, columns, values = self._terms(injection, self.held[live])
                self._solver.set_coefficients(self.held["row"][live][rows], columns, values)

    def add_violated(self, model: Model, values: Floats) -> bool:
        """Add the worst violated limit of each element, interval and scenario, if there is any."""
        new = self._violated(model, self._flows(model, _injections_mw(model, values)))
        if not len(new):
            return False
        new["pair"] = self._pair_numbers(new)
        penalty = model.rules.penalties.line
        most, cost = (0, 0) if np.isinf(penalty) else (np.inf, penalty)
        slack = (np.full(len(new), value, dtype=float) for value in (0, most, cost))
        new["slack"] = self._solver.append_columns(*slack)
        terms = [self._terms(injection, new) for injection in model.injections]
        terms.append((np.arange(len(new)), new["slack"], np.full(len(new), -1.0)))
        rows, columns, coefficients = map(np.concatenate, zip(*terms, strict=True))
        matrix = sparse.csr_array((coefficients, (rows, columns)))
        matrix.data[np.abs(matrix.data) < SMALLEST_FACTOR] = 0
        matrix.eliminate_zeros()
        unbounded = np.full(len(new), -np.inf)
        new["row"] = self._solver.append_rows(matrix, unbounded, self._room_mw(model, new))
        self.held = np.concatenate([self.held, new])
        return True

    def in_force(self, model: Model) -> Flags:
        """Which held rows this window has a use for."""
        enforced = np.zeros(self._shape[:2], dtype=bool)
        enforced[:, : model.window.intervals] = model.enforced
        return np.asarray(enforced[self.held["scenario"], self.held["interval"]])

    def limit_mw(self, model: Model, limits: np.ndarray) -> Floats:
        after_outage = (limits["outage"] != INTACT).astype(int)
        return np.asarray(
            self._ratings(model)[after_outage, _case(model, limits), limits["element"]]
        )

    def describe(self, row: int) -> str:
        """Name one row, for a message."""
        limit = self.held[self.held["row"] == row][0]
        network, element = self.network, limit["element"]
        outage = network.outages[limit["outage"]]
        scenario = SCENARIOS[limit["scenario"]]
        return (
            f"{network.kinds[element]} {network.names[element]} in interval {limit['interval']}"
            + ("" if scenario == "base" else f", with ramp deployed {scenario}")
            + ("" if outage is None else f", after losing {outage}")
        )

    def _ratings(self, model: Model) -> Floats:
        """(normal or emergency, cases, elements). An island balances, whatever is out."""
        window = model.window
        ratings = np.zeros((2, len(SCENARIOS), window.intervals, len(self.network.names)))
        ratings[1] = np.inf
        rated = ratings[..., : window.limit_mw.shape[1]]
        rated[0], rated[1] = window.limit_mw, window.emergency_mw
        if window.losses:
            reactive_mvar = window.losses.reactive_mvar.swapaxes(0, 1)
            rated[:] = np.sqrt(np.maximum(rated**2 - reactive_mvar**2, 0))
        return ratings.reshape(2, -1, len(self.network.names))

    def _flows(self, model: Model, injection_mw: Floats) -> Floats:
        """(cases, elements), where a case is a scenario in an interval."""
        flows = self.network.flows(injection_mw.reshape(-1, injection_mw.shape[2]))
        if model.window.losses:
            offset_mw = model.window.losses.flow_offset_mw.swapaxes(0, 1)
            flows[:, : offset_mw.shape[2]] += offset_mw.reshape(len(flows), -1)
        return flows

    def _violated(self, model: Model, flows: Floats) -> np.ndarray:
        network = self.network
        case = np.flatnonzero(model.enforced)
        scenario, interval = np.divmod(case, model.window.intervals)
        ratings = self._ratings(model)
        # Most pairs of element and outage cannot be near their limit in any interval.
        largest = np.abs(flows[case]).max(axis=0)
        bound = largest + np.abs(network.outage_factors) * largest[network.lost_line, None]
        after_outage = (np.arange(len(network.outages)) != INTACT).astype(int)
        outage, element = np.nonzero(bound > ratings.min(axis=1)[after_outage] + TOLERANCE_MW)
        flow = network.after_outage(flows, case[:, None], element, outage)
        over = np.abs(flow) - ratings[after_outage[outage], case[:, None], element]
        where, pair = np.nonzero(over > TOLERANCE_MW)

        found = np.zeros(len(pair), LIMIT)
        found["scenario"], found["interval"] = scenario[where], interval[where]
        found["element"], found["outage"] = element[pair], outage[pair]
        found["side"] = np.sign(flow[where, pair])
        found = found[np.argsort(-over[where, pair], kind="stable")]
        found = found[~np.isin(self._keys(found), self._keys(self.held))]
        same_element = self._keys(found) // (2 * len(network.outages))
        return found[np.unique(same_element, return_index=True)[1]]

    def _keys(self, limits: np.ndarray) -> Integers:
        place = [limits[name] for name in ("scenario", "interval", "element", "outage")]
        return np.asarray(np.ravel_multi_index([*place, limits["side"] > 0], self._shape))

    def _pair_numbers(self, limits: np.ndarray) -> list[int]:
        wanted = list(zip(limits["element"].tolist(), limits["outage"].tolist(), strict=True))
        unknown = [pair for pair in dict.fromkeys(wanted) if pair not in self._pairs]
        if unknown:
            self._pairs.update({pair: n for n, pair in enumerate(unknown, len(self._pairs))})
            factors = self.network.shift_factors(*np.array(unknown).T)
            self.factors = np.vstack([self.factors, factors])
        return [self._pairs[pair] for pair in wanted]

    def _room_mw(self, model: Model, limits: np.ndarray) -> Floats:
        """The limit, less the flow of all that the market does not decide."""
        flows, case = self._flows(model, model.fixed_injection_mw), _case(model, limits)
        flow = self.network.after_outage(flows, case, limits["element"], limits["outage"])
        return np.asarray(self.limit_mw(model, limits) - limits["side"] * flow)

    def _terms(self, injection: Injection, limits: np.ndarray) -> tuple[Integers, Integers, Floats]:
        """An injection's coefficients: positions in `limits`, columns and values."""
        applies = np.array([scenario in injection.scenarios for scenario in SCENARIOS])
        rows = np.flatnonzero(applies[limits["scenario"]])
        limits, elements = limits[rows], injection.columns.shape[1]
        pairs, pair = np.unique(limits["pair"], return_inverse=True)
        factors = self.factors[pairs][:, injection.bus]
        if injection.weight.ndim > 1:
            weighted = factors[pair] * injection.weight[limits["interval"]]
            values = _by_element(weighted, injection)
        else:
            values = _by_element(factors * injection.weight, injection)[pair]
        columns = injection.columns[limits["interval"]]
        return rows.repeat(elements), columns.ravel(), (values * limits["side"][:, None]).ravel()


def _by_element(by_entry: Floats, injection: Injection) -> Floats:
    """The sparse product is the quickest on a large network, but is slow to set up."""
    elements = injection.columns.shape[1]
    if by_entry.size < SMALL_TABLE:
        return totals(by_entry, injection.element, elements)
    return np.asarray(by_entry @ membership(injection.element, elements))


def _case(model: Model, limits: np.ndarray) -> Integers:
    return np.asarray(limits["scenario"] * model.window.intervals + limits["interval"])


def _injections_mw(model: Model, values: Floats) -> Floats:
    """(scenarios, intervals, buses)"""
    injection_mw = model.fixed_injection_mw.copy()
    buses = injection_mw.shape[2]
    for each in model.injections:
        bus_mw = totals(values[each.columns][:, each.element] * each.weight, each.bus, buses)
        for scenario in each.scenarios:
            injection_mw[SCENARIOS.index(scenario)] += bus_mw
    return injection_mw
