"""Finds, starts and stops a workspace's Prefect server. This module does not import Prefect."""

import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import httpx
from filelock import FileLock, Timeout

from flexramp.console import stderr
from flexramp.deployments.environment import LOOPBACK, server_environment
from flexramp.deployments.processes import child_process
from flexramp.errors import FlexrampError, InputError, TransientError
from flexramp.store.faults import NO_ROOM, store_error
from flexramp.workspace import Workspace

START_SECONDS = 300
WAIT_SECONDS = 600
_LOG_BYTES = 5_000_000
_ROOM_BYTES = 8_000_000  # Enough for a new server's database and its log.


@dataclass(frozen=True)
class Server:
    """A server that this command started."""

    url: str
    log: Path
    process: subprocess.Popen[bytes]

    def wait_until_ready(self) -> None:
        deadline = time.monotonic() + START_SECONDS
        while not _answers(self.url):
            self.check_alive()
            if time.monotonic() > deadline:
                raise TransientError(
                    f"Prefect's server did not start within {START_SECONDS} s. See {self.log}."
                )
            time.sleep(0.1)

    def check_alive(self) -> None:
        if self.process.poll() is not None:
            require_room(self.log.parent)
            raise FlexrampError(f"Prefect's server stopped unexpectedly. See {self.log}.")


def prefect_home(workspace: Workspace) -> Path:
    """The folder of the workspace's run history, made on first use."""
    home = workspace.root / "prefect"
    try:
        home.mkdir(mode=0o700, exist_ok=True)
    except OSError as error:
        raise InputError(f"{home}: cannot make this folder: {error.strerror}.") from error
    return home


def require_room(home: Path) -> None:
    """Name a full disk, which the server cannot do, as its log is on it. A quota counts too."""
    try:
        with tempfile.TemporaryFile(dir=home) as probe:
            probe.write(bytes(_ROOM_BYTES))
    except OSError as error:
        if error.errno in NO_ROOM:
            raise store_error(home, error) from error


@contextmanager
def claim_server(home: Path, wait_seconds: float = WAIT_SECONDS) -> Iterator[str | None]:
    """Yield the address of the running `serve`, or None with the sole right to start a server.

    A one-off command's server is not shared, as it stops whenever that command ends.
    """
    lock = FileLock(home / "server.lock")
    deadline = time.monotonic() + wait_seconds
    announced = False
    while not _try_lock(lock):
        if url := _served_url(home):
            yield url
            return
        if time.monotonic() > deadline:
            raise TransientError(
                f"Another flexramp command is still using {home.parent} after {wait_seconds:g} s. "
                "Try again when it has finished."
            )
        if not announced:
            stderr.print(
                f"Waiting up to {wait_seconds:g} s for another flexramp command in this workspace."
            )
            announced = True
        time.sleep(0.2)
    try:
        _address_file(home).unlink(missing_ok=True)  # left by a `serve` that was killed
        yield None
    finally:
        lock.release()


@contextmanager
def start_server(home: Path, *, port: int = 0, with_ui: bool = False) -> Iterator[Server]:
    """Start a server without waiting for it to be ready. Port 0 is any free port.

    Without the UI it also leaves out the scheduler and the other background services.
    """
    require_room(home)
    log = home / "server.log"
    oversized = log.exists() and log.stat().st_size > _LOG_BYTES
    with (
        log.open("wb" if oversized else "ab") as output,
        child_process(
            "flexramp.deployments.server_process",
            str(port),
            "ui" if with_ui else "private",
            folder=home,
            environment=server_environment(home, with_ui=with_ui),
            log=output,
        ) as process,
    ):
        assert process.stdout is not None
        reply = process.stdout.readline().decode().strip()
        if not reply:
            raise FlexrampError(f"Prefect's server could not start. See {log}.")
        if not reply.isdigit():
            raise InputError(
                f"Cannot listen on {LOOPBACK}:{port}: {reply}. Choose another port with --port."
            )
        yield Server(f"http://{LOOPBACK}:{reply}", log, process)


@contextmanager
def advertise(home: Path, url: str) -> Iterator[None]:
    """Let the workspace's other commands find this server."""
    _address_file(home).write_text(url)
    try:
        yield
    finally:
        _address_file(home).unlink(missing_ok=True)


def _address_file(home: Path) -> Path:
    return home / "server.url"


def _served_url(home: Path) -> str | None:
    try:
        url = _address_file(home).read_text()
    except FileNotFoundError:
        return None
    return url if url.startswith(f"http://{LOOPBACK}:") and _answers(url) else None


def _try_lock(lock: FileLock) -> bool:
    with suppress(Timeout):
        lock.acquire(blocking=False)
    return lock.is_locked


def _answers(url: str) -> bool:
    try:
        return httpx.get(f"{url}/api/health", timeout=5, trust_env=False).is_success
    except httpx.TransportError:
        return False
