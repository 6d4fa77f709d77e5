"""Where a date is sized. A worker gets frames and returns frames, and never sees the store."""

from collections.abc import Callable
from dataclasses import dataclass
from time import perf_counter
from typing import Protocol

from threadpoolctl import threadpool_limits

from flexramp import __version__
from flexramp.errors import WorkerError
from flexramp.settings import Settings
from flexramp.stages.day_sizing import DaySizing, size_day
from flexramp.store.samples import DayHistory


@dataclass(frozen=True)
class Job:
    """One date to size."""

    history: DayHistory
    settings: Settings
    version: str = __version__


@dataclass(frozen=True)
class Sized:
    """A job's result, and how long its worker took."""

    sizing: DaySizing
    seconds: float


def work(job: Job) -> Sized:
    if job.version != __version__:
        raise WorkerError(
            f"{job.history.trade_date}: a worker has flexramp {__version__}, "
            f"but this run has {job.version}"
        )
    started = perf_counter()
    # The order of a threaded sum, and so its last digit, would depend on the machine's cores.
    with threadpool_limits(1, "blas"):
        return Sized(size_day(job.history, job.settings), perf_counter() - started)


class Pending(Protocol):
    """A job that was handed out."""

    def done(self) -> bool:
        """Whether there is no use in starting more jobs before asking for the result."""

    def result(self) -> Sized: ...


class Workers(Protocol):
    @property
    def count(self) -> int:
        """How many jobs can run at once."""

    def submit(self, job: Job) -> Pending: ...


@dataclass(frozen=True)
class _Deferred:
    result: Callable[[], Sized]

    def done(self) -> bool:
        return True


class ThisProcess:
    """Does each job when its result is asked for."""

    count = 1

    def submit(self, job: Job) -> Pending:
        return _Deferred(lambda: work(job))
