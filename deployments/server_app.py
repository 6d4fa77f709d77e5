"""Prefect's server application, guarded, with a start and a stop that keep its records true."""

import asyncio
import gc
import socket
import threading
import time
from contextlib import suppress

import sqlalchemy
import uvicorn
from filelock import FileLock, Timeout
from prefect.server.api.server import create_app
from prefect.server.database import provide_database_interface
from prefect.server.models.flow_runs import set_flow_run_state
from prefect.server.models.task_runs import set_task_run_state
from prefect.server.schemas.states import Crashed, StateType
from prefect.server.utilities.messaging.memory import METRICS

from flexramp.deployments.guard import same_origin_only
from flexramp.deployments.processes import STOP_SECONDS

_UNFINISHED = (StateType.PENDING, StateType.RUNNING, StateType.CANCELLING)
_STALL_SECONDS = 10


def run_server(listener: socket.socket, stop: threading.Event, *, with_ui: bool) -> None:
    """Answer on `listener` until `stop` is set."""
    if not stop.is_set():
        asyncio.run(_run(listener, stop, with_ui=with_ui))


async def _run(listener: socket.socket, stop: threading.Event, *, with_ui: bool) -> None:
    app = create_app(ephemeral=not with_ui)
    config = uvicorn.Config(
        same_origin_only(app),
        lifespan="off",
        log_config=None,
        access_log=False,
        proxy_headers=False,
        timeout_keep_alive=60,
        timeout_graceful_shutdown=3,  # an open UI holds its sockets for ever
    )
    config.load()
    server = uvicorn.Server(config)
    server.lifespan = config.lifespan_class(config)
    async with app.router.lifespan_context(app):
        gc.freeze()
        gc.enable()
        await _close_abandoned_runs()
        await server.startup([listener])
        while not stop.is_set():
            await asyncio.sleep(0.05)
        if with_ui:
            await asyncio.to_thread(_wait_for_runner)
        await server.shutdown([listener])
        await _record_queued_events()
    await _close_abandoned_runs()
    await (await provide_database_interface().engine()).dispose()


def _wait_for_runner() -> None:
    """If `serve` was killed, its runner is stopping too, and needs us to cancel its run."""
    with suppress(Timeout), FileLock("runner.lock", timeout=STOP_SECONDS / 2):
        pass


async def _record_queued_events() -> None:
    """Task states arrive as events, and Prefect's own shutdown drops those still in its queue."""
    counts = METRICS["events"]
    consumed, progressed_at = counts["consumed"], time.monotonic()
    while consumed < counts["published"] and time.monotonic() < progressed_at + _STALL_SECONDS:
        await asyncio.sleep(0.05)
        if counts["consumed"] > consumed:
            consumed, progressed_at = counts["consumed"], time.monotonic()


async def _close_abandoned_runs() -> None:
    """Mark unfinished runs as crashed: no run goes on while its only server is down."""
    database = provide_database_interface()
    message = "The process ended before the run finished."
    # Locked from the start: SQLite fails a reader that turns to writing, and does not let it wait.
    async with database.session_context(begin_transaction=True, with_for_update=True) as session:
        for table, set_state in (
            (database.TaskRun, set_task_run_state),
            (database.FlowRun, set_flow_run_state),
        ):
            unfinished = sqlalchemy.select(table.id).where(table.state_type.in_(_UNFINISHED))
            for run_id in (await session.scalars(unfinished)).all():
                await set_state(session, run_id, Crashed(message=message), force=True)
        # Leases live in the server's memory, so a slot held across a restart is never given back.
        await session.execute(sqlalchemy.update(database.ConcurrencyLimitV2).values(active_slots=0))
