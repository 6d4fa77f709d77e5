"""The `deploy` command."""

import shlex
from typing import Annotated

import typer

from flexramp.cli.options import WorkspaceOption, open_workspace
from flexramp.console import say
from flexramp.phrases import printable

WorkPoolOption = Annotated[
    str, typer.Option(metavar="NAME", help="An existing work pool of type process.")
]


def deploy(work_pool: WorkPoolOption, workspace: WorkspaceOption = None) -> None:
    """Register the deployments with a work pool of the Prefect server at PREFECT_API_URL.

    The pool's workers need flexramp, and the workspace at the same path.

    Example: flexramp deploy --work-pool ramping -w caiso
    """
    from flexramp.deployments.work_pool import deploy_workspace

    opened = open_workspace(workspace)
    opened.database.check()  # now, and not at tomorrow's run
    for name in deploy_workspace(opened, work_pool):
        print(printable(name))
    settings = opened.settings
    say(f"Deployed. The daily run is at {settings.daily_at:%H:%M} {settings.time_zone}.")
    say(f"Start a worker with: prefect worker start --pool {shlex.quote(work_pool)} --limit 1")
