"""The `ingest` command."""

from pathlib import Path
from typing import Annotated

import typer

from flexramp.cli.options import WorkspaceOption, open_workspace
from flexramp.cli.status import outdated_advice, resettling_advice
from flexramp.console import complain, say, track
from flexramp.errors import InputError

FilesArgument = Annotated[
    list[Path],
    typer.Argument(
        metavar="FILE...", help="CSV, Parquet or xlsx. A later file corrects an earlier one."
    ),
]
ForceOption = Annotated[
    bool, typer.Option("--force", help="Store a file again, undoing later corrections of it.")
]


def ingest(
    files: FilesArgument, force: ForceOption = False, workspace: WorkspaceOption = None
) -> None:
    """Store files of forecasts, capacities, meter readings, adjustments or owners.

    Each is stored whole or not at all. A bad file does not stop the others.

    Example: flexramp ingest forecasts.parquet -w caiso
    """
    from flexramp.stages.ingest import ingest_file
    from flexramp.stages.statement_status import read_month_status
    from flexramp.stages.status import read_status

    opened = open_workspace(workspace)
    refused = changed = False
    for path in track(files, "Files"):
        try:
            ingested = ingest_file(opened, path, repeat="store" if force else "compare")
            say(f"Warning: {ingested}" if ingested.overruled else str(ingested))
            for warning in ingested.warnings:
                say(f"Warning: {warning}")
            changed |= not ingested.already_stored
        except InputError as error:
            complain(error)
            refused = True
    if changed and (advice := outdated_advice(read_status(opened))):
        say(f"Outdated: {advice}")
    if changed and (advice := resettling_advice(read_month_status(opened))):
        say(f"Outdated: {advice}")
    if refused:
        raise typer.Exit(1)
