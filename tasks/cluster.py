"""Choosing the workers: this machine's cores, or a Dask cluster.

A cluster gets plain functions and not Prefect tasks, so it needs no way to Prefect's server,
which listens on loopback. The task that waits for a result writes its lines in the run's log.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import date
from functools import partial
from time import monotonic
from typing import Any
from uuid import uuid4

from flexramp.errors import InputError, WorkerError
from flexramp.phrases import count, describe_failure
from flexramp.stages.worker_processes import local_workers
from flexramp.stages.workers import Job, Sized, Workers, work
from flexramp.tasks.common import tell

CONNECT_SECONDS = 10
NO_WORKER_SECONDS = 300
POLL_SECONDS = 5


@contextmanager
def open_workers(dates: int, wanted: int | None, dask_address: str | None) -> Iterator[Workers]:
    """Workers for so many dates. Jobs that are unfinished when the block ends are stopped."""
    if wanted and dask_address:
        raise InputError("give a number of workers or a Dask address, not both")
    if dask_address and dates:
        with _connect(dask_address) as client:
            cluster = _Cluster(client, dask_address)
            tell(f"Sizing {count(dates, 'date')} on the Dask cluster at {dask_address}")
            yield cluster
    else:
        with local_workers(dates, wanted) as workers:
            if workers.count > 1:
                tell(f"Sizing {count(dates, 'date')} in up to {workers.count} processes")
            yield workers


def _connect(address: str) -> Any:  # noqa: ANN401 (the extra may be absent)
    try:
        from prefect_dask.client import PrefectDaskClient
    except ImportError:
        raise InputError("a Dask cluster needs the `dask` extra: scripts/install dask") from None
    connect: Any = PrefectDaskClient
    try:
        return connect(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        cause = str(error).partition("\n")[0]
        raise WorkerError(f"{address}: cannot connect to a Dask scheduler: {cause}") from error


class _Cluster:
    def __init__(self, client: Any, address: str) -> None:  # noqa: ANN401
        self._client, self._address = client, address
        self._last_worker_seen = monotonic()

    @property
    def count(self) -> int:
        return max(self._threads(), 1)

    def submit(self, job: Job) -> "_Remote":
        # In the graph, not scattered: the scheduler can then redo the job of a worker that dies.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            day = job.history.trade_date
            future = self._client.submit(partial(work, job), key=f"size-{day}-{uuid4().hex}")
        return _Remote(self, day, future)

    def require_workers(self) -> None:
        """Dask itself would wait for ever."""
        if not self._threads() and monotonic() - self._last_worker_seen > NO_WORKER_SECONDS:
            raise WorkerError(f"no worker for {NO_WORKER_SECONDS} s at {self._address}")

    def _threads(self) -> int:
        try:
            threads = int(sum(self._client.nthreads().values()))
        except Exception:  # The scheduler is gone, and each job says so.
            return 0
        if threads:
            self._last_worker_seen = monotonic()
        return threads


@dataclass(frozen=True)
class _Remote:
    cluster: _Cluster
    day: date
    future: Any

    def done(self) -> bool:
        return bool(self.future.done())

    def result(self) -> Sized:
        try:
            while not self.done():
                self.cluster.require_workers()
                with suppress(Exception):  # Still running, or cancelled: `done` tells which.
                    self.future.exception(timeout=POLL_SECONDS)
        except WorkerError as error:
            self.future.cancel()
            raise WorkerError(f"{self.day}: {error}") from None
        try:
            sized: Sized = self.future.result()
        except Exception as error:
            raise WorkerError(f"{self.day}: on the cluster: {describe_failure(error)}") from error
        return sized
