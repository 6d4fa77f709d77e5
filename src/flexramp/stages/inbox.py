"""The inbox: which files are ready, in what order, and where each goes once it has been read."""

import errno
import os
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import chain, count
from pathlib import Path

from flexramp.clock import local_date
from flexramp.errors import ChangingFileError, StoreError, TransientError
from flexramp.files import replacing
from flexramp.phrases import describe_failure
from flexramp.stages.ingest import Ingested, ingest_file
from flexramp.store.faults import NO_ROOM
from flexramp.workspace import Workspace

LOADED, SET_ASIDE, REASON = "loaded", "set-aside", ".reason.txt"
PARTIAL_ENDINGS = (
    *(".part", ".partial", ".filepart", ".tmp"),
    *(".crdownload", ".download", ".opdownload"),
)
CLUTTER = {"thumbs.db", "desktop.ini", "__macosx"}
QUIET_SECONDS = 5.0
"""A file is finished once it has not been written to for this long."""
MID_LINE_QUIET_SECONDS = 60.0
"""The same for text that stops in mid-line, where a number that is cut short would still read."""
LONGEST_NAME_BYTES = 255
MACHINE_FAULTS = {*NO_ROOM, errno.EIO, errno.EMFILE, errno.ENFILE, errno.ENOMEM, errno.ESTALE}


@dataclass(frozen=True)
class Scan:
    """`ready` is oldest first, so that a later file corrects an earlier one."""

    ready: tuple[Path, ...]
    unfinished: tuple[Path, ...]


@dataclass(frozen=True)
class Receipt:
    """What became of one file. Without a `place`, it is still being written and stays."""

    name: str
    place: Path | None = None
    """Relative to the workspace."""
    ingested: Ingested | None = None
    reason: str | None = None
    """Why it was set aside."""


def inbox_files(workspace: Workspace) -> list[Path]:
    """The files that have yet to be read, finished or not, also those in sub-folders."""
    return sorted(_files(workspace.inbox, skip=(LOADED, SET_ASIDE)))


def set_aside_files(workspace: Workspace) -> list[tuple[str, str]]:
    """The name and reason of each file that is set aside."""
    folder, found = workspace.inbox / SET_ASIDE, []
    for path in sorted(_files(folder)):
        reason = "its reason is gone"
        with suppress(OSError):
            reason = Path(f"{path}{REASON}").read_text("utf-8", "replace").partition("\n")[0]
        found.append((path.relative_to(folder).as_posix(), reason))
    return found


def name_of(workspace: Workspace, path: Path) -> str:
    return path.relative_to(workspace.inbox).as_posix()


def scan(workspace: Workspace) -> Scan:
    """Watch the newest files until they have been quiet for long enough."""
    files = inbox_files(workspace)
    before = {p: _version(p) for p in files if not _is_partial(workspace, p)}
    time.sleep(max((_seconds_to_watch(path) for path in before), default=0))
    settled = {path: seen for path, seen in before.items() if seen and seen == _version(path)}
    ready = sorted(settled, key=lambda path: (settled[path][0], path))
    return Scan(tuple(ready), tuple(path for path in files if path not in settled))


def load(workspace: Workspace, path: Path) -> Receipt:
    """Store a file and move it away, or set it aside.

    A fault that is not the file's is raised. The file then stays, and later ones must wait for
    it, or it would undo their corrections.
    """
    name = name_of(workspace, path)
    try:
        ingested = ingest_file(workspace, path, repeat="compare")
    except ChangingFileError:
        return Receipt(name)
    except (StoreError, TransientError, MemoryError):
        raise
    except Exception as error:
        if isinstance(fault := error.__cause__ or error, OSError) and fault.errno in MACHINE_FAULTS:
            raise StoreError(f"{path}: stays in the inbox: {fault.strerror}") from error
        if not os.path.lexists(path):  # Its owner took it back.
            return Receipt(name)
        reason = describe_failure(error).removeprefix(str(path)).lstrip(":, ")
        return Receipt(name, _move(workspace, path, SET_ASIDE, reason), reason=reason)
    if ingested.overruled:
        reason = str(ingested).removeprefix(f"{ingested.name}: ")
        return Receipt(name, _move(workspace, path, SET_ASIDE, reason), ingested, reason)
    today = local_date(datetime.now(UTC), workspace.settings.time_zone)
    return Receipt(name, _move(workspace, path, f"{LOADED}/{today}"), ingested)


def _files(folder: Path, skip: tuple[str, ...] = ()) -> Iterator[Path]:
    for path in folder.glob("*"):
        name = path.name.lower()
        if name.startswith((".", "~$")) or name in {*CLUTTER, *skip} or name.endswith(REASON):
            continue
        if path.is_file():
            yield path
        elif path.is_dir() and not path.is_symlink():  # What a link leads to is not ours to move.
            yield from _files(path)


def _is_partial(workspace: Workspace, path: Path) -> bool:
    """Safari downloads into a folder with such an ending, and Firefox beside an empty file."""
    parts = path.relative_to(workspace.inbox).parts
    named = any(part.lower().endswith(PARTIAL_ENDINGS) for part in parts)
    version = _version(path)
    return named or bool(version and not version[1] and os.path.lexists(f"{path}.part"))


def _version(path: Path) -> tuple[int, int] | None:
    """The time and the size, unless the file is gone."""
    with suppress(OSError):
        status = path.stat()
        return status.st_mtime_ns, status.st_size
    return None


def _seconds_to_watch(path: Path) -> float:
    with suppress(OSError), path.open("rb") as file:
        status, quiet = os.fstat(file.fileno()), QUIET_SECONDS
        file.seek(max(status.st_size - 2, 0))
        last = file.read().rstrip(b"\0")[-1:]  # UTF-16 ends a line with a zero byte.
        if path.suffix.lower() in (".csv", ".tsv", ".txt") and last not in b"\r\n":
            quiet = MID_LINE_QUIET_SECONDS
        return min(max(quiet - (time.time() - status.st_mtime), 0), quiet)
    return 0


def _free_place(folder: Path, name: Path) -> Path:
    """A name that is taken goes in a numbered folder, since settings choose files by name."""
    while len(os.fsencode(name.name + REASON)) > LONGEST_NAME_BYTES:
        name = name.with_name(name.name[1:])
    places = chain([folder / name], (folder / str(number) / name for number in count(2)))
    return next(
        place
        for place in places
        if not os.path.lexists(place)
        and not os.path.lexists(f"{place}{REASON}")
        and not any(parent.is_file() for parent in place.parents if folder in parent.parents)
    )


def _move(workspace: Workspace, path: Path, folder: str, reason: str | None = None) -> Path:
    """The reason is written first, so that no file is ever set aside without one."""
    target = _free_place(workspace.inbox / folder, path.relative_to(workspace.inbox))
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        if reason:
            with replacing(Path(f"{target}{REASON}")) as draft:
                draft.write_text(f"{reason}\n", "utf-8", "backslashreplace")
        path.rename(target)
    except OSError as error:
        raise StoreError(f"{path}: cannot be moved to {target.parent}: {error.strerror}") from error
    return target.relative_to(workspace.root)
