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
from flexramp.report.attention import Item
from flexramp.report.coverage import trailing_coverage
from flexramp.report.views import read_report
from flexramp.workspace import Workspace

PRICES = {"lmp": "Energy (LMP)", "up_price": "Upward ramp", "down_price": "Downward ramp"}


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
    attention: tuple[Item, ...] | None = None
    """None where that is not asked, as of a month's statements."""


def summarise_results(workspace: Workspace, day: date) -> Summary:
    """Summarise what is stored for a date that has been sized."""
    method = workspace.settings.method
    with workspace.database.read() as session:
        requirements = read_report(session, "requirements", day).filter(method=method)
        prices = read_report(session, "prices", day)
        coverage = trailing_coverage(session, day)
    sections = [Section(f"Requirements by the {method} method, MW", _requirements(requirements))]
    notes = _sizing_notes(requirements)
    if coverage:
        sections.append(Section(f"{coverage.title}, %", coverage.table))
        # Those of the method in use need attention.
        notes += [f"{each}." for each in coverage.warnings if not each.startswith(method)]
    if not prices.is_empty():
        priced = count(_intervals(prices.filter(market="rtd")), "interval")
        sections.append(
            Section(f"Prices over all buses, $/MWh. RTD priced {priced}", _prices(prices))
        )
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
            table.add_row(*(Text(printable(cell(value))) for value in row))
        parts += [Text(f"\n{section.title}"), table]
    parts += [Text(), *(Text(printable(note)) for note in summary.notes)]
    if summary.attention:
        parts.append(Text("\nNeeds attention", style="bold"))
        parts += [Text(f"{item.topic}: {item.text}") for item in summary.attention]
    return Group(*parts)


def as_markdown(summary: Summary) -> str:
    lines = [f"# {_escaped(summary.title)}"]
    if summary.attention is not None:
        lines += ["", "## Needs attention" if summary.attention else "Nothing needs attention.", ""]
        lines += [f"- **{item.topic}:** {_escaped(item.text)}" for item in summary.attention]
    for section in summary.sections:
        rows = section.rows
        rule = ["---:" if dtype.is_numeric() else "---" for dtype in rows.dtypes]
        cells = [[_escaped(cell(value)) for value in row] for row in rows.iter_rows()]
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
            for column, product in PRICES.items()
        )
        .drop_nulls()
        .sort("Market", maintain_order=True)
    )


def _sizing_notes(requirements: pl.DataFrame) -> list[str]:
    remarks = {
        "Built on the reference forecast, a yardstick and not the operator's": pl.col("reference"),
        "Provisional where a forecast is missing": pl.col("provisional"),
    }
    notes = []
    for remark, applies in remarks.items():
        if names := series_names(requirements.filter(applies).select("area", "market").iter_rows()):
            notes.append(f"{remark}: {names}.")
    return notes


def _intervals(rows: pl.DataFrame) -> int:
    return rows.select("market", "interval_start").n_unique()


def cell(value: object) -> str:
    """A value as every table shows it."""
    if value is None:
        return ""
    return f"{value:z,.2f}" if isinstance(value, float | Decimal) else str(value)


def _escaped(text: str) -> str:
    """Character references are text in Markdown and in HTML alike, also inside a table."""
    return re.sub(r"[\\`*_\[\]<>|&~!#:@]|(?<=www)\.", lambda m: f"&#{ord(m[0])};", printable(text))
