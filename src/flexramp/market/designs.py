"""A market design is a list of constraint families. Each may use the columns of those before it."""

from typing import Final

from flexramp.market.families.awards import awards, awards_share_ramp
from flexramp.market.families.balance import balance
from flexramp.market.families.energy import bid_steps, energy, ramp_rates
from flexramp.market.families.procurement import procurement, surplus, unlimited_sharing
from flexramp.market.families.scenarios import deployment_scenarios
from flexramp.market.families.transfers import no_leaning, transfers
from flexramp.market.model import Family
from flexramp.market.settings import Rules

Design = tuple[Family, ...]

ENERGY_ONLY: Final[Design] = (energy, bid_steps, ramp_rates, transfers, balance)


def nodal(rules: Rules) -> Design:
    """CAISO's design of 2022."""
    delivery = deployment_scenarios if rules.scenarios else unlimited_sharing
    return (*ENERGY_ONLY, no_leaning, awards, awards_share_ramp, surplus, procurement, delivery)
