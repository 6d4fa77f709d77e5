"""Plain, gzipped and zipped files, told apart by their content and opened within limits."""

import gzip
import io
import shutil
import tempfile
import weakref
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import IO, Final

from flexramp.errors import InputError
from flexramp.inputs import limits
from flexramp.phrases import printable

GZIP: Final = b"\x1f\x8b"
ZIP: Final = (b"PK\x03\x04", b"PK\x05\x06")
WORKBOOK_PART: Final = "xl/workbook.xml"
DAMAGED: Final = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, ValueError)
IN_MEMORY_BYTES: Final = 64 * limits.MB
"""For all of a file's members together. The rest go to temporary files."""


@dataclass(frozen=True)
class Member:
    """One file, out of whatever held it."""

    name: str
    """For messages, outermost first: `a.zip, b.csv`."""
    source: bytes | Path = field(repr=False)
    """A plain file stays where it is, and a large packed one is spooled to a temporary file."""
    _spool: object = field(default=None, repr=False, compare=False)
    """Keeps that temporary file for as long as the member lives."""

    @property
    def size(self) -> int:
        return len(self.source) if isinstance(self.source, bytes) else self.source.stat().st_size

    @property
    def content(self) -> bytes:
        """All of it in memory. `head` and `open` take a member of any size."""
        if self.size > limits.WHOLE_BYTES:
            limit = limits.size(limits.WHOLE_BYTES)
            raise InputError(f"{self.name}: larger than the limit of {limit} for its format")
        return self.source if isinstance(self.source, bytes) else self.source.read_bytes()

    def head(self, length: int = 65_536) -> bytes:
        with self.open() as file:
            return file.read(length)

    def open(self) -> IO[bytes]:
        return io.BytesIO(self.source) if isinstance(self.source, bytes) else self.source.open("rb")


def unpack(path: Path) -> list[Member]:
    """The files in `path`, at least one. A workbook is left whole."""
    try:
        whole = Member(str(path), path)
        if not path.is_file() and path.exists():
            raise InputError(f"{path}: is not a file")
        if whole.size > limits.FILE_BYTES:
            raise InputError(f"{path}: larger than the limit of {limits.size(limits.FILE_BYTES)}")
        members = list(_Unpacker(whole).members(whole, depth=0))
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from error
    if not members:
        raise InputError(f"{path}: the zip holds no files")
    return members


class _Unpacker:
    """Counts what one file unpacks to, over all its levels. Its members keep it alive."""

    def __init__(self, whole: Member) -> None:
        self._allowed_bytes = limits.unpacked_bytes(whole.size)
        self._bytes = 0
        self._count = 0
        self._folder: Path | None = None

    def members(self, member: Member, depth: int) -> Iterator[Member]:
        magic = member.head(4)
        if not magic.startswith((GZIP, *ZIP)):
            yield member
            return
        if depth == limits.NESTING:
            raise InputError(f"{member.name}: packed deeper than the limit of {depth} levels")
        try:
            with member.open() as file:
                if magic.startswith(GZIP):
                    with gzip.open(file) as stream:
                        yield from self.members(self._copy(member.name, stream), depth + 1)
                else:
                    with zipfile.ZipFile(file) as archive:
                        yield from self._zipped(member, archive, depth)
        except (*DAMAGED, NotImplementedError) as error:
            raise InputError(f"{member.name}: damaged or cut short ({error})") from error

    def _zipped(self, member: Member, archive: zipfile.ZipFile, depth: int) -> Iterator[Member]:
        entries = archive.infolist()
        self._count += len(entries)
        if self._count > limits.MEMBERS:
            raise InputError(
                f"{member.name}: holds more than the limit of {limits.MEMBERS:,} files"
            )
        self._check(member.name, self._bytes + sum(entry.file_size for entry in entries))
        for entry in entries:
            if entry.flag_bits & 1:
                raise InputError(f"{member.name}: needs a password. Unpack it first")
            # zipfile does not bound what a single read of bzip2 or LZMA expands to.
            if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise InputError(f"{member.name}: not packed with deflate. Unpack it first")
        if WORKBOOK_PART in archive.namelist():
            yield member
            return
        for entry in entries:
            inner = PurePosixPath(entry.filename)
            clutter = "__MACOSX" in inner.parts or inner.name.startswith((".", "~$"))
            if not (entry.filename.endswith("/") or clutter):
                with archive.open(entry) as stream:
                    copy = self._copy(f"{member.name}, {printable(entry.filename)}", stream)
                yield from self.members(copy, depth + 1)

    def _copy(self, name: str, stream: IO[bytes] | gzip.GzipFile) -> Member:
        blocks = self._blocks(name, stream)
        held = []
        for block in blocks:
            held.append(block)
            if self._bytes > IN_MEMORY_BYTES:
                with tempfile.NamedTemporaryFile(dir=self._spool(), delete=False) as spool:
                    spool.writelines(held)
                    spool.writelines(blocks)
                return Member(name, Path(spool.name), self)
        return Member(name, b"".join(held))

    def _blocks(self, name: str, stream: IO[bytes] | gzip.GzipFile) -> Iterator[bytes]:
        while block := stream.read(limits.MB):
            self._bytes += len(block)
            self._check(name, self._bytes)
            yield block

    def _check(self, name: str, unpacked_bytes: int) -> None:
        if unpacked_bytes > self._allowed_bytes:
            raise InputError(
                f"{name}: unpacks to more than {limits.size(self._allowed_bytes)}, the limit for "
                "a file of its size"
            )

    def _spool(self) -> Path:
        if self._folder is None:
            self._folder = Path(tempfile.mkdtemp(prefix="flexramp-"))
            weakref.finalize(self, shutil.rmtree, self._folder, ignore_errors=True)
        return self._folder
