"""Before anything is recomputed: every table has its shape, and every number is one."""

from collections.abc import Iterator
from dataclasses import fields

import numpy as np

from flexramp.audit.findings import Findings, place
from flexramp.audit.roster import Roster
from flexramp.market.outcome import Outcome
from flexramp.market.window import Window
from flexramp.terms import RESERVES

MAY_BE_MISSING = ("initial_mw", "initial_on", "fixed_transfer_mw", "curve_mw", "curve_price")


def check_well_formed(roster: Roster, window: Window, outcome: Outcome, findings: Findings) -> None:
    _check_window(window, findings)
    for name, table, shape in _tables(roster, len(window.demand_mw), outcome):
        if np.shape(table) != shape:
            findings.malformed("shape", f"{name} is {np.shape(table)}, not {shape}")
        elif not np.isfinite(table).all():
            findings.malformed("not a number", f"{name}{np.argwhere(~np.isfinite(table))[0]}")
    for limit in outcome.constraints:
        if not abs(limit.shadow_price) + abs(limit.limit_mw) < np.inf:
            where = place(limit.name, limit.interval, limit.scenario, limit.outage)
            findings.malformed("not a number", f"the {limit.kind} limit of {where}")
    for slack in outcome.slacks:
        if not abs(slack.mw) < np.inf:
            where = place(slack.name, slack.interval, slack.scenario, slack.outage)
            findings.malformed("not a number", f"the {slack.kind} slack of {where}")


def _check_window(window: Window, findings: Findings) -> None:
    parts = "up", "down", "commitment", "reserves", "stored", "ramp_bids"
    for prefix, inputs in (("", window), *((f"{part}.", getattr(window, part)) for part in parts)):
        for field in fields(inputs):
            table = getattr(inputs, field.name)
            required = isinstance(table, np.ndarray) and field.name not in MAY_BE_MISSING
            if required and np.isnan(table).any():
                findings.malformed("not a number", f"the window's {prefix}{field.name}")


def _tables(
    roster: Roster, intervals: int, outcome: Outcome
) -> Iterator[tuple[str, np.ndarray, tuple[int, ...]]]:
    columns = {
        "energy_mw on pumping charge_mwh start_cost award_mw ramp_rate_price": roster.resources,
        "lmp price": roster.buses,
        "area_price net_export_mw shortage_mw excess_mw plant_cap_price": roster.areas,
        "pool_price stranded_mw": roster.pools,
        "surplus_mw": roster.zones if outcome.design == "nodal" else roster.pools,
        "transfer_mw": roster.transfers,
        "dc_mw": roster.dc_lines,
    }
    yield "interval_cost", outcome.interval_cost, (intervals,)
    yield "congestion", outcome.congestion, (3, intervals, len(roster.buses))
    yield "intertie_price", outcome.intertie_price, (intervals, len(roster.interties), 3)
    yield "node_price", outcome.node_price, (intervals, len(roster.nodes), 3)
    if outcome.conversions_mw is not None:
        yield "conversions_mw", outcome.conversions_mw, (intervals, len(roster.resources), 3)
    if found := outcome.attribution:
        yield "attribution.mw", found.mw, (intervals, len(roster.resources))
        yield "attribution.output_price", found.output_price, (intervals, len(roster.resources))
        yield "attribution.price", found.price, (intervals,)
    if losses := outcome.losses:
        yield "losses.mw", losses.mw, (intervals, len(roster.areas))
        for name, table in vars(losses.linearised).items():
            yield f"losses.{name}", table, (intervals, *table.shape[1:])
    for name, elements in (
        ("award_mw", roster.resources),
        ("shadow_price", roster.reserve_zones),
        ("price", roster.buses),
    ):
        shape = intervals, len(elements), len(RESERVES)
        yield f"reserves.{name}", getattr(outcome.reserves, name), shape
    for prefix, results in (("", outcome), ("up.", outcome.up), ("down.", outcome.down)):
        for names, elements in columns.items():
            for name in names.split():
                if (table := getattr(results, name, None)) is not None:
                    yield prefix + name, table, (intervals, len(elements))
