"""The `report` command."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from flexramp.cli.options import WorkspaceOption, open_workspace, parse_date
from flexramp.console import say
from flexramp.errors import InputError

DateOption = Annotated[
    date | None,
    typer.Option(
        "--date",
        parser=parse_date,
        metavar="DATE",
        show_default="the latest that has run",
        help="The trade date.",
    ),
]
OutputOption = Annotated[
    Path | None,
    typer.Option(
        "--output",
        "-o",
        metavar="FILE",
        show_default="output/pages/DATE.html in the workspace",
        help="An .html file.",
    ),
]


def report(
    day: DateOption = None, output: OutputOption = None, workspace: WorkspaceOption = None
) -> None:
    """Write a trade date's page: one HTML file that works offline.

    Example: flexramp report --date 2020-07-15 -o day.html -w flexramp-demo
    """
    from flexramp.stages.pages import stored_date, write_day_page
    from flexramp.stages.publishing import page_path

    if output and output.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{output}: the name must end in .html")
    opened = open_workspace(workspace)
    day = stored_date(opened, day)
    write_day_page(opened, day, output)
    say(f"The page of {day} is {output or page_path(opened, day)}")
