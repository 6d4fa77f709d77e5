from flexramp.market.case import Case
from flexramp.market.market import Market
from flexramp.market.tables import Tables


def clear(case):
    """Clear a case, or the tables of one, on a new solver."""
    case = Case.model_validate(case)
    return Market(case, case, case.intervals).clear(case.window())


def cleared_tables(case):
    case = Case.model_validate(case)
    market, window = Market(case, case, case.intervals), case.window()
    return Tables(market.layout, market.fleet, window, market.clear(window), case.intervals)


def unit(name, price, max_mw=100, bus="grid", **more):
    return {"name": name, "bus": bus, "price": price, "max_mw": max_mw, **more}


def one_bus(demand_mw, *resources, up_mw=0, down_mw=0, **more):
    return {
        "areas": [{"name": "grid", "demand_mw": demand_mw}],
        "resources": resources,
        "requirements": [
            {"area": "pass-group", "direction": "up", "mw": up_mw},
            {"area": "pass-group", "direction": "down", "mw": down_mw},
        ],
        **more,
    }


def committable(name, price, max_mw=100, **more):
    """Off at the start, unless it is given an `initial_mw`."""
    return unit(name, price, max_mw, **{"committable": True, "initial_mw": 0} | more)


def slacks(outcome):
    return {(s.interval, s.kind, s.name): round(s.mw, 6) for s in outcome.slacks}
