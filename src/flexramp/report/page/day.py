"""A trade date's page, from what is stored of it."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

import polars as pl

from flexramp.grid.system import System
from flexramp.phrases import count
from flexramp.report.page.content import Choice, Headline, Page, Part, choice
from flexramp.report.page.cost import cost_part
from flexramp.report.page.curves import curves_part
from flexramp.report.page.dispatch import dispatch_part
from flexramp.report.page.fits import fits_part
from flexramp.report.page.places import bus_areas, resource_kinds, whole_of, with_footprint
from flexramp.report.page.prices import prices_part
from flexramp.report.page.requirements import requirements_part
from flexramp.report.page.time_axis import TimeAxis
from flexramp.report.summary import PRICES, Summary
from flexramp.report.views import read_report
from flexramp.terms import DIRECTIONS, FOOTPRINT, METHODS
from flexramp.workspace import Workspace

Tables = Mapping[str, pl.DataFrame]

MARKETS = {"rtd": "RTD", "fmm": "FMM", "day-ahead": "Day-ahead"}
_REPORTS = (
    *("requirements", "errors", "histograms", "percentiles", "curves", "coefficients"),
    *("forecasts", "schedules", "balances", "procurement", "prices", "windows"),
)


def day_page(
    workspace: Workspace,
    day: date,
    summary: Summary,
    samples: pl.DataFrame | None,
    system: System | None,
) -> Page:
    """The store keeps no samples, no area of a bus and no kind of a plant. They may be lacking."""
    zone, method = workspace.settings.time_zone, workspace.settings.method
    with workspace.database.read() as session:
        tables = {name: read_report(session, name, day) for name in _REPORTS}
        tables["charges"] = session.query("day_charges", trade_date=day)
        tables["resources"] = session.select(
            "SELECT resource, area, category FROM resources WHERE trade_date = ?", day
        )
    axis, parts = TimeAxis(day, zone), list[Part]()
    if tables["requirements"].height:
        parts += _sizing_parts(tables, samples, axis)
    cleared = "Not cleared"
    if tables["windows"].height:
        parts += _market_parts(tables, system, axis)
        cleared = f"Cleared under the {_design(tables)} design"
    if parts:
        parts.append(Part("In figures", tables=summary.sections))
    written = datetime.now(UTC).astimezone(ZoneInfo(zone))
    page = Page(
        title=f"{day:%A} {day}",
        subtitle=f"{cleared} · Times are in {zone} · Written {written:%Y-%m-%d %H:%M}",
        attention=summary.attention or (),
        remarks=summary.notes,
        choices=(),
        parts=tuple(parts),
        clock=axis.clock,
    )
    if not parts:
        return page
    choices = _choices(tables, method, axis)
    return replace(page, choices=choices, headlines=_headlines(tables, choices))


def _sizing_parts(tables: Tables, samples: pl.DataFrame | None, axis: TimeAxis) -> list[Part]:
    percentiles = tables["percentiles"]
    return [
        requirements_part(tables["requirements"], tables["errors"], axis),
        curves_part(tables["histograms"], percentiles, tables["curves"]),
        fits_part(tables["coefficients"], percentiles, tables["forecasts"], samples, axis),
    ]


def _market_parts(tables: Tables, system: System | None, axis: TimeAxis) -> list[Part]:
    whole = whole_of(tables["balances"]["area"])
    schedules = tables["schedules"].join(tables["resources"], "resource", "left")
    schedules = with_footprint(schedules.join(resource_kinds(system), "resource", "left"), whole)
    prices = tables["prices"].select("bus", "market", "interval_start", *PRICES)
    prices = with_footprint(prices.join(bus_areas(system), "bus", "left"), whole)
    bought = tables["procurement"]
    if _design(tables) != "nodal":  # There the areas' rows overlap the footprint's.
        bought = bought.filter(area=FOOTPRINT)
    return [
        dispatch_part(schedules, with_footprint(tables["balances"], whole), bought, axis),
        prices_part(prices, axis),
        cost_part(schedules, tables["charges"], whole, axis),
    ]


def _design(tables: Tables) -> str:
    """Dates that were cleared before there was a choice have none stored."""
    return str(next(iter(tables["windows"]["design"].drop_nulls()), "nodal"))


def _choices(tables: Tables, method: str, axis: TimeAxis) -> tuple[Choice, ...]:
    requirements, balances = tables["requirements"], tables["balances"]
    areas = {*requirements["area"], *balances["area"]}
    if balances.height:
        areas.add(whole_of(balances["area"]))
    ordered = sorted(areas, key=lambda area: (area != FOOTPRINT, area))
    area = choice("area", "Area", ordered, whole_of(balances["area"]))
    stored = {*requirements["market"], *balances["market"]}
    markets = {market: label for market, label in MARKETS.items() if market in stored}
    market = Choice("market", "Market", markets, next(iter(markets)))
    shown = requirements.filter(area=area.chosen, market=market.chosen, method=method)
    peak = next(iter(shown.top_k(1, by="up_mw")["hour_ending"]), 1)
    return (
        area,
        market,
        choice("method", "Method", list(METHODS), method),
        Choice("hour_ending", "Hour from", axis.hours(), str(peak)),
    )


def _headlines(tables: Tables, choices: tuple[Choice, ...]) -> tuple[Headline, ...]:
    """Of what the page opens on. They do not follow the choices."""
    area, market, method = (each.chosen for each in choices[:3])
    sized = tables["requirements"].filter(area=area, market=market, method=method)
    lines = [
        Headline(
            f"{way.title()}ward requirement",
            f"{sized.select(pl.mean(f'{way}_mw')).item():,.1f} MW",
            f"Mean of {area}, {MARKETS[market]}, {method}",
        )
        for way in DIRECTIONS
        if sized.height
    ]
    if (prices := tables["prices"].filter(market="rtd")["lmp"]).len():
        highest = f"RTD, all buses. Highest: {_dollars(prices.max(), 2)}"
        lines.append(Headline("Mean energy price", f"{_dollars(prices.mean(), 2)}/MWh", highest))
    costs = tables["schedules"].filter(market="rtd").select("energy_cost", "commitment_cost")
    if costs["energy_cost"].count():
        total = _dollars(sum(costs.sum().row(0)), 0)
        cleared = count(tables["windows"].filter(market="rtd").height, "interval")
        lines.append(Headline("Production cost", total, f"RTD, all areas, {cleared}"))
    return tuple(lines)


def _dollars(amount: object, decimals: int) -> str:
    return f"${amount:z,.{decimals}f}".replace("$-", "−$")
