"""The `run` and `backfill` commands. Whatever is quick to check comes before Prefect starts."""

from datetime import date
from typing import TYPE_CHECKING, Annotated

import typer

from flexramp.cli.options import (
    DaskOption,
    ForceOption,
    WorkersOption,
    WorkspaceOption,
    open_workspace,
    parse_date,
)
from flexramp.console import say

if TYPE_CHECKING:
    from flexramp.workspace import Workspace

DateOption = Annotated[
    date, typer.Option("--date", parser=parse_date, metavar="DATE", help="The trade date.")
]
StartArgument = Annotated[
    date, typer.Argument(parser=parse_date, metavar="START", help="The first trade date.")
]
EndArgument = Annotated[
    date, typer.Argument(parser=parse_date, metavar="END", help="The last trade date, included.")
]


def run(day: DateOption, force: ForceOption = False, workspace: WorkspaceOption = None) -> None:
    """Size, clear and publish one trade date.

    It is cleared if a system is set and its forecasts are stored. A current date is skipped.

    Example: flexramp run --date 2018-07-18 -w caiso
    """
    from flexramp.deployments.session import prefect_session
    from flexramp.stages.sizing import require_data

    opened = open_workspace(workspace)
    with opened.database.read() as session:
        require_data(session, day, opened.settings)
    if force or not _all_current(opened, day, day):
        with prefect_session(opened):
            from flexramp import flows

            flows.trade_date(str(opened.root), day, force)
    print_summary(opened, day)


def backfill(
    start: StartArgument,
    end: EndArgument,
    force: ForceOption = False,
    workers: WorkersOption = None,
    dask: DaskOption = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Size, clear and publish a range of trade dates.

    Current dates are skipped. A date that fails does not stop the others.

    Example: flexramp backfill 2018-07-01 2018-07-31 -w caiso
    """
    from flexramp.deployments.session import prefect_session
    from flexramp.stages.dates import dates_in_reach, require_order

    opened = open_workspace(workspace)
    downloads = opened.settings.oasis.enabled  # Then the store does not tell what there is to do.
    if downloads:
        require_order(start, end)
    else:
        dates_in_reach(opened, start, end)
    if force or downloads or not _all_current(opened, start, end):
        with prefect_session(opened):
            from flexramp import flows

            flows.backfill(str(opened.root), start, end, force, workers, dask)


def print_summary(workspace: "Workspace", day: date) -> None:
    """Print a date's summary, and where its results are."""
    from rich.console import Console

    from flexramp.report.summary import for_terminal
    from flexramp.stages.attention import summarise
    from flexramp.stages.publishing import page_path

    Console().print(for_terminal(summarise(workspace, day)))
    say(f"The reports are in {workspace.output}")
    if (page := page_path(workspace, day)).exists():
        say(f"Open the date's page in a browser: {page}")


def _all_current(workspace: "Workspace", first: date, last: date) -> bool:
    """Whether there is nothing to do, and if so, say it."""
    from flexramp.stages.status import NO_SYSTEM, read_status

    if sum(each.finished for each in read_status(workspace, first, last)) <= (last - first).days:
        return False
    dates = first if first == last else f"{first} to {last}"
    say(f"{dates}: current, so nothing changed. --force runs it again")
    if workspace.settings.system is None:
        say(NO_SYSTEM)
    return True
