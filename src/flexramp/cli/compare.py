"""The `compare` command."""

import sys
from dataclasses import replace
from datetime import date
from typing import TYPE_CHECKING, Annotated

import typer

from flexramp.cli.backtest import Format
from flexramp.cli.options import WorkspaceOption, open_workspace, parse_date

if TYPE_CHECKING:
    from flexramp.report.compare import Comparison

StartArgument = Annotated[
    date | None,
    typer.Argument(
        parser=parse_date,
        metavar="[START]",
        help="The first trade date. By default, the latest that can be cleared.",
    ),
]
EndArgument = Annotated[
    date | None,
    typer.Argument(
        parser=parse_date, metavar="[END]", help="The last trade date. By default, the first."
    ),
]
DesignOption = Annotated[
    list[str] | None,
    typer.Option("--design", metavar="NAME", help="nodal, combined or bid-based."),
]
MethodOption = Annotated[
    list[str] | None,
    typer.Option("--method", metavar="NAME", help="histogram, mosaic or calibrated."),
]
MarginOption = Annotated[
    list[str] | None,
    typer.Option("--margin", metavar="SIZE", help="Regulated dispatch, such as 5% or 2MW a plant."),
]
MovedOption = Annotated[
    bool,
    typer.Option(
        "--moved-energy", help="Also measure the energy that the requirement moves. RTD runs twice."
    ),
]
FormatOption = Annotated[
    Format, typer.Option("--format", help="Tables, the summary as CSV, or all as JSON.")
]
WorkersOption = Annotated[
    int | None,
    typer.Option(min=1, metavar="N", show_default="one a core", help="Variants cleared at once."),
]


def compare(
    start: StartArgument = None,
    end: EndArgument = None,
    designs: DesignOption = None,
    methods: MethodOption = None,
    margins: MarginOption = None,
    moved_energy: MovedOption = False,
    form: FormatOption = Format.TABLE,
    workers: WorkersOption = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Clear the same dates under several designs, sizing methods or cap margins.

    Those three options may be repeated. Each design and each margin is a market, and margins bring
    their must-take baseline. Each market, or else the workspace's, is cleared with each method.
    With no option, the three designs are compared. No stored results change.

    Example: flexramp compare 2020-07-15 2020-07-21 --design combined --margin 5% -w flexramp-demo
    """
    from flexramp.deployments.session import prefect_session
    from flexramp.report.compare import IncompleteComparisonError
    from flexramp.stages.compare import dates_to_compare
    from flexramp.stages.compare_variants import variants

    opened = open_workspace(workspace)
    variants(opened.settings, designs or (), methods or (), margins or ())
    days = dates_to_compare(opened, start, end)
    try:
        with prefect_session(opened):
            from flexramp import flows

            asked = designs, methods, margins
            result = flows.compare(
                str(opened.root), days[0], days[-1], *asked, moved_energy, workers
            )
    except IncompleteComparisonError as error:
        if error.result.days.height:
            _show(error.result, form)
        raise
    _show(result, form)


def _show(result: "Comparison", form: Format) -> None:
    from rich.console import Console

    from flexramp.report import compare as report
    from flexramp.report.summary import for_terminal

    if form is Format.TABLE:
        # On a terminal, the run's log has just shown the warnings.
        shown = replace(result, warnings=()) if sys.stdout.isatty() else result
        Console().print(for_terminal(report.summarise_comparison(shown)))
        return
    text = (report.as_json if form is Format.JSON else report.as_csv)(result)
    sys.stdout.buffer.write(text.encode())
    sys.stdout.buffer.flush()
