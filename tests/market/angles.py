"""The nodal design again, written plainly: bus angles, every row at once, and scalar loops.

It uses nothing of the engine, and takes the cases of `random_cases`.
"""

import math
from collections import defaultdict

import highspy

SIGNS = {"base": 0, "up": 1, "down": -1}


def at(quantity, t):
    return quantity[t] if isinstance(quantity, tuple) else quantity


def cost_by_angles(case):
    """Returns cost(gift): the window's cost, given free megawatts of a product at one bus.

    A gift is (product, interval, bus, mw), where the product is energy, up or down.
    """
    lp = highspy.Highs()
    lp.silent()
    gifts = defaultdict(lambda: lp.addVariable(0, 0))
    minutes, fixed = {"rtd": 5, "fmm": 15}[case.market], 0
    before = {r.name: r.initial_mw for r in case.resources}
    for t in range(case.intervals):
        bus_mw = {p: {b.name: 1 * gifts[p, t, b.name] for b in case.buses} for p in ("up", "down")}
        bus_mw["base"] = {b.name: 1 * gifts["energy", t, b.name] for b in case.buses}
        for resource in case.resources:
            fixed += _resource(lp, case, resource, t, minutes, before, bus_mw)
        for area in case.areas:
            unserved = lp.addVariable(obj=1000) - lp.addVariable(obj=155)
            for bus in (bus for bus in case.buses if bus.area == area.name):
                bus_mw["base"][bus.name] += bus.load_share * (unserved - area.demand_mw[t])
        for direction in ("up", "down"):
            _requirements(lp, case, t, direction, bus_mw)
        # Interval 0 has no requirement, and so no scenarios.
        for scenario, sign in list(SIGNS.items())[: 3 if t else 1]:
            net = {b: mw + sign * bus_mw[scenario][b] for b, mw in bus_mw["base"].items()}
            _network(lp, case, net)

    def cost(gift=None):
        if gift:
            lp.changeColBounds(gifts[gift[:3]].index, gift[3], gift[3])
        lp.run()
        solved = lp.getModelStatus() == highspy.HighsModelStatus.kOptimal
        dollars = (lp.getObjectiveValue() + fixed) * minutes / 60 if solved else math.inf
        if gift:
            lp.changeColBounds(gifts[gift[:3]].index, 0, 0)
        return dollars

    return cost


def _resource(lp, case, resource, t, minutes, before, bus_mw):
    low, high = at(resource.min_mw, t), at(resource.max_mw, t)
    taken = case.must_take and resource.kind
    energy = lp.addVariable(low, high, -150 if taken else resource.price or 0)
    if resource.steps:
        ends = [0] + [mw for mw, _ in resource.steps]
        steps = [lp.addVariable(0, mw - ends[n], p) for n, (mw, p) in enumerate(resource.steps)]
        lp.addConstr(energy == sum(steps))
    most = math.inf if resource.flexible and not taken else 0
    up, down = lp.addVariable(0, most), lp.addVariable(0, most)
    lp.addConstr(energy + up <= high)
    lp.addConstr(energy - down >= low)
    if resource.ramp_mw_per_min:
        move, reach = energy - before[resource.name], resource.ramp_mw_per_min * minutes
        lp.addConstr(move + minutes / 5 * up <= reach)
        lp.addConstr(minutes / 5 * down - move <= reach)
    before[resource.name] = energy
    for scenario, mw in (("base", energy), ("up", up), ("down", down)):
        bus_mw[scenario][resource.bus] += mw
    return 150 * high if taken else 0


def _requirements(lp, case, t, direction, bus_mw):
    failed = [area.name for area in case.areas if direction in area.failed]
    for area in (area for area in case.areas if area.name in failed):
        export = sum(bus_mw["base"][bus.name] for bus in case.buses if bus.area == area.name)
        lp.addConstr(
            SIGNS[direction] * (export - area.base_transfer_mw) + lp.addVariable(obj=1500) >= 0
        )
    for row in (row for row in case.requirements if row.direction == direction):
        passed = [area for area in case.areas if area.name not in failed]
        areas = [area for area in case.areas if area.name == row.area] or passed
        buses = [bus for bus in case.buses if bus.area in [area.name for area in areas]]
        spread = _spread(case, t, row, areas, buses)
        for area in areas:
            own = [bus for bus in buses if bus.area == area.name]
            area_mw = sum(spread[bus.name] for bus in own)
            for zone in {bus.zone for bus in own} if area_mw else ():
                members = [bus.name for bus in own if bus.zone == zone]
                zone_mw = sum(spread[name] for name in members)
                steps = _surplus_steps(case, area.name, direction, area_mw)
                unbought = sum(lp.addVariable(0, mw * zone_mw / area_mw, p) for mw, p in steps)
                for name in members:
                    bus_mw[direction][name] += unbought * (spread[name] / zone_mw) - spread[name]
        lp.addConstr(sum(bus_mw[direction][bus.name] for bus in buses) == 0)


def _spread(case, t, row, areas, buses):
    demand = {area.name: area.demand_mw[t] for area in areas}
    weights = {"demand": [(bus.name, bus.load_share * demand[bus.area]) for bus in buses]}
    for kind in ("solar", "wind"):
        plants = [r for r in case.resources if r.kind == kind and r.bus[0] in demand]
        weights[kind] = [(plant.bus, plant.max_mw[t]) for plant in plants]
    spread = defaultdict(float)
    for part, places in weights.items():
        for bus, weight in places:
            share = getattr(row.shares, part) * weight / sum(w for _, w in places)
            spread[bus] += row.mw[t] * share
    return spread


def _surplus_steps(case, area, direction, total_mw):
    penalty = {"up": 247, "down": 155}[direction]
    curves = [c.steps for c in case.curves if (c.area, c.direction) == (area, direction)]
    steps, start = [], 0
    curve = curves[0] if curves else [(total_mw, penalty)]
    for n, (end, price) in enumerate(curve):
        end = total_mw if n == len(curve) - 1 else min(end, total_mw)
        if end > start:
            steps.append((end - start, min(penalty, price * (1 + (case.energy_bid_cap > 1000)))))
        start = end
    return [(mw, max(p for _, p in steps[n:])) for n, (mw, _) in enumerate(steps)]


def _network(lp, case, net):
    exports = defaultdict(int)
    for transfer in case.transfers:
        traded = lp.addVariable(-transfer.limit_mw, transfer.limit_mw)
        exports[transfer.from_area] += traded
        exports[transfer.to_area] -= traded
    for area in case.areas:
        lp.addConstr(exports[area.name] == sum(mw for b, mw in net.items() if b[0] == area.name))
    for link in case.dc_lines:
        sent = lp.addVariable(-link.limit_mw, link.limit_mw)
        net[link.from_bus], net[link.to_bus] = net[link.from_bus] - sent, net[link.to_bus] + sent
    for outage in (None, *case.contingencies):
        angle = {bus: lp.addVariable(-math.inf) for bus in net}
        left, flows = dict(net), {}
        for line in (line for line in case.lines if line.name != outage):
            gap = angle[line.from_bus] - angle[line.to_bus] - 100 * math.radians(line.shift_degrees)
            flows[line.name] = gap * (1 / line.reactance)
            left[line.from_bus] = left[line.from_bus] - flows[line.name]
            left[line.to_bus] = left[line.to_bus] + flows[line.name]
        for mw in left.values():
            lp.addConstr(mw == 0)
        for gate in case.flowgates:
            flows[gate.name] = sum(
                w * flows[name] for name, w in gate.lines.items() if name in flows
            )
        for each in (each for each in (*case.lines, *case.flowgates) if each.name != outage):
            limit = (outage and each.emergency_mw) or each.limit_mw
            over = lp.addVariable(obj=1500) - lp.addVariable(obj=1500)
            lp.addConstr(-limit <= flows[each.name] - over <= limit)
