"""The `settle` command."""

import shlex
from typing import TYPE_CHECKING, Annotated

import typer

from flexramp.cli.options import WorkspaceOption, open_workspace
from flexramp.console import say

if TYPE_CHECKING:
    from flexramp.clock import Month
    from flexramp.workspace import Workspace

MonthArgument = Annotated[str, typer.Argument(metavar="MONTH", help="Such as 2020-07.")]


def settle(month: MonthArgument, workspace: WorkspaceOption = None) -> None:
    """Settle a month, as far as it is cleared.

    After corrected data it makes a new version, keeps the earlier one and shows the difference.

    Example: flexramp settle 2020-07 -w flexramp-demo
    """
    from flexramp.clock import Month
    from flexramp.deployments.session import prefect_session
    from flexramp.stages.settling import cleared_dates

    wanted, opened = Month.parse(month), open_workspace(workspace)
    cleared_dates(opened, wanted)
    with prefect_session(opened):
        from flexramp import flows

        flows.settle(str(opened.root), month)
    print_statements(opened, wanted)


def print_statements(workspace: "Workspace", month: "Month") -> None:
    from rich.console import Console

    from flexramp.report.statements import summarise_month
    from flexramp.report.summary import for_terminal

    summary = summarise_month(workspace, month)
    Console().print(for_terminal(summary))
    if summary.sections:
        folder = shlex.quote(str(workspace.root))
        say(f"For every line: flexramp export statement_lines -w {folder}")
