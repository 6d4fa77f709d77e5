"""A market design is a list of constraint families. Each may use the blocks of those before it."""

from typing import Final

from flexramp.grid.layout import Layout
from flexramp.market.families.awards import awards
from flexramp.market.families.balance import balance
from flexramp.market.families.bid_based import (
    conversion,
    five_minute_awards,
    footprint_requirement,
    ramp_bids,
    self_provision,
    ten_minute_limits,
    two_interval_sharing,
)
from flexramp.market.families.combined import movement_requirements, movement_surplus
from flexramp.market.families.commitment import minimum_times, pumping, status, warm_starts
from flexramp.market.families.energy import bid_steps, energy, ranges
from flexramp.market.families.greenhouse_gas import attribution
from flexramp.market.families.implied import waive_implied_rows
from flexramp.market.families.interties import interties
from flexramp.market.families.losses import losses
from flexramp.market.families.offline import offline_awards
from flexramp.market.families.operating_ranges import forbidden_ranges, stepped_ramp_rates
from flexramp.market.families.plant_cap import plant_cap
from flexramp.market.families.procurement import procurement, surplus, unlimited_sharing
from flexramp.market.families.ramping import ramp_rates
from flexramp.market.families.reserves import (
    regulation,
    reserve_bids,
    reserve_requirements,
    reserves,
)
from flexramp.market.families.scenarios import deployment_scenarios
from flexramp.market.families.start_stop import committed_bid_steps, start_stop_limits
from flexramp.market.families.storage import batteries, energy_limits
from flexramp.market.families.transfers import no_leaning, transfers
from flexramp.market.fleet import Fleet
from flexramp.market.model import Family
from flexramp.market.settings import Rules

Design = tuple[Family, ...]

ENERGY_ONLY: Final[Design] = (energy, bid_steps, ramp_rates, transfers, balance)
"""For a fleet that is always on."""


Listed = list[tuple[Family, object]]
"""Each family, and whether the system has a use for it."""


def nodal(layout: Layout, fleet: Fleet, rules: Rules) -> Design:
    """CAISO's design of 2022: room for error, bought where the network could deliver it."""
    return _wanted(
        [
            *_resources(fleet),
            *_areas(layout, rules),
            (plant_cap, rules.must_take),
            (surplus, True),
            (procurement, True),
            (deployment_scenarios, rules.scenarios),
            (unlimited_sharing, not rules.scenarios),
        ]
    )


def combined(layout: Layout, fleet: Fleet, rules: Rules) -> Design:
    """That of 2016: movement and room for error together, by area and for the footprint."""
    return (
        *_wanted([*_resources(fleet), *_areas(layout, rules)]),
        movement_surplus,
        movement_requirements,
    )


def bid_based(layout: Layout, fleet: Fleet, rules: Rules) -> Design:
    """That of 2012: five minutes of capacity, offered at a price, for the footprint."""
    return _wanted(
        [
            *_resources(fleet, five_minute_awards),
            (ten_minute_limits, fleet.has_reserves),
            (two_interval_sharing, True),
            (ramp_bids, True),
            (self_provision, True),
            (conversion, fleet.has_reserves),
            *_areas(layout, rules),
            (footprint_requirement, True),
        ]
    )


DESIGNS: Final = {"nodal": nodal, "combined": combined, "bid-based": bid_based}


def _resources(fleet: Fleet, ramp_awards: Family = awards) -> Listed:
    units, reserved = fleet.committed, fleet.has_reserves
    return [
        (energy, True),
        (bid_steps, fleet.stepped),
        (status, units),
        (pumping, fleet.pumps),
        (ranges, True),
        (ramp_awards, True),
        (reserves, reserved),
        (offline_awards, fleet.offline_ramp or fleet.offline_reserve),
        (reserve_bids, reserved),
        (reserve_requirements, reserved),
        (regulation, reserved),
        (ramp_rates, True),
        (minimum_times, units),
        (warm_starts, fleet.warm_starting),
        (start_stop_limits, units),
        (waive_implied_rows, units),
        (committed_bid_steps, fleet.committed_steps),
        (stepped_ramp_rates, fleet.ramp_steps),
        (forbidden_ranges, fleet.bands),
        (batteries, fleet.batteries),
        (energy_limits, fleet.energy_limited),
    ]


def _areas(layout: Layout, rules: Rules) -> Listed:
    return [
        (transfers, True),
        (balance, True),
        (losses, rules.losses),
        (no_leaning, True),
        (interties, layout.nodes.interties),
        (attribution, layout.ghg_regulated.any()),
    ]


def _wanted(families: Listed) -> Design:
    return tuple(family for family, wanted in families if wanted)
