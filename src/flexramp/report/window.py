"""One cleared window, for a program or for a person."""

import json

import polars as pl

from flexramp.market.outcome import SCENARIOS
from flexramp.market.price_tables import PRICES
from flexramp.market.tables import Tables
from flexramp.terms import RESERVES

RAMP_COMPONENTS = "^(up|down)_(procurement|transfer|congestion|intertie)$"
DECIMALS = 9
"""Beyond these, a figure holds only the solver's rounding."""


def as_json(tables: Tables) -> str:
    """The window's cost in dollars, and a list of rows for each table."""
    outcome, frames = tables.outcome, tables.shown()
    frames["prices"] = frames["prices"].with_columns(
        pl.Series(f"lmp_congestion_{scenario}", part.ravel())
        for scenario, part in zip(SCENARIOS, outcome.congestion, strict=True)
    )
    frames["congestion"] = tables.congestion()
    rows = {name: rounded(frame, DECIMALS).to_dicts() for name, frame in frames.items()}
    totals = {"cost": round(outcome.cost, DECIMALS), "gap": round(outcome.gap, DECIMALS)}
    notes = {"timed_out": outcome.timed_out, "warnings": outcome.warnings}
    return json.dumps({**totals, **notes, **rows}, allow_nan=False)


def as_text(tables: Tables) -> str:
    """The cost, and each table that has rows, without its empty columns."""
    frames = tables.shown()
    outcome = tables.outcome
    unused = ["lmp_loss"] * (not outcome.losses) + ["lmp_ghg"] * (not outcome.attribution)
    for name in frames.keys() & {"prices", "nodes"}:
        frames[name] = frames[name].drop(RAMP_COMPONENTS, *unused)
    frames["schedules"] = frames["schedules"].drop(
        *PRICES, "min_mw", "max_mw", "^.*_cost$", "co2_t"
    )
    if not (tables.layout.solar | tables.layout.wind).any():
        frames["balances"] = frames["balances"].drop("curtailed_mw")
    if not tables.window.contingency.any():
        frames["balances"] = frames["balances"].drop("contingency")
    if not tables.fleet.has_reserves:
        frames["schedules"] = frames["schedules"].drop(f"{product}_mw" for product in RESERVES)
    parts = [f"Cost of the window: ${outcome.cost:,.2f}"]
    if outcome.gap >= 1e-6:
        parts[0] += f", at most {outcome.gap:.2%} above the least"
        parts[0] += ". The time limit was reached" * outcome.timed_out
    for name, frame in frames.items():
        if not frame.is_empty():
            columns = [_column(each) for each in rounded(frame, 3) if each.is_not_null().any()]
            lines = ("  ".join(cells).rstrip() for cells in zip(*columns, strict=True))
            parts.append("\n".join([name.replace("_", " ").capitalize(), *lines]))
    return "\n\n".join(parts)


def rounded(frame: pl.DataFrame, decimals: int) -> pl.DataFrame:
    """And without negative zeros."""
    figures = pl.col(pl.Float64).round(decimals)
    return frame.with_columns(pl.when(figures == 0).then(figures.abs()).otherwise(figures))


def _column(values: pl.Series) -> list[str]:
    """The heading and the cells, padded alike."""
    form = ",.3f" if values.dtype.is_float() else ""
    cells = [values.name, *("" if value is None else format(value, form) for value in values)]
    cells = [cell if cell.isprintable() else ascii(cell) for cell in cells]
    width, pad = max(map(len, cells)), str.rjust if values.dtype.is_numeric() else str.ljust
    return [pad(cell, width) for cell in cells]
