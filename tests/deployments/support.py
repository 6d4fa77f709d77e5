import os
import re
import signal
import socket
import sqlite3
import subprocess
import time
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

import psutil


def wait_for(find, seconds=120):
    """The first result of `find` that is true."""
    deadline = time.monotonic() + seconds
    while not (found := find()):
        assert time.monotonic() < deadline, f"nothing came of {find} in {seconds} s"
        time.sleep(0.2)
    return found


def still_running(processes):
    alive = []
    for process in processes:
        try:
            if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                alive.append(process)
        except psutil.NoSuchProcess:
            pass
    return alive


def query_prefect(workspace, sql, *values):
    """Reach into the database of a server that is down."""
    with closing(sqlite3.connect(workspace / "prefect" / "prefect.db")) as database, database:
        return database.execute(sql, values).fetchall()


def user_environment(**variables):
    """Ours, without the Prefect settings of whoever runs the tests."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    return kept | variables


@contextmanager
def dead_address():
    """A loopback address that is ours, and on which nothing listens."""
    with socket.socket() as holder:
        holder.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{holder.getsockname()[1]}"


@contextmanager
def started(command, folder, **variables):
    """A command in the foreground of a terminal of its own, with its messages in `console`."""
    console = folder / "console.txt"
    with (
        console.open("w") as output,
        subprocess.Popen(
            command,
            env=user_environment(**variables),
            stdout=output,
            stderr=output,
            start_new_session=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a shell's & mutes it
        ) as process,
    ):
        try:
            yield Command(process, console)
        finally:
            process.terminate()


@dataclass(frozen=True)
class Command:
    process: subprocess.Popen
    console: Path

    def says(self, pattern):
        """Wait until the console matches."""

        def match():
            ended = self.process.poll() is not None
            found = re.search(pattern, text := self.console.read_text())
            assert found or not ended, text
            return found

        return wait_for(match)

    def children(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def stop(self, name):
        """Send a signal as a terminal does. Return the exit code and the processes left behind."""
        children = self.children()
        assert children
        os.killpg(self.process.pid, signal.Signals[name])
        return self.process.wait(timeout=120), still_running(children)
