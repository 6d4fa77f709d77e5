"""The `export` command."""

import os
import sys
from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from flexramp.cli.options import WorkspaceOption, open_workspace, parse_date
from flexramp.console import say
from flexramp.phrases import count
from flexramp.report.catalogue import reports, require_report

ReportArgument = Annotated[str, typer.Argument(metavar="REPORT", help="One of those listed below.")]
StartOption = Annotated[
    date | None, typer.Option(parser=parse_date, metavar="DATE", help="The first trade date.")
]
EndOption = Annotated[
    date | None,
    typer.Option(parser=parse_date, metavar="DATE", help="The last trade date, included."),
]
OutputOption = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="FILE", help="A .csv or .parquet file.")
]


def export(
    report: ReportArgument,
    start: StartOption = None,
    end: EndOption = None,
    output: OutputOption = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Write a report as CSV to standard output, or to a file.

    Example: flexramp export curves --start 2018-07-01 -o curves.csv -w caiso
    """
    from flexramp.report.export import Selection, export_csv, export_file
    from flexramp.stages.dates import require_order

    require_report(report)
    require_order(start or date.min, end or date.max)
    opened, selection = open_workspace(workspace), Selection(report, start, end)
    if output:
        rows = export_file(opened, selection, output)
        say(f"{output}: {count(rows, 'row')}")
    else:
        try:
            rows = export_csv(opened, selection, sys.stdout.buffer)
        except BrokenPipeError:
            # The reader has what it wanted. Python would complain as it flushes at exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return
    if not rows:
        say(f"Warning: no rows of {report} match. `flexramp status` shows what is stored")


def report_list() -> str:
    """For the command's help. The `\\b` line keeps the list from being refilled."""
    width = max(map(len, reports()))
    return "\n".join(["\b", "Reports:", *(f"  {n:{width}}  {d}" for n, d in reports().items())])
