"""Opening the database: briefly, one writer at a time, and only at this release's version."""

import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import duckdb
from filelock import FileLock

from flexramp.console import stderr
from flexramp.errors import InputError, StoreError, TransientError
from flexramp.files import replacing
from flexramp.store import backups, migrations
from flexramp.store.engine import CONFIG, connect
from flexramp.store.faults import store_error
from flexramp.store.session import Session

POLL_SECONDS = 0.05
QUIET_WAIT_SECONDS = 2

# DuckDB's file lock is between processes. Within one, it refuses a reader beside a writer.
_one_thread = threading.RLock()


@dataclass(frozen=True)
class Database:
    """The database file. It is created, or migrated, when first opened."""

    path: Path
    time_zone: str
    wait_seconds: float

    @contextmanager
    def read(self) -> Iterator[Session]:
        """A read-only session. It keeps writers out, so keep it short."""
        with self._connect(read_only=True) as session:
            ready = migrations.is_current(session, self.path)
            if ready:
                self._check_time_zone(session)
                yield session
        if not ready:
            with self.write():
                pass
            with self.read() as session:
                yield session

    @contextmanager
    def write(self) -> Iterator[Session]:
        """A session in one transaction: all of it is stored, or none."""
        # Opening for writing may rewrite the file, so a newer database is found read-only.
        self.check()
        with self._connect(read_only=False) as session:
            migrations.upgrade(session, self.path)
            self._check_time_zone(session)
            session.execute("BEGIN")
            yield session
            session.execute("COMMIT")

    def check(self) -> None:
        """Refuse a file that this release cannot use. Nothing is created or changed."""
        if self.path.exists():
            with self._connect(read_only=True) as session:
                migrations.is_current(session, self.path)

    def back_up(self, copy: Path | None = None) -> Path:
        """Write a checked copy, in its present format, and return its path. Writers wait."""
        if not self.path.exists():
            raise InputError(f"{self.path.parent}: nothing is stored, so there is nothing to copy")
        with self._connect(read_only=True) as session:
            migrations.is_current(session, self.path)
            copy = copy.resolve() if copy else backups.new_path(self.path)
            backups.write(session, copy)
        return copy

    def _check_time_zone(self, session: Session) -> None:
        stored = session.value(
            "SELECT time_zone FROM stages WHERE time_zone <> ? LIMIT 1", self.time_zone
        )
        if stored is not None:
            raise StoreError(
                f"{self.path}: its trade dates are in {stored}, but time_zone is now "
                f"{self.time_zone}. Set it back, or use a new workspace"
            )

    @contextmanager
    def _connect(self, *, read_only: bool) -> Iterator[Session]:
        try:
            with _one_thread, ExitStack() as stack:
                self._create()
                connection = self._wait_for_lock(stack, read_only=read_only)
                connection.execute("SET TimeZone = 'UTC'; SET enable_progress_bar = false")
                session = Session(connection)
                session.set(time_zone=self.time_zone)
                yield session
        except duckdb.Error as error:  # A damaged block has no class of its own.
            raise store_error(self.path, error) from error

    def _create(self) -> None:
        """Build a new database aside, so that a kill cannot leave half of one."""
        if self.path.exists():
            return
        with FileLock(self.path.with_suffix(".lock")):
            if self.path.exists():
                return
            if (log := Path(f"{self.path}.wal")).exists():
                raise StoreError(f"{log}: belongs to a database that is gone. Move it away too")
            with replacing(self.path) as draft, duckdb.connect(draft, config=CONFIG) as new:
                migrations.create(Session(new))
                new.execute("CHECKPOINT")  # Closing does it too, but keeps quiet if it fails.

    def _wait_for_lock(self, stack: ExitStack, *, read_only: bool) -> duckdb.DuckDBPyConnection:
        started, announced = time.monotonic(), False
        while True:
            try:
                return stack.enter_context(connect(self.path, read_only=read_only))
            except duckdb.IOException as error:
                if not any(sign in str(error) for sign in ("set lock on file", "already open")):
                    raise
            waited = time.monotonic() - started
            if waited >= self.wait_seconds:
                raise TransientError(
                    f"{self.path}: still locked by another process after {self.wait_seconds:g} s "
                    "(lock_wait_seconds). Close any DuckDB session that has it open"
                )
            if waited >= QUIET_WAIT_SECONDS and not announced:
                announced = True
                stderr.print(f"Waiting up to {self.wait_seconds:g} s for the lock on {self.path}")
            time.sleep(POLL_SECONDS)
