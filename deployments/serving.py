"""What `flexramp serve` does: keeps a server and the deployments' runner going until stopped."""

import time
from contextlib import ExitStack
from pathlib import Path

from flexramp.console import stderr
from flexramp.deployments.environment import client_environment, configured_api_url
from flexramp.deployments.processes import child_process, exit_on_sigterm
from flexramp.deployments.server import Server, advertise, claim_server, prefect_home, start_server
from flexramp.errors import FlexrampError, InputError
from flexramp.workspace import Workspace


def serve_workspace(workspace: Workspace, port: int) -> None:
    """Return after Ctrl-C or SIGTERM, once every process has stopped."""
    home = prefect_home(workspace)
    try:
        with exit_on_sigterm(), ExitStack() as stack:
            if api_url := configured_api_url():
                stack.enter_context(client_environment(home, api_url))
                _check_shared_server()
                _run_deployments(workspace, home, None)
            else:
                server = _start_own_server(stack, home, port)
                stack.enter_context(client_environment(home, f"{server.url}/api"))
                _run_deployments(workspace, home, server)
    except (KeyboardInterrupt, SystemExit):
        stderr.print("Stopped.")


def _check_shared_server() -> None:
    from flexramp.deployments.client import connection

    with connection():
        stderr.print("Using the Prefect server at PREFECT_API_URL.")


def _start_own_server(stack: ExitStack, home: Path, port: int) -> Server:
    if url := stack.enter_context(claim_server(home)):
        raise InputError(f"{home.parent} is already served, at {url}.")
    server = stack.enter_context(start_server(home, port=port, with_ui=True))
    stderr.print("Starting Prefect's server.")
    server.wait_until_ready()
    stack.enter_context(advertise(home, server.url))
    stderr.print(f"The UI is at {server.url}")
    return server


def _run_deployments(workspace: Workspace, home: Path, server: Server | None) -> None:
    """The runner has its own process, so that it cancels its run even if this one is killed."""
    with child_process(
        "flexramp.deployments.runner_process",
        str(workspace.root),
        "own" if server else "shared",
        folder=home,
    ) as runner:
        while runner.poll() is None:
            if server:
                server.check_alive()
            time.sleep(0.2)
    raise FlexrampError("The deployments' runner stopped unexpectedly.")
