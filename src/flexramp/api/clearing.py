"""`flexramp.clear`: one market window, as `flexramp clear` clears it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from os import PathLike
from zoneinfo import ZoneInfo

import polars as pl

from flexramp.api.arguments import as_instant, as_settings, kind
from flexramp.api.case_frames import case_keys, checked_case
from flexramp.api.sized_rows import SizedRows
from flexramp.api.sizing import Sizing
from flexramp.api.window_reports import window_reports
from flexramp.errors import InputError
from flexramp.market.case import Case
from flexramp.report.window import DECIMALS
from flexramp.settings import Settings
from flexramp.stages.case import clear_case
from flexramp.terms import INTERVAL_MINUTES


@dataclass(frozen=True, kw_only=True, eq=False)
class Clearing:
    """One cleared window. Each frame has `interval`, which counts from 0, and then the columns of
    the report of its name, all of which are in docs/reports.md. A null does not apply.

    Every frame has market, interval_start, trade_date and reference. The main others are:

    schedules: resource, energy_mw, the ramp awards up_mw and down_mw (MW), and the resource's own
        lmp, up_price and down_price ($/MWh).
    prices: bus, and lmp, up_price and down_price with their components ($/MWh).
    nodes: node, kind, and the same prices, for aggregate nodes and scheduling points.
    balances: area, demand_mw, net_export_mw, shortage_mw, excess_mw (MW).
    transfers: transfer, mw, limit_mw (MW).
    procurement: area, direction, requirement_mw, awarded_mw, surplus_mw (MW), price ($/MWh).
    stranded: area, direction, awarded_mw, stranded_mw (MW), with `scenarios` off.
    reserves: zone, product, requirement_mw, awarded_mw (MW), shadow_price ($/MWh).
    constraints: scenario, kind, name, limit_mw (MW), shadow_price ($/MWh) of each that binds.
    market_power: name, used_mw, residual_mw (MW), competitive, with `mitigation`.
    slacks: scenario, kind, name, mw (MW) of each constraint that gave way, as in a shortage.
    cost: dollars for the whole window, with surplus and penalties.
    gap: the share of the cost that another commitment could at most save.
    timed_out: whether the search for a commitment ran out of time.
    warnings: each fallback that the outcome rests on.
    """

    schedules: pl.DataFrame
    prices: pl.DataFrame
    nodes: pl.DataFrame
    balances: pl.DataFrame
    transfers: pl.DataFrame
    procurement: pl.DataFrame
    stranded: pl.DataFrame
    reserves: pl.DataFrame
    constraints: pl.DataFrame
    market_power: pl.DataFrame
    slacks: pl.DataFrame
    cost: float
    gap: float
    timed_out: bool
    warnings: tuple[str, ...]


def clear(
    case: Mapping[str, object] | str | PathLike[str],
    *,
    start: datetime | str | None = None,
    sizing: Sizing | Sequence[Sizing] | None = None,
    settings: Mapping[str, object] | None = None,
) -> Clearing:
    """Clear energy and ramp in one market window, and audit the outcome.

    case: the path of a case file, or its keys with each table as a frame (docs/cases.md). It needs
        areas: name, and demand_mw (MW, a list with one value for each interval); and
        resources: name, bus, max_mw (MW), price ($/MWh), and often min_mw and initial_mw (MW)
        and ramp_mw_per_min (MW a minute). Without `buses`, each area is a bus of its own name.
    start: when the first interval begins. Without an offset, it is in `time_zone`, which by
        default is that of `sizing`.
    sizing: what `size` returned for the window's date, or for each of its dates. It gives the
        case its requirements and curves, and needs `start`.
    settings: what flexramp.toml would hold. The `[market]` rules that it gives overrule the case's.

    Raises FlexrampError for bad input, or if the window has no solution.
    """
    checked = as_settings(settings)
    name = str(case) if isinstance(case, str | PathLike) else "case"
    keys = case_keys(case, checked.market)
    given = checked_case(keys, name)
    if checked.market.margin and all(area.plant_cap_mw is None for area in given.areas):
        raise InputError(f"{name}: areas: regulated dispatch needs each one's plant_cap_mw")
    dates = [] if sizing is None else _dates(sizing)
    time_zone = _agreed(checked, "time_zone", map(_zone_of, dates))
    starts = None if start is None else _starts(given, start, time_zone)
    sized = _sized_rows(given, dates, checked, starts) if dates else None
    if sized:
        given = checked_case(keys | sized.tables(), "sizing")
    tables = clear_case(given, name)
    reference, outcome = sized.reference if sized else None, tables.outcome
    return Clearing(
        **window_reports(tables, given.market, starts, reference, time_zone),
        cost=round(outcome.cost, DECIMALS),
        gap=round(outcome.gap, DECIMALS),
        timed_out=outcome.timed_out,
        warnings=(*(sized.warnings if sized else ()), *outcome.warnings),
    )


def _starts(case: Case, start: datetime | str, time_zone: str) -> list[datetime]:
    first, minutes = as_instant("start", start, time_zone), INTERVAL_MINUTES[case.market]
    steps = (timedelta(minutes=minutes * interval) for interval in range(case.intervals))
    starts = [(first + step).astimezone(ZoneInfo(time_zone)) for step in steps]
    if starts[0].minute % minutes or first.second or first.microsecond:
        raise InputError(f"start: {starts[0].isoformat()} begins no {minutes}-minute interval")
    return starts


def _dates(sizing: Sizing | Sequence[Sizing]) -> list[Sizing]:
    dates = list(sizing) if isinstance(sizing, Sequence) else [sizing]
    if not dates or not all(isinstance(each, Sizing) for each in dates):
        raise InputError(f"sizing: must be one or more results of `size`, not this {kind(sizing)}")
    return dates


def _zone_of(sizing: Sizing) -> str:
    return str(getattr(sizing.requirements.schema["interval_start"], "time_zone", "UTC"))


def _agreed(settings: Settings, key: str, sized_under: Iterable[str]) -> str:
    """A setting as given, or else as the dates were sized, or else its default."""
    values = set() if key in settings.model_fields_set else set(sized_under)
    if len(values) > 1:
        raise InputError(f"sizing: its dates differ in `{key}`. Set that in settings")
    return str(values.pop() if values else getattr(settings, key))


def _sized_rows(
    case: Case, dates: list[Sizing], settings: Settings, starts: list[datetime] | None
) -> SizedRows:
    if starts is None:
        raise InputError("start: required with sizing, to find the window's requirements")
    method = _agreed(settings, "method", (each.method for each in dates))
    return SizedRows(case, dates, method, starts)
