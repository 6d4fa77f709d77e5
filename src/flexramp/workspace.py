"""The folder that holds one installation's settings, database, inbox and published output."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from filelock import FileLock, Timeout

from flexramp.errors import InputError, TransientError
from flexramp.files import replacing
from flexramp.schema import read_toml
from flexramp.settings import Settings
from flexramp.store.database import Database

SETTINGS_FILE = "flexramp.toml"
NEW_SETTINGS = """\
# Every setting is listed in docs/settings.md. One that is left out has its default.
time_zone = "America/Los_Angeles"
"""


@dataclass(frozen=True)
class Workspace:
    """A workspace folder, and its settings as they were when it was opened."""

    root: Path
    settings: Settings

    @classmethod
    def open(cls, folder: str | Path) -> Self:
        """Read a workspace's settings. The folder is made on first use."""
        root = Path(folder).expanduser().resolve()
        try:
            (root / "inbox").mkdir(parents=True, exist_ok=True)
            if not (root / SETTINGS_FILE).exists():
                with replacing(root / SETTINGS_FILE) as draft:
                    draft.write_text(NEW_SETTINGS, encoding="utf-8")
        except OSError as error:
            raise InputError(f"{root}: cannot be a workspace: {error.strerror}") from error
        return cls(root, read_toml(root / SETTINGS_FILE, Settings))

    @property
    def inbox(self) -> Path:
        return self.root / "inbox"

    @property
    def output(self) -> Path:
        return self.root / "output"

    @property
    def database(self) -> Database:
        return Database(
            self.root / "flexramp.duckdb", self.settings.time_zone, self.settings.lock_wait_seconds
        )

    @contextmanager
    def exclusive_run(self, announce_wait: Callable[[str], None]) -> Iterator[None]:
        """Keep other runs out until the block ends. The lock dies with its process."""
        lock = FileLock(self.root / "run.lock")
        minutes = self.settings.run_wait_minutes
        with suppress(Timeout):
            lock.acquire(timeout=0)
        if not lock.is_locked:
            announce_wait(f"Another run is using {self.root}. Waiting up to {minutes:g} minutes.")
            try:
                lock.acquire(timeout=minutes * 60)
            except Timeout:
                raise TransientError(
                    f"{self.root}: another run was still going after {minutes:g} minutes "
                    "(run_wait_minutes)"
                ) from None
        try:
            yield
        finally:
            lock.release()
