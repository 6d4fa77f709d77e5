"""Each area's power balance."""

from flexramp.market.model import Model
from flexramp.market.outcome import SCENARIOS


def balance(model: Model) -> None:
    """ΣE + shortage − excess − T = demand, where T is the area's net export.

    Demand, shortage and excess fall on the buses by load share.
    """
    layout, program, demand_mw = model.layout, model.program, model.window.demand_mw
    penalties = model.rules.penalties
    rows = program.add_rows("balance", layout.areas, lower=demand_mw, upper=demand_mw)
    for columns, resources, weights in model.parts_of("energy"):
        program.add_terms(rows[:, layout.resource_area[resources]], columns, weights)
    model.inject_product(SCENARIOS, "energy")
    program.add_terms(rows, program.columns["net export"], -1)
    for name, penalty, sign in (
        ("shortage", penalties.shortage, 1),
        ("excess", penalties.excess, -1),
    ):
        slack = program.add_slack(name, layout.areas, penalty)
        program.add_terms(rows, slack, sign)
        model.inject_across(SCENARIOS, slack, layout.bus_area, sign * layout.load_share)
    model.fixed_injection_mw -= layout.at_buses(demand_mw)
