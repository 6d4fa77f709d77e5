"""The process that launches the deployments' runs, started by `serving.serve_workspace`.

Its arguments are the workspace and shared|own, for the kind of server.
"""

import asyncio
import sys
import threading
from contextlib import nullcontext
from pathlib import Path

from filelock import FileLock
from prefect.runner import Runner

from flexramp.console import stderr
from flexramp.deployments.client import connection
from flexramp.deployments.definitions import deployments
from flexramp.deployments.logs import configure_logging
from flexramp.deployments.processes import watch_parent
from flexramp.deployments.server import prefect_home
from flexramp.workspace import Workspace

_POLL_SECONDS = 2


async def _serve(workspace: Workspace, stop: threading.Event, *, shared_server: bool) -> None:
    runner = Runner(
        name="flexramp",
        limit=1,  # one at a time, oldest first: a day is cleared from the end of the day before
        query_seconds=_POLL_SECONDS,
        prefetch_seconds=0,
        pause_on_shutdown=False,  # pausing would delete the queued runs that make up an outage
    )
    for deployment in deployments(workspace, shared_server=shared_server):
        await runner.aadd_deployment(deployment)
    settings = workspace.settings
    stderr.print(
        "Serving the daily, settle, backfill, backtest and compare deployments. "
        f"The daily run is at {settings.daily_at:%H:%M} {settings.time_zone}. Ctrl-C stops."
    )
    polling = asyncio.create_task(runner.start())
    while not (polling.done() or (stop.is_set() and runner.started)):
        await asyncio.sleep(0.1)
    if runner.started:
        await runner.astop()
    await polling


def main(root: Path, *, shared_server: bool) -> None:
    stop = watch_parent()
    configure_logging(unattended=True)
    workspace = Workspace.open(root)
    # The workspace's own server stays up while this is held, so a last run can be cancelled.
    hold = nullcontext() if shared_server else FileLock(prefect_home(workspace) / "runner.lock")
    with hold, connection():
        if not stop.is_set():
            asyncio.run(_serve(workspace, stop, shared_server=shared_server))


if __name__ == "__main__":
    main(Path(sys.argv[1]), shared_server=sys.argv[2] == "shared")
