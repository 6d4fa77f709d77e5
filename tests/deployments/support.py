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

import httpx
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

    def kill_run(self):
        """Kill the child that runs a flow, as the system does when memory runs out."""
        runs = [each for each in self.children() if "PREFECT__FLOW_RUN_ID" in each.environ()]
        max(runs, key=lambda each: each.memory_info().rss).kill()

    def stop(self, name):
        """Send a signal as a terminal does. Return the exit code and the processes left behind."""
        children = self.children()
        assert children
        os.killpg(self.process.pid, signal.Signals[name])
        return self.process.wait(timeout=120), still_running(children)


class Api:
    """The server, as its UI uses it."""

    def __init__(self, client):
        self.client = client

    def request(self, method, path, body=None):
        """Ask again after a 503, Prefect's answer while its database is locked, as clients do."""

        def answered():
            answer = self.client.request(method, path, json=body)
            return answer.status_code != httpx.codes.SERVICE_UNAVAILABLE and answer

        answer = wait_for(answered, seconds=30).raise_for_status()
        return answer.json() if answer.content else None

    def get(self, path):
        return self.request("GET", path)

    def post(self, path, **body):
        return self.request("POST", path, body)

    def deployment(self, name, suffix=""):
        return self.get(f"/deployments/name/{name}/{name}{suffix}")

    def trigger(self, name, suffix="", **body):
        deployment = self.deployment(name, suffix)
        return self.post(f"/deployments/{deployment['id']}/create_flow_run", **body)

    def ending(self, run):
        def final_state():
            state = self.get(f"/flow_runs/{run['id']}")["state"]
            return state["type"] not in ("SCHEDULED", "PENDING", "RUNNING") and state["name"]

        return wait_for(final_state)

    def of_run(self, kind, run):
        return self.post(f"/{kind}/filter", **{kind: {"flow_run_id": {"any_": [run["id"]]}}})

    def log(self, run, until):
        """Lines arrive in batches, so wait for the last that is expected."""

        def lines():
            found = [line["message"] for line in self.of_run("logs", run)]
            return any(until in line for line in found) and found

        return wait_for(lines, seconds=30)
