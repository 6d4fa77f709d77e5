"""A trade date in a few lines, for the terminal and for a Markdown artifact."""

import re
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

import polars as pl
from rich import box
from rich.console import Group
from rich.table import Table
from rich.text import Text

from flexramp.phrases import count, printable, series_names
from flexramp.report.coverage import trailing_coverage
from flexramp.report.views import read_report
from flexramp.workspace import Workspace

SMALLEST_MW = 0.005  # less than this shows as 0.00
_PRICES = {"lmp": "Energy (LMP)", "up_price": "Upward ramp", "down_price": "Downward ramp"}


@dataclass(frozen=True)
class Section:
    """A small table whose column names are its headings."""

    title: str
    rows: pl.DataFrame


@dataclass(frozen=True)
class Summary:
    """Every text in it is plain, and is escaped when it is shown."""

    title: str
    sections: tuple[Section, ...]
    notes: tuple[str, ...]


def summarise(workspace: Workspace, day: date) -> Summary:
    """Summarise what is stored for a date that has been sized."""
    method = workspace.settings.method
    with workspace.database.read() as session:
        requirements = read_report(session, "requirements", day).filter(method=method)
        prices = read_report(session, "prices", day)
        procurement = read_report(session, "procurement", day)
        slacks = read_report(session, "slacks", day)
        coverage = trailing_coverage(session, day)
    sections = [Section(f"Requirements by the {method} method, MW", _requirements(requirements))]
    notes = _sizing_notes(requirements)
    if coverage:
        sections.append(Section(f"{coverage.title}, %", coverage.table))
        notes += [f"{warning}." for warning in coverage.warnings]
    if not prices.is_empty():
        priced = count(_intervals(prices.filter(market="rtd")), "interval")
        sections.append(
            Section(f"Prices over all buses, $/MWh. RTD priced {priced}", _prices(prices))
        )
        notes += _clearing_notes(procurement.filter(market="rtd"), slacks.filter(market="rtd"))
    title = f"Trade date {day} ({workspace.settings.time_zone})"
    return Summary(title, tuple(sections), tuple(notes))


def for_terminal(summary: Summary) -> Group:
    """For a Rich console."""
    parts: list[Text | Table] = [Text(summary.title, style="bold")]
    for section in summary.sections:
        table = Table(box=box.SIMPLE_HEAD, show_edge=False)
        for heading, dtype in section.rows.schema.items():
            table.add_column(heading, justify="right" if dtype.is_numeric() else "left")
        for row in section.rows.iter_rows():
            table.add_row(*(Text(printable(_cell(value))) for value in row))
        parts += [Text(f"\n{section.title}"), table]
    return Group(*parts, Text(), *(Text(printable(note)) for note in summary.notes))


def as_markdown(summary: Summary) -> str:
    lines = [f"# {_escaped(summary.title)}"]
    for section in summary.sections:
        rows = section.rows
        rule = ["---:" if dtype.is_numeric() else "---" for dtype in rows.dtypes]
        cells = [[_escaped(_cell(value)) for value in row] for row in rows.iter_rows()]
        lines += ["", f"## {_escaped(section.title)}", ""]
        lines += [f"| {' | '.join(row)} |" for row in (rows.columns, rule, *cells)]
    return "\n".join([*lines, "", *(f"- {_escaped(note)}" for note in summary.notes)])


def _requirements(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.group_by(Area="area", Market="market", maintain_order=True).agg(
        pl.col("up_mw").mean().alias("Mean up"),
        pl.col("up_mw").max().alias("Peak up"),
        pl.col("down_mw").mean().alias("Mean down"),
        pl.col("down_mw").max().alias("Peak down"),
    )


def _prices(rows: pl.DataFrame) -> pl.DataFrame:
    return (
        pl.concat(
            rows.group_by(Market="market", maintain_order=True).agg(
                Product=pl.lit(product),
                Lowest=pl.col(column).min(),
                Mean=pl.col(column).mean(),
                Highest=pl.col(column).max(),
            )
            for column, product in _PRICES.items()
        )
        .drop_nulls()
        .sort("Market", maintain_order=True)
    )


def _sizing_notes(requirements: pl.DataFrame) -> list[str]:
    remarks = {
        "Built on the reference forecast, a yardstick and not the operator's": pl.col("reference"),
        "Provisional where a forecast is missing": pl.col("provisional"),
        "Sized from a widened sample in some hours": pl.col("fallback").is_not_null(),
    }
    notes = []
    for remark, applies in remarks.items():
        if names := series_names(requirements.filter(applies).select("area", "market").iter_rows()):
            notes.append(f"{remark}: {names}.")
    return notes


def _clearing_notes(procurement: pl.DataFrame, slacks: pl.DataFrame) -> list[str]:
    short = procurement.filter(pl.col("surplus_mw") > SMALLEST_MW)
    notes = []
    if not short.is_empty():
        notes += [f"Less ramp than required was bought in {count(_intervals(short), 'interval')}."]
    # The binding dispatch, and the deployment of its awards one interval later.
    booked = slacks.filter(pl.col("intervals_ahead") == (pl.col("scenario") != "base").cast(int))
    for (kind,), rows in booked.sort("kind").group_by("kind", maintain_order=True):
        intervals, most = count(_intervals(rows), "interval"), _cell(rows["mw"].max())
        notes.append(f"A constraint gave way ({kind}) in {intervals}, by up to {most} MW.")
    return notes


def _intervals(rows: pl.DataFrame) -> int:
    return rows.select("market", "interval_start").n_unique()


def _cell(value: object) -> str:
    if value is None:
        return ""
    return f"{value:z,.2f}" if isinstance(value, float | Decimal) else str(value)


def _escaped(text: str) -> str:
    """Character references are text in Markdown and in HTML alike, also inside a table."""
    return re.sub(r"[\\`*_\[\]<>|&~!#:@]|(?<=www)\.", lambda m: f"&#{ord(m[0])};", printable(text))
