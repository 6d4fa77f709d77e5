"""Options that several commands share."""

import os
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from flexramp.workspace import Workspace

DEFAULT_WORKSPACE = Path("flexramp-workspace")
WORKSPACE_VARIABLE = "FLEXRAMP_WORKSPACE"
YEARS = range(1900, 3000)

WorkspaceOption = Annotated[
    Path | None,
    typer.Option(
        "--workspace",
        "-w",
        metavar="DIR",
        show_default=f"${WORKSPACE_VARIABLE}, or ./{DEFAULT_WORKSPACE}",
        help="The workspace folder. It is made on first use.",
    ),
]


def open_workspace(folder: Path | None) -> "Workspace":
    """Open the workspace that `-w` names, or the default one."""
    from flexramp.workspace import Workspace

    return Workspace.open(folder or os.environ.get(WORKSPACE_VARIABLE) or DEFAULT_WORKSPACE)


def parse_date(text: str) -> date:
    """Read a date argument."""
    try:
        day = date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a date such as 2020-07-15") from None
    if day.year not in YEARS:
        raise typer.BadParameter(f"{text} is not between {YEARS[0]} and {YEARS[-1]}")
    return day


ForceOption = Annotated[bool, typer.Option("--force", help="Redo what is current too.")]
WorkersOption = Annotated[
    int | None,
    typer.Option(min=1, metavar="N", show_default="one a core", help="Processes that size dates."),
]
DaskOption = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Size on this Dask scheduler. Needs the dask extra."),
]
