"""One table in any format: its named cells, and the conventions that it shows as a whole."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from typing import Final, Self

import polars as pl

from flexramp.errors import InputError
from flexramp.file_settings import DateOrder, DecimalMark, Reading
from flexramp.inputs.containers import ZIP, Member
from flexramp.inputs.reading.delimited import open_delimited
from flexramp.inputs.reading.header import Naming, Vocabulary
from flexramp.inputs.reading.numbers import shown_mark
from flexramp.inputs.reading.parquet import open_parquet
from flexramp.inputs.reading.source import Piece, Source
from flexramp.inputs.reading.time_text import needs_order, possible_orders, split_times
from flexramp.inputs.reading.workbook import open_workbook

OTHER_FORMATS: Final = {
    b"\xd0\xcf\x11\xe0": "an xls workbook, or one with a password",
    b"%PDF": "a PDF",
    b"BZh9": "packed with bzip2",
    b"\xfd7zXZ": "packed with xz",
    b"7z\xbc\xaf": "packed with 7-Zip",
    b"\x28\xb5\x2f\xfd": "packed with Zstandard",
    b"<?xml": "XML that is not an OASIS report",
    b"<!doctype html": "a web page",
    b"<!DOCTYPE html": "a web page",
    b"<html": "a web page",
}
ASSUMED_POINT: Final = (
    "every point in a number could separate thousands, as in 1.234, but was read as a decimal "
    'point. Set decimal_mark = "." or "," in [files]'
)


@dataclass
class Sheet:
    source: Source
    naming: Naming
    _first: Piece | None = None
    _date_orders: dict[str, list[DateOrder]] = field(default_factory=dict)

    @classmethod
    def open(cls, member: Member, vocabulary: Vocabulary, reading: Reading) -> Self:
        naming, head = Naming(member.name, vocabulary, reading), member.head(20)
        for magic, kind in OTHER_FORMATS.items():
            if head.startswith(magic):
                raise InputError(f"{member.name}: is {kind}. Save it as CSV, Parquet or xlsx")
        if head.startswith(b"PAR1"):
            return cls(open_parquet(member, naming), naming)
        opener = open_workbook if head.startswith(ZIP) else open_delimited
        return cls(opener(member, naming), naming)

    def place(self, line: int) -> str:
        return f"{self.source.name}, {self.source.unit} {line}" if line else self.source.name

    @property
    def header_place(self) -> str:
        return self.place(self.source.header.line)

    def pieces(self) -> Iterator[Piece]:
        """With our column names and without empty rows. There is at least one."""
        found = False
        for piece in map(self._named, self.source.pieces()):
            if piece.lines:
                found, self._first = True, self._first or piece
                yield piece
        self._first = None
        if not found:
            names = [*self.source.header.names.values(), *self.naming.constants]
            yield Piece(pl.DataFrame(schema=dict.fromkeys(names, pl.String)), [])

    @cached_property
    def decimal_mark(self) -> DecimalMark | None:
        """None if no cell of the file settles it."""
        if self.naming.reading.decimal_mark:
            return self.naming.reading.decimal_mark
        numbers = set(self.naming.vocabulary.numbers) & set(self.source.header.names.values())
        is_plain = self.source.comma_separated
        for piece in self._evidence():
            columns = [piece.cells[n] for n in sorted(numbers) if piece.cells[n].dtype == pl.String]
            if (stored := piece.stored_numbers) is not None:
                columns = [column.filter(stored[column.name].is_null()) for column in columns]
            if mark := shown_mark(columns):
                return mark
            is_plain &= not any(column.str.contains(",", literal=True).any() for column in columns)
        if not is_plain:
            return None
        self.source.notes.append(ASSUMED_POINT)
        return "."

    def date_orders(self, column: str) -> list[DateOrder]:
        """The readings that a column's dates allow. More than one, and they are ambiguous."""
        if self.naming.reading.date_order:
            return [self.naming.reading.date_order]
        if column not in self._date_orders:
            dates = pl.DataFrame(schema=dict.fromkeys("abc", pl.String))
            for piece in self._evidence():
                fields = split_times(piece.cells[column].cast(pl.String).unique())
                dates = pl.concat([dates, fields.filter(needs_order(fields))["a", "b", "c"]])
                dates = dates.unique()
            self._date_orders[column] = possible_orders(dates)
        return self._date_orders[column]

    def _evidence(self) -> Iterator[Piece]:
        """The first piece is at hand, and is most often enough."""
        if self._first:
            yield self._first
        yield from map(self._named, self.source.pieces())

    def _named(self, piece: Piece) -> Piece:
        header, piece = self.source.header, self._without_empty_rows(piece)
        # A first column without a name is the row index that pandas and R write.
        for position in range(1, piece.cells.width):
            if position >= len(header.written) or not header.written[position].strip():
                for row in _filled(piece.cells.to_series(position)).arg_true().head(1):
                    place = self.place(piece.lines[row])
                    raise InputError(f"{place}: column {position + 1} has a value but no name")

        def named(frame: pl.DataFrame) -> pl.DataFrame:
            return pl.DataFrame([frame.to_series(n).alias(to) for n, to in header.names.items()])

        constants = [
            pl.repeat(text, len(piece.lines), dtype=pl.String, eager=True).alias(name)
            for name, text in self.naming.constants.items()
        ]
        cells = pl.DataFrame([*named(piece.cells), *constants])
        stored = None if piece.stored_numbers is None else named(piece.stored_numbers)
        return replace(piece, cells=cells, stored_numbers=stored)

    def _without_empty_rows(self, piece: Piece) -> Piece:
        """And without the header where it comes again, as in files that were joined."""
        empty = again = pl.repeat(True, piece.cells.height, eager=True)
        for column in piece.cells:
            if empty.any():
                empty = empty & ~_filled(column)
        for column, written in zip(piece.cells, self.source.header.written, strict=False):
            if again.any():
                again = again & (column.cast(pl.String).fill_null("") == written)
        keep = ~(empty | again)
        if keep.all():
            return piece
        stored = None if piece.stored_numbers is None else piece.stored_numbers.filter(keep)
        lines = list(compress(piece.lines, keep.to_list()))
        return replace(piece, cells=piece.cells.filter(keep), lines=lines, stored_numbers=stored)


def _filled(column: pl.Series) -> pl.Series:
    if column.dtype != pl.String:
        return column.is_not_null()
    return (column.str.strip_chars_start() != "").fill_null(False)
