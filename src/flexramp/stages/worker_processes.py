"""Workers on this machine. Run as a module, this is one of them.

Each has its own pipes. In the standard library's pool, one death fails every job, and workers
import the caller's script again and outlive a parent that is killed.
"""

import os
import pickle
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from datetime import date
from functools import partial
from queue import SimpleQueue
from typing import IO, Any, TypeVar, cast

import polars as pl

from flexramp.errors import WorkerError
from flexramp.stages.workers import Job, Sized, ThisProcess, Workers, work

DATES_A_PROCESS = 8  # Fewer would not repay the seconds that a process takes to start.
_ONE_THREAD = dict.fromkeys(("POLARS_MAX_THREADS", "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"), "1")

Result = TypeVar("Result")


@contextmanager
def local_workers(dates: int, wanted: int | None = None) -> Iterator[Workers]:
    """By default one for each core, if there are dates enough. A single one is this process."""
    count = min(wanted, dates) if wanted else min(cores(), dates // DATES_A_PROCESS)
    if count <= 1:
        yield ThisProcess()
        return
    with closing(Processes(count)) as processes:
        yield processes


def cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Processes:
    """A thread for each process. A process starts only when the others are all busy."""

    def __init__(self, count: int) -> None:
        self.count = count
        self._threads = ThreadPoolExecutor(count)
        self._by_thread: dict[int, subprocess.Popen[bytes]] = {}
        self._starting = threading.Lock()
        self._closed = False

    def submit(self, job: Job) -> Future[Sized]:
        return self.call(job.history.trade_date, partial(work, job))

    def call(self, day: date, function: Callable[[], Result]) -> Future[Result]:
        """Any work on a date that can be pickled."""
        return self._threads.submit(self._exchange, day, function)

    def close(self) -> None:
        with self._starting:
            self._closed = True
            for process in self._by_thread.values():
                process.kill()
        self._threads.shutdown(cancel_futures=True)
        for process in self._by_thread.values():
            _end(process)

    def _exchange(self, day: date, function: Callable[[], Result]) -> Result:
        process = self._process()
        jobs, replies = cast(tuple[IO[bytes], IO[bytes]], (process.stdin, process.stdout))
        try:
            _send(function, jobs)
            reply: Result | Exception = pickle.load(replies)
        except (OSError, EOFError, pickle.UnpicklingError):
            raise WorkerError(
                f"{day}: its worker process died (exit code {_end(process)}). "
                "If memory ran out, use fewer --workers"
            ) from None
        if isinstance(reply, Exception):
            raise reply
        return reply

    def _process(self) -> subprocess.Popen[bytes]:
        thread = threading.get_ident()
        with self._starting:
            if self._closed:
                raise WorkerError("the run has stopped")
            if (process := self._by_thread.get(thread)) and process.poll() is None:
                return process
            if process:
                _end(process)
            self._by_thread[thread] = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env={**os.environ, **_ONE_THREAD},
                start_new_session=True,  # Ctrl-C reaches the parent alone.
            )
            return self._by_thread[thread]


def _end(process: subprocess.Popen[bytes]) -> int:
    process.kill()
    for pipe in filter(None, (process.stdin, process.stdout)):
        with suppress(OSError):
            pipe.close()
    return process.wait()


class _Pickler(pickle.Pickler):
    def reducer_override(self, value: object) -> Any:  # noqa: ANN401 (pickle's protocol)
        """Arrow's buffers go to the pipe as they are. Polars' own pickling is five times slower."""
        if isinstance(value, pl.DataFrame):
            return pl.DataFrame, (value.to_arrow(compat_level=pl.CompatLevel.newest()),)
        return NotImplemented


def _send(message: object, pipe: IO[bytes]) -> None:
    _Pickler(pipe, pickle.HIGHEST_PROTOCOL).dump(message)
    pipe.flush()


def _serve() -> None:
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # A library's print must not spoil a reply.
    jobs: SimpleQueue[Callable[[], object]] = SimpleQueue()

    def listen() -> None:
        try:
            while True:
                jobs.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(1)  # The pipe closes however the parent ends, even in the middle of a job.

    threading.Thread(target=listen, daemon=True).start()
    while True:
        try:
            reply = jobs.get()()
        except Exception as error:
            error.add_note(f"In the worker:\n{traceback.format_exc()}")
            reply = error
        try:
            _send(reply, replies)
        except BrokenPipeError:
            os._exit(1)


if __name__ == "__main__":
    _serve()
