"""Attributing the regulated zone's net import to resources outside it."""

from flexramp.market.model import Model

ZONE = ("the greenhouse-gas zone",)


def attribution(model: Model) -> None:
    """ΣA + slack ≥ −ΣT over the regulated areas, with 0 ≤ A ≤ min(E, offer) at its adder."""
    window, program, bidders = model.window, model.program, model.fleet.attributable
    attributed = model.columns("attributed", bidders, upper=window.ghg_mw, cost=window.ghg_price)
    model.rows("attributed", bidders, upper=0)
    model.link_all("attributed", [("attributed", 1), ("energy", -1)])
    row = program.add_rows("net import", ZONE, lower=0)
    program.add_terms(row, attributed)
    program.add_terms(row, program.columns["net export"][:, model.layout.ghg_regulated])
    program.add_terms(
        row, program.add_slack("unattributed import", ZONE, model.rules.penalties.ghg)
    )
