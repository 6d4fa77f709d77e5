"""A trade date's page and chart, with what the store does not keep: its samples and its system."""

from contextlib import suppress
from datetime import date
from pathlib import Path

import polars as pl

from flexramp.errors import InputError, NoDataError
from flexramp.grid.system import System
from flexramp.phrases import printable
from flexramp.report.page.day import MARKETS, day_page
from flexramp.report.page.document import write_page
from flexramp.report.page.places import whole_of
from flexramp.report.page.requirements import requirements_figure
from flexramp.report.page.time_axis import TimeAxis
from flexramp.report.page.vega import as_svg
from flexramp.report.views import read_report
from flexramp.stages.attention import summarise
from flexramp.stages.market_inputs import system_of
from flexramp.stages.publishing import page_path
from flexramp.stages.sizing import load_history
from flexramp.stages.status import date_status
from flexramp.workspace import Workspace


def stored_date(workspace: Workspace, day: date | None) -> date:
    """The date, or else the latest, provided that it has a result or a failure."""
    with workspace.database.read() as session:
        rows = session.rows("SELECT trade_date FROM stages UNION SELECT trade_date FROM failures")
    days: list[date] = sorted(each for (each,) in rows)
    if not days:
        raise NoDataError(f"{workspace.root}: no date has been run. Start with `flexramp run`")
    if day and day not in days:
        raise NoDataError(
            f"{day}: has not been run. Run it with `flexramp run --date {day}`. "
            f"The latest that has is {days[-1]}"
        )
    return day or days[-1]


def write_day_page(workspace: Workspace, day: date, path: Path | None = None) -> None:
    """By default among the published files."""
    summary = summarise(workspace, day)
    page = day_page(workspace, day, summary, _samples(workspace, day), _system(workspace))
    write_page(page, path or page_path(workspace, day), make_folder=path is None)


def requirements_picture(workspace: Workspace, day: date) -> str | None:
    """The page's first chart as SVG, for all areas together if they were sized so."""
    method = workspace.settings.method
    with workspace.database.read() as session:
        sized = read_report(session, "requirements", day).filter(method=method)
        errors = read_report(session, "errors", day)
    if sized.is_empty():
        return None
    first = sized.sort(pl.col("area") != whole_of(sized["area"]), pl.col("market") != "rtd", "area")
    area, market = first.select("area", "market").row(0)
    axis = TimeAxis(day, workspace.settings.time_zone)
    return as_svg(
        requirements_figure(sized.filter(area=area, market=market), errors, axis),
        f"{day}: {method} requirements of {printable(area)} in {MARKETS[market]}",
        "Lines are the upward and downward requirements. Dots are the errors that came, in red "
        "where they were not covered.",
    )


def _samples(workspace: Workspace, day: date) -> pl.DataFrame | None:
    """Drawn again, which gives those of the fits only while the sizing is current."""
    if date_status(workspace, day).sizing != "current":
        return None
    return load_history(workspace, day).history.samples


def _system(workspace: Workspace) -> System | None:
    with suppress(InputError):  # None is set, or it no longer reads, which outdates the date.
        return system_of(workspace).system
    return None
