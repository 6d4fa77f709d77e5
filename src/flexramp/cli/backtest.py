"""The `backtest` command."""

import sys
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from flexramp.cli.options import DaskOption, WorkersOption, WorkspaceOption, open_workspace
from flexramp.cli.run import EndArgument, StartArgument
from flexramp.console import say
from flexramp.phrases import count


class Format(StrEnum):
    TABLE = "table"
    JSON = "json"
    CSV = "csv"


VaryOption = Annotated[
    list[str] | None,
    typer.Option(
        metavar="SETTING=A,B",
        help="Compare values of a setting, as in samples.window_days=30,180. May be repeated.",
    ),
]
FormatOption = Annotated[
    Format, typer.Option("--format", help="A short table, or every breakdown as JSON or CSV.")
]
OutputOption = Annotated[
    Path | None,
    typer.Option(
        "--output",
        "-o",
        metavar="FILE",
        help="Also write every breakdown: .csv, .json or .parquet.",
    ),
]


def backtest(
    start: StartArgument,
    end: EndArgument,
    vary: VaryOption = None,
    form: FormatOption = Format.TABLE,
    output: OutputOption = None,
    workers: WorkersOption = None,
    dask: DaskOption = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Score the sizing methods on the stored history.

    Each date is sized from the history before it. It needs no earlier runs, and changes no results.

    Example: flexramp backtest 2018-09-01 2018-12-31 --vary samples.window_days=30,90 -w caiso
    """
    from rich.console import Console

    from flexramp.deployments.session import prefect_session
    from flexramp.report import backtest as report
    from flexramp.report.summary import for_terminal
    from flexramp.stages.backtest import dates_with_history
    from flexramp.stages.backtest_variants import variants

    if output:
        report.require_writable(output)
    opened = open_workspace(workspace)
    variants(opened.settings, vary or ())
    dates_with_history(opened, start, end)
    with prefect_session(opened):
        from flexramp import flows

        result = flows.backtest(str(opened.root), start, end, vary, workers, dask)
    try:
        if form is Format.TABLE:
            # On a terminal, the run's log has just shown the warnings.
            shown = replace(result, warnings=()) if sys.stdout.isatty() else result
            Console().print(for_terminal(report.summarise_backtest(shown)))
        else:
            text = (report.as_json if form is Format.JSON else report.as_csv)(result)
            sys.stdout.buffer.write(text.encode())
            sys.stdout.buffer.flush()
    finally:
        if output:
            report.write_backtest(result, output)
            say(f"{output}: {count(result.scores.height, 'row')}")
