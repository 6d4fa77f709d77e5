"""Child processes that cannot outlive the command that started them.

A child reads its standard input, a pipe from the parent, and stops in good order when the pipe
closes. The system closes it however the parent ends, even by SIGKILL.
"""

import gc
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import IO, NoReturn

STOP_SECONDS = 120


@contextmanager
def child_process(
    module: str,
    *arguments: str,
    folder: Path,
    environment: Mapping[str, str] | None = None,
    log: IO[bytes] | None = None,
) -> Iterator[subprocess.Popen[bytes]]:
    """Run a module until the block ends. With a `log`, its standard output is a pipe to us."""
    with subprocess.Popen(
        [sys.executable, "-P", "-m", module, *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE if log else None,
        stderr=log,
        cwd=folder,
        env=environment,
        start_new_session=True,  # Ctrl-C reaches the parent alone, which stops things in order
    ) as process:
        try:
            yield process
        finally:
            try:
                process.communicate(timeout=STOP_SECONDS)  # closes the pipe, then waits
            except subprocess.TimeoutExpired:
                process.kill()


def watch_parent() -> threading.Event:
    """In a child: an event that is set when the parent lets go, or on SIGTERM."""
    stop = threading.Event()

    def wait_for_end_of_input() -> None:
        os.read(sys.stdin.fileno(), 1)  # unbuffered: a blocked buffered read aborts the exit
        stop.set()

    threading.Thread(target=wait_for_end_of_input, daemon=True).start()
    signal.signal(signal.SIGTERM, lambda *_: stop.set())
    return stop


@contextmanager
def lasting_imports() -> Iterator[None]:
    """Spare the garbage collector the millions of objects that Prefect's import makes for good."""
    if "prefect" in sys.modules:
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


@contextmanager
def exit_on_sigterm() -> Iterator[None]:
    """Turn SIGTERM into SystemExit, so that `finally` blocks run as they do after Ctrl-C."""

    def leave(number: int, _: object) -> NoReturn:
        raise SystemExit(128 + number)

    before = signal.signal(signal.SIGTERM, leave)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)
