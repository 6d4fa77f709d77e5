"""The pause between requests, kept on disk so that it holds across runs and processes."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock

from flexramp.errors import TransientError
from flexramp.files import replacing

LONGEST_WAIT_SECONDS = 300
LONGEST_PAUSE_SECONDS = 3600  # so that one absurd Retry-After cannot end downloading for good


@dataclass
class Turn:
    """The right to make one request. The holder may lengthen the pause that follows it."""

    pause_seconds: float


@contextmanager
def take_turn(folder: Path, pause_seconds: float) -> Iterator[Turn]:
    """Wait out the last request's pause, and keep other processes waiting until the block ends."""
    folder.mkdir(parents=True, exist_ok=True)
    path, turn = folder / "pace", Turn(pause_seconds)
    with FileLock(folder / "pace.lock"):
        wait = _seconds_left(path)
        if wait > LONGEST_WAIT_SECONDS:
            raise TransientError(f"OASIS is throttling: it wants no request for {wait:,.0f} s more")
        time.sleep(wait)
        _start_pause(path, pause_seconds)  # in case the process is killed during the request
        try:
            yield turn
        finally:
            _start_pause(path, min(max(turn.pause_seconds, pause_seconds), LONGEST_PAUSE_SECONDS))


def _start_pause(path: Path, seconds: float) -> None:
    with replacing(path) as draft:
        draft.write_text(f"{time.time()} {seconds}\n", encoding="ascii")


def _seconds_left(path: Path) -> float:
    try:
        started, seconds = map(float, path.read_text(encoding="ascii").split())
    except (FileNotFoundError, ValueError):
        return 0
    return max(0, min(seconds, started + seconds - time.time()))  # The clock may have gone back.
