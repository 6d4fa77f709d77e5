"""The `ingest` command."""

from pathlib import Path
from typing import Annotated

import typer

from flexramp.cli.options import WorkspaceOption, open_workspace
from flexramp.console import complain, say, track
from flexramp.errors import InputError

FilesArgument = Annotated[
    list[Path],
    typer.Argument(metavar="FILE...", help="CSV or Parquet. A later file corrects an earlier one."),
]


def ingest(files: FilesArgument, workspace: WorkspaceOption = None) -> None:
    """Store forecast files.

    Each is stored whole or not at all. A bad file does not stop the others.

    Example: flexramp ingest forecasts.parquet -w caiso
    """
    from flexramp.stages.ingest import ingest_file

    opened = open_workspace(workspace)
    refused = False
    for path in track(files, "Files"):
        try:
            say(str(ingest_file(opened, path)))
        except InputError as error:
            complain(error)
            refused = True
    if refused:
        raise typer.Exit(1)
