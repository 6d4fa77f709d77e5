"""One sheet of an xlsx workbook."""

import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta
from itertools import islice
from typing import IO, Any, Final
from xml.parsers import expat

import polars as pl

from flexramp.errors import InputError
from flexramp.inputs import limits
from flexramp.inputs.containers import Member
from flexramp.inputs.reading.header import MOST_COLUMNS, SEARCHED_ROWS, Naming, Row
from flexramp.inputs.reading.source import Piece, Source, text_frame

EXCEL_ROWS: Final = 1_048_576
PIECE_CELLS: Final = 1_000_000


def open_workbook(member: Member, naming: Naming) -> Source:
    with _opened(member) as book:
        heads: dict[str, list[Row]] = {
            sheet.title: [
                (line, [_text(value) or "" for value in values])
                for line, values in islice(_rows(member, sheet), SEARCHED_ROWS)
            ]
            for sheet in book.worksheets
        }
    title = _choose_sheet(member, naming, heads)
    name = f"{member.name}, sheet {title}"
    header = naming.find_header(name, "row", heads[title])

    def pieces() -> Iterator[Piece]:
        with _opened(member) as book:
            rows = (row for row in _rows(member, book[title]) if row[0] > header.line)
            while batch := list(islice(rows, PIECE_CELLS // len(header.written))):
                yield _piece(batch, len(header.written))

    return Source(name, "row", header, pieces)


def _choose_sheet(member: Member, naming: Naming, heads: dict[str, list[Row]]) -> str:
    """The one that the settings name, or else the only one with a header of ours."""
    if (wanted := naming.reading.sheet) is not None:
        if wanted not in heads:
            raise InputError(f"{member.name}: no sheet {wanted!r}. It has {', '.join(heads)}")
        return wanted
    scores = {t: max((naming.score(c) for _, c in rows), default=0) for t, rows in heads.items()}
    enough = min(2, max(scores.values(), default=0))
    tables = [title for title, score in scores.items() if heads[title] and score >= enough]
    if not tables:
        raise InputError(f"{member.name}: the file is empty")
    if len(tables) > 1:
        raise InputError(
            f"{member.name}: the sheets {', '.join(tables)} each hold a table. Set sheet in [files]"
        )
    return tables[0]


@contextmanager
def _opened(member: Member) -> Iterator[Any]:
    import openpyxl  # It is slow to import, and most files are not workbooks.

    try:
        with member.open() as file:
            _check_parts(member, file)
            with warnings.catch_warnings(action="ignore"):  # about styles and extensions
                book = openpyxl.load_workbook(
                    file, read_only=True, data_only=True, keep_links=False
                )
            yield book
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error of its own for a damaged part
        raise InputError(f"{member.name}: is a damaged workbook ({error!s:.100})") from error


def _check_parts(member: Member, file: IO[bytes]) -> None:
    """Entities are declared in a document type, which no workbook has any use for."""

    def refuse(*_: object) -> None:
        raise InputError(f"{member.name}: its XML declares a document type, which is not allowed")

    def stop(*_: object) -> None:
        raise StopIteration

    with zipfile.ZipFile(file) as archive:
        if sum(part.file_size for part in archive.infolist()) > limits.WHOLE_BYTES:
            limit = limits.size(limits.WHOLE_BYTES)
            raise InputError(f"{member.name}: unpacks to more than a workbook's limit of {limit}")
        for part in archive.infolist():
            parser = expat.ParserCreate()
            parser.StartDoctypeDeclHandler, parser.StartElementHandler = refuse, stop
            with archive.open(part) as stream, suppress(StopIteration, expat.ExpatError):
                parser.ParseFile(stream)


def _rows(member: Member, sheet: Any) -> Iterator[tuple[int, Sequence[object]]]:  # noqa: ANN401
    sheet.reset_dimensions()  # Some programs state a wrong size, which would hide rows.
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        if line > EXCEL_ROWS or len(values) > MOST_COLUMNS:
            raise InputError(
                f"{member.name}, sheet {sheet.title}, row {line}: beyond the limit of "
                f"{EXCEL_ROWS:,} rows and {MOST_COLUMNS:,} columns"
            )
        if any(value is not None for value in values):
            yield line, values


def _piece(batch: list[tuple[int, Sequence[object]]], width: int) -> Piece:
    width = max(width, *(len(values) for _, values in batch))
    rows = [[*values, *[None] * (width - len(values))] for _, values in batch]
    cells = text_frame([[_text(value) for value in row] for row in rows], width)
    numbers = text_frame([[_number(value) for value in row] for row in rows], width)
    return Piece(cells, [line for line, _ in batch], stored_numbers=numbers.cast(pl.Float64))


def _number(value: object) -> str | None:
    return str(value) if type(value) in (int, float) else None


def _text(value: object) -> str | None:
    if isinstance(value, datetime):  # A filled series of times drifts by milliseconds.
        return (value + timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return None if value is None else str(value)
