"""What every task shares: its retry rule, and its lines in the run's log."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import date
from time import perf_counter
from typing import Any, ParamSpec, TypeVar
from uuid import UUID

import httpx
from prefect import State, Task, get_client, get_run_logger
from prefect.cache_policies import NO_CACHE
from prefect.runtime import flow_run

from flexramp.errors import FlexrampError, TransientError
from flexramp.phrases import describe_failure, printable

P = ParamSpec("P")
R = TypeVar("R")

RETRY_DELAYS_SECONDS = [2.0, 10.0]


def stage_task(run_name: str) -> Callable[[Callable[P, R]], Task[P, R]]:
    """Make a task whose runs are named by a template of its parameters.

    The store decides what is current, so Prefect neither hashes inputs nor keeps results.
    """
    return lambda function: Task(
        function,
        task_run_name=run_name,
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=len(RETRY_DELAYS_SECONDS),
        retry_delay_seconds=RETRY_DELAYS_SECONDS,
        retry_condition_fn=_is_transient,
    )


def _is_transient(task: object, task_run: object, state: State[Any]) -> bool:
    return isinstance(state.data, TransientError)


def run_id() -> str:
    """The flow run's id, which every stored result records."""
    return str(flow_run.id)


def name_run(name: str) -> None:
    """For a flow whose dates are not among its parameters. A name is no reason to fail."""
    with suppress(httpx.HTTPError), get_client(sync_client=True) as client:
        client.set_flow_run_name(UUID(run_id()), name)


def tell(message: str) -> None:
    get_run_logger().info("%s", printable(message))


def warn(message: str) -> None:
    get_run_logger().warning("%s", printable(message))


def log_failure(error: Exception) -> None:
    """An unexpected failure keeps its traceback, which only Prefect's log shows."""
    traceback = None if isinstance(error, FlexrampError) else error
    get_run_logger().error("%s", printable(describe_failure(error)), exc_info=traceback)


class StageLog:
    """Times a stage from now, on top of any seconds already spent, and words its lines."""

    def __init__(self, subject: date | str, seconds: float = 0) -> None:
        self._subject = subject
        self._started = perf_counter() - seconds

    def done(self, outcome: str, warnings: Iterable[str] = ()) -> None:
        tell(f"{self._subject}: {outcome} in {perf_counter() - self._started:.1f} s")
        self.warn(warnings)

    def warn(self, warnings: Iterable[str]) -> None:
        for warning in warnings:
            warn(f"{self._subject}: {warning}")
