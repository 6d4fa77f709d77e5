import os
import socket
import sqlite3
import time
from contextlib import closing, contextmanager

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
