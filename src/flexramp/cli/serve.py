"""The `serve` command."""

from typing import Annotated

import typer

from flexramp.cli.options import WorkspaceOption, open_workspace

PortOption = Annotated[
    int, typer.Option(min=0, max=65535, help="The UI's port on 127.0.0.1; 0 takes any free one.")
]


def serve(workspace: WorkspaceOption = None, port: PortOption = 4200) -> None:
    """Run the daily schedule, with Prefect's server and UI, until Ctrl-C.

    With PREFECT_API_URL set, the deployments are served against that server instead.

    Example: flexramp serve -w caiso --port 4200
    """
    from flexramp.deployments.serving import serve_workspace

    opened = open_workspace(workspace)
    opened.database.check()  # now, and not at tomorrow's run
    serve_workspace(opened, port)
