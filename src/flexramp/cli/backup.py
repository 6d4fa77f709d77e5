"""The `backup` command."""

from pathlib import Path
from typing import Annotated

import typer

from flexramp.cli.options import WorkspaceOption, open_workspace
from flexramp.console import say

OutputOption = Annotated[
    Path | None,
    typer.Option(
        "--output",
        "-o",
        metavar="FILE",
        show_default="a new file in the workspace's backups/",
        help="A file that does not exist yet.",
    ),
]


def backup(output: OutputOption = None, workspace: WorkspaceOption = None) -> None:
    """Copy the database, check the copy, and print its path.

    It is safe while runs go on. To restore it, stop them, move flexramp.duckdb and any
    flexramp.duckdb.wal out of the workspace, and copy the backup to flexramp.duckdb.

    Example: flexramp backup -o caiso-july.duckdb -w caiso
    """
    copy = open_workspace(workspace).database.back_up(output)
    say(f"Copied and checked {copy.stat().st_size / 1e6:,.1f} MB")
    print(copy)
