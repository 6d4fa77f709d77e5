"""A report as CSV or Parquet."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import BinaryIO

import polars as pl

from flexramp.errors import InputError
from flexramp.files import replacing
from flexramp.report.views import in_zone, spool_report
from flexramp.workspace import Workspace

ISO_8601 = "%Y-%m-%dT%H:%M:%S%:z"
SUFFIXES = (".csv", ".parquet")

# Some spreadsheets skip leading blanks, and some take the full-width signs for the plain ones.
_FORMULA = r"^(?:[\t\r\n]|\s*[=+\-@\x{FF1D}\x{FF0B}\x{FF0D}\x{FF20}])"
_NUMBER = r"^-[0-9]+(?:\.[0-9]+)?$"


@dataclass(frozen=True)
class Selection:
    """A report, and its first and last trade dates. None leaves that end open."""

    report: str
    first: date | None = None
    last: date | None = None


def export_csv(workspace: Workspace, selection: Selection, stream: BinaryIO) -> int:
    """Write CSV to a stream, and return the number of rows."""
    with _spooled(workspace, selection) as rows:
        cells = rows.with_columns(as_text(pl.col(pl.String)))
        stream.write(cells.clear().collect().write_csv().encode())
        written = 0
        for batch in cells.collect_batches():
            stream.write(batch.write_csv(include_header=False, datetime_format=ISO_8601).encode())
            written += batch.height
        stream.flush()
        return written


def export_file(workspace: Workspace, selection: Selection, path: Path) -> int:
    """Replace a file, in the format of its ending, and return the number of rows."""
    suffix = path.suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError(f"{path}: the name must end in {' or '.join(SUFFIXES)}")
    try:
        with replacing(path) as draft, draft.open("wb") as file:
            if suffix == ".csv":
                return export_csv(workspace, selection, file)
            with _spooled(workspace, selection) as rows:
                rows.sink_parquet(file)
                return int(rows.select(pl.len()).collect().item())
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from error


@contextmanager
def _spooled(workspace: Workspace, selection: Selection) -> Iterator[pl.LazyFrame]:
    """The rows from a scratch file, so that a slow reader of ours never holds the database."""
    with TemporaryDirectory(prefix="flexramp-") as folder:
        spool = Path(folder, "rows.parquet")
        with workspace.database.read() as session:
            spool_report(session, selection.report, selection.first, selection.last, spool)
        yield in_zone(pl.scan_parquet(spool, glob=False), workspace.settings.time_zone)


def as_text(cells: pl.Expr) -> pl.Expr:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    risky = cells.str.contains(_FORMULA) & ~cells.str.contains(_NUMBER)
    return pl.when(risky).then(cells.str.replace("^", "'")).otherwise(cells)
