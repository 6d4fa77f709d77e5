"""Gives a one-off command a Prefect server. Importing this module does not import Prefect."""

import importlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from flexramp.deployments.environment import client_environment, configured_api_url
from flexramp.deployments.processes import exit_on_sigterm, lasting_imports
from flexramp.deployments.server import claim_server, prefect_home, require_room, start_server
from flexramp.errors import FlexrampError, TransientError
from flexramp.workspace import Workspace


@contextmanager
def prefect_session(workspace: Workspace) -> Iterator[None]:
    """Flows called in this block report to a server. Enter it before importing any flow.

    The server is the one at PREFECT_API_URL, else that of the workspace's `flexramp serve`, else
    a private one that keeps its records in the workspace and stops when the block ends.
    """
    home = prefect_home(workspace)
    with exit_on_sigterm(), ExitStack() as stack:
        private_server = None
        api_url = configured_api_url()
        if api_url is None:
            url = stack.enter_context(claim_server(home))
            if url is None:
                private_server = stack.enter_context(start_server(home))
                url = private_server.url
            api_url = f"{url}/api"
        stack.enter_context(client_environment(home, api_url))

        with lasting_imports():
            from flexramp.deployments.client import connection
            from flexramp.deployments.logs import configure_logging

            if private_server:
                importlib.import_module("flexramp.flows")  # while the server starts
        if private_server:
            private_server.wait_until_ready()
        configure_logging(unattended=False)
        try:
            with connection():
                yield
        except Exception as error:
            if isinstance(error, TransientError) or not isinstance(error, FlexrampError):
                require_room(home)  # A server that has no room only answers with errors.
            raise
