"""Clearing variants' dates side by side, each in a process of its own. This module is that process.

A date takes far longer than a process takes to start, and its memory goes back when it ends.
"""

import os
import pickle
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import IO, cast

from flexramp.errors import WorkerError
from flexramp.stages.compare_day import DayJob, DayResult, clear_day
from flexramp.stages.worker_processes import _cores, _end, _send

Submit = Callable[[DayJob], Callable[[], DayResult]]
"""Hands a job out, and returns a call that waits for its result."""


@contextmanager
def day_workers(variants: int, wanted: int | None = None) -> Iterator[Submit]:
    """By default one for each core. A single one is this process."""
    count = min(wanted or _cores(), variants)
    if count <= 1:
        yield lambda job: partial(clear_day, job)
        return
    processes, threads = _Processes(), ThreadPoolExecutor(count)
    try:
        yield lambda job: threads.submit(processes.clear, job).result
    finally:
        processes.kill()
        threads.shutdown(cancel_futures=True)


class _Processes:
    def __init__(self) -> None:
        self._started: list[subprocess.Popen[bytes]] = []
        self._starting = threading.Lock()
        self._killed = False

    def clear(self, job: DayJob) -> DayResult:
        with self._starting:
            if self._killed:
                raise WorkerError("the run has stopped")
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                start_new_session=True,  # Ctrl-C reaches the parent alone.
            )
            self._started.append(process)
        try:
            _send(job, cast(IO[bytes], process.stdin))
            reply: DayResult | Exception = pickle.load(cast(IO[bytes], process.stdout))
        except (OSError, EOFError, pickle.UnpicklingError):
            raise WorkerError(
                f"its worker process died (exit code {_end(process)}). "
                "If memory ran out, use fewer --workers"
            ) from None
        finally:
            _end(process)
        if isinstance(reply, Exception):
            raise reply
        return reply

    def kill(self) -> None:
        with self._starting:
            self._killed = True
            for process in self._started:
                process.kill()


def _serve() -> None:
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # A library's print must not spoil the reply.
    job = pickle.load(sys.stdin.buffer)

    def end_with_parent() -> None:
        os.read(sys.stdin.fileno(), 1)  # The pipe closes however the parent ends.
        os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()
    try:
        reply: DayResult | Exception = clear_day(job)
    except Exception as error:
        error.add_note(f"In the worker:\n{traceback.format_exc()}")
        reply = error
    _send(reply, replies)


if __name__ == "__main__":
    _serve()
