"""Opening a user's table, and turning its cells into values or into one clear error."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Final, NoReturn

import polars as pl

from flexramp.errors import InputError
from flexramp.file_settings import Reading
from flexramp.inputs.containers import Member, unpack
from flexramp.inputs.reading.header import Vocabulary, suggestion
from flexramp.inputs.reading.numbers import UNKNOWN, has_marks, parse_numbers
from flexramp.inputs.reading.sheet import Sheet

LARGEST_MW: Final = 1e8
FLAGS: Final = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
TOTAL: Final = r"(?i)^((grand|sub)[ -]?)?(totals?|sum):?$"
INVISIBLE: Final = r"^[\s\u200b-\u200f\u2060]+|[\s\u200b-\u200f\u2060]+$"


@dataclass(frozen=True)
class Table:
    """Rows of a file under our column names, as text where the file holds text."""

    sheet: Sheet
    cells: pl.DataFrame
    lines: Sequence[int]
    unknown_code_page: bool = False
    stored_numbers: pl.DataFrame | None = None

    @cached_property
    def name(self) -> str:
        return self.sheet.source.name

    def place(self, row: int) -> str:
        """`a.csv, line 7`."""
        return self.sheet.place(self.lines[row])

    def require(self, *columns: str) -> None:
        for column in columns:
            if column not in self.cells.columns:
                self.lacks(column)

    def lacks(self, wanted: str) -> NoReturn:
        found = ", ".join(name[:40] for name in self.cells.columns[:30])
        raise InputError(
            f"{self.name}: no column {wanted}. Its columns are {found}. Rename one with columns "
            "in [files], or supply it with constants"
        )

    def allow_only(self, columns: Collection[str]) -> None:
        for column in self.cells.columns:
            if column not in columns:
                hint = suggestion(column, columns) or f". It may have {', '.join(columns)}"
                raise InputError(f"{self.sheet.header_place}: unknown column {column!r}{hint}")

    def refuse(self, wrong: pl.Series, column: str, cause: str) -> None:
        """Raise for the first cell of `column` that `wrong` marks."""
        if wrong.any():
            row = wrong.fill_null(False).arg_true()[0]
            value = self.cells[column].slice(row, 1).cast(pl.String)[0]
            shown = repr(value[:60]) if value else "an empty cell"
            raise InputError(f"{self.place(row)}, {column}: {shown} {cause}")

    def refuse_totals(self, column: str) -> None:
        """A sum that passed for one more element would count everything twice."""
        cause = "marks a row of totals. Remove the row"
        self.refuse(self.optional_text(column).str.contains(TOTAL), column, cause)

    def by_distinct(self, column: str, read: Callable[["Table"], pl.DataFrame]) -> pl.DataFrame:
        """Apply `read` to one row for each value of a column, and give each row its answer."""
        cells = self.cells[column]
        # Equal values mostly come in runs, and only the first of each needs hashing.
        changes = cells.ne_missing(cells.shift()).scatter(range(min(1, len(cells))), True)
        starts = changes.arg_true()
        values = cells.gather(starts).to_frame()
        rows = starts.gather(values.to_series().arg_unique())
        distinct = cells.gather(rows).to_frame()
        few = replace(self, cells=distinct, lines=_Picked(self.lines, rows), stored_numbers=None)
        index = distinct.with_row_index("position")
        runs = values.join(index, column, "left", nulls_equal=True, maintain_order="left")
        return read(few)[runs["position"].gather(changes.cum_sum() - 1)]

    def text(self, column: str) -> pl.Series:
        values = self.optional_text(column)
        self.refuse(values.is_null(), column, "is not allowed")
        return values

    def optional_text(self, column: str) -> pl.Series:
        """Null where a cell is empty, as in the methods below."""
        values = self.cells[column].cast(pl.String).str.replace_all(INVISIBLE, "")
        values = values.str.replace_all("\xa0", " ").str.normalize("NFC").replace("", None)
        if self.unknown_code_page and column not in self.sheet.naming.constants:
            cause = 'depends on the code page. If it is right, set encoding = "cp1252" in [files]'
            self.refuse(values.str.contains(r"[^\x00-\x7f]"), column, cause)
        return values

    def names(self, column: str) -> pl.Series:
        """Without the apostrophe that `export` puts before a name that reads as a formula."""
        formula = r"^'([=\-@\x{FF1D}\x{FF0B}\x{FF0D}\x{FF20}])"
        return self.optional_text(column).str.replace(formula, "$1")

    def flags(self, column: str) -> pl.Series:
        words = self.optional_text(column).str.to_lowercase()
        self.refuse(~words.is_in(list(FLAGS)), column, "is not true or false")
        return words.replace_strict(FLAGS, default=None, return_dtype=pl.Boolean)

    def numbers(self, column: str) -> pl.Series:
        values = self._floats(column)
        self.refuse(~values.is_finite(), column, "is not a finite number")
        return values

    def megawatts(self, column: str) -> pl.Series:
        values = self._floats(column, UNKNOWN).fill_nan(None)
        self.refuse(values.abs() > LARGEST_MW, column, "is too large to be megawatts")
        return values

    def _floats(self, column: str, empty: Sequence[str] = ()) -> pl.Series:
        if self.cells[column].dtype.is_numeric():
            return self.cells[column].cast(pl.Float64) + 0.0  # turns −0 into 0
        text = self.cells[column].cast(pl.String)
        stored = (
            self.stored_numbers.get_column(column, default=None)
            if self.stored_numbers is not None
            else None
        )
        if stored is not None:
            text = text.set(stored.is_not_null(), None)
        is_constant = column in self.sheet.naming.constants
        mark = self.sheet.decimal_mark if has_marks(text) and not is_constant else "."
        values = parse_numbers(text, mark or ".")
        if mark is None:
            cause = 'has a decimal mark or a thousands separator. Set decimal_mark = "." or ","'
            self.refuse(values.ne_missing(parse_numbers(text, ",")), column, f"{cause} in [files]")
        if values.null_count() > text.null_count():
            blank = text.str.strip_chars().str.to_lowercase().is_in(["", *empty])
            rule = (
                f" with the decimal mark {mark!r}"
                if has_marks(text.filter(values.is_null()))
                else ""
            )
            self.refuse(values.is_null() & ~blank, column, f"is not a number{rule if mark else ''}")
        return (values if stored is None else values.fill_null(stored)) + 0.0


class _Picked(Sequence[int]):
    """Some of a table's line numbers, looked up only when a message needs one."""

    def __init__(self, lines: Sequence[int], rows: pl.Series) -> None:
        self._lines, self._rows = lines, rows

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, row: int) -> int:  # type: ignore[override]
        line: int = self._lines[self._rows[row]]
        return line


def read_pieces(member: Member, vocabulary: Vocabulary, reading: Reading) -> Iterator[Table]:
    """A table of any size, in pieces. One without rows is a single empty piece."""
    sheet = Sheet.open(member, vocabulary, reading)
    for piece in sheet.pieces():
        yield Table(sheet, piece.cells, piece.lines, piece.unknown_code_page, piece.stored_numbers)


def read_table(
    path: Path, vocabulary: Vocabulary, reading: Reading, *, may_be_empty: bool = False
) -> Table:
    """A table in one piece. It needs a row below its header, unless `may_be_empty`."""
    member, *others = unpack(path)
    if others:
        raise InputError(f"{path}: holds {len(others) + 1} files, but must be one table")
    pieces = list(read_pieces(member, vocabulary, reading))
    if pieces[0].cells.is_empty() and not may_be_empty:
        raise InputError(f"{path}: the file has a header but no rows")
    stored = [piece.stored_numbers for piece in pieces if piece.stored_numbers is not None]
    return Table(
        pieces[0].sheet,
        pl.concat(piece.cells for piece in pieces),
        [line for piece in pieces for line in piece.lines],
        any(piece.unknown_code_page for piece in pieces),
        pl.concat(stored) if stored else None,
    )
