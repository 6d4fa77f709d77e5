"""The `download` command."""

from typing import Annotated

import typer

from flexramp.cli.options import WorkspaceOption, open_workspace
from flexramp.cli.run import EndArgument, StartArgument
from flexramp.console import say


def download(
    start: StartArgument,
    end: EndArgument,
    force: Annotated[bool, typer.Option("--force", help="Fetch finished days again.")] = False,
    workspace: WorkspaceOption = None,
) -> None:
    """Fetch and store forecasts from CAISO's OASIS.

    Days that were fetched before are skipped, so an interrupted download resumes.

    Example: flexramp download 2024-03-01 2024-03-31 -w caiso
    """
    from flexramp.stages import download as stage

    outcome = stage.download(open_workspace(workspace), start, end, say, force=force)
    say(f"OASIS, {start} to {end}: {outcome}")
