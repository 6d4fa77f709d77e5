"""CSV with any usual separator. Every row must be as wide as the others."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import Final

import polars as pl

from flexramp.errors import InputError
from flexramp.inputs.containers import Member
from flexramp.inputs.reading.header import SEARCHED_ROWS, Header, Naming, Row
from flexramp.inputs.reading.source import Piece, Source, text_frame
from flexramp.inputs.reading.text import Block, blocks
from flexramp.phrases import count

SEPARATORS: Final = ",;\t|"
HEAD_BYTES: Final = 200_000
COMPARED_ROWS: Final = 20


def open_delimited(member: Member, naming: Naming) -> Source:
    first = next(blocks(member, naming.reading.encoding), None)
    head = first.text[:HEAD_BYTES].decode(errors="ignore") if first else ""
    lines = head.split("\n")[:SEARCHED_ROWS]
    splits = {separator: _split_each(lines, separator) for separator in SEPARATORS}
    separator = max(splits, key=lambda s: max((naming.score(c), len(c)) for _, c in splits[s]))
    if all(naming.score(cells) <= 1 for rows in splits.values() for _, cells in rows):
        # With so little to go by, a title's own punctuation must not decide.
        last = max((n for n, line in enumerate(lines) if line.strip()), default=0)
        separator = max(splits, key=lambda s: len(splits[s][last][1]))
    header = naming.find_header(member.name, "line", splits[separator])
    body = _Body(member, naming.reading.encoding, separator, header, splits[separator], [])
    return Source(member.name, "line", header, body.pieces, separator == ",", body.notes)


def _split_each(lines: list[str], separator: str) -> list[Row]:
    """One by one, so that a stray quote in a title cannot swallow the header."""
    rows: list[Row] = []
    for number, line in enumerate(lines, 1):
        cells = [line]
        with suppress(csv.Error):
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        rows.append((number, cells))
    return rows


@dataclass(frozen=True)
class _Body:
    """The rows below the header."""

    member: Member
    encoding: str | None
    separator: str
    header: Header
    first_rows: list[Row]
    notes: list[str]

    def pieces(self) -> Iterator[Piece]:
        width = self._width()
        for block in self._blocks():
            piece = self._split_plain(block, width) or self._split_any(block, width)
            if not block.text.endswith(b"\n") and piece.lines:
                self._check_end(piece, block.first_line + block.line_ends)
            yield piece

    def _blocks(self) -> Iterator[Block]:
        every = blocks(self.member, self.encoding)
        first, skipped = next(every), self.header.line
        body = b"".join(first.text.split(b"\n", skipped)[skipped:])
        line_ends = max(first.line_ends - skipped, 0)
        return chain(
            [replace(first, text=body, first_line=skipped + 1, line_ends=line_ends)], every
        )

    def _width(self) -> int:
        """The header's, unless it and the rows differ only by empty cells at their ends."""
        written = self.header.written
        named = max(n for n, cell in enumerate(written, 1) if cell.strip())
        rows = (cells for _, cells in self.first_rows[self.header.line :] if "".join(cells).strip())
        sample = list(islice(rows, COMPARED_ROWS))
        widths = {len(cells) for cells in sample}
        agree = len(widths) == 1 and len(sample) > 1 and min(widths) >= named
        spare = any("".join(cells[len(written) :]).strip() for cells in sample)
        return min(widths) if agree and not spare else len(written)

    def _split_plain(self, block: Block, width: int) -> Piece | None:
        """The fast way, for a block with one full row a line and no separator within quotes."""
        text, rows = block.text, block.line_ends + (not block.text.endswith(b"\n"))
        # Polars refuses a long row but pads a short one, which then shows in this count.
        if text.count(self.separator.encode()) != rows * (width - 1):
            return None
        if b'"' in text:
            separator = re.escape(self.separator).replace("\\\t", r"\t")
            cell = rf'(?:"[^"\n{separator}]*"|[^"\n{separator}]*)'
            if not pl.Series([text.decode()]).str.contains(rf"^{cell}(?:[\n{separator}]{cell})*$")[
                0
            ]:
                return None
            text = text.replace(b'"', b"")
        names = self.separator.join(map(str, range(width))).encode()
        try:
            # With our own first line, Polars cannot take the user's for the mark of a packed file.
            cells = pl.read_csv(
                b"\n".join([names, text]),
                separator=self.separator,
                quote_char=None,
                infer_schema=False,
            )
        except pl.exceptions.PolarsError:
            return None
        lines = range(block.first_line, block.first_line + rows)
        return Piece(cells, lines, block.unknown_code_page) if cells.height == rows else None

    def _split_any(self, block: Block, width: int) -> Piece:
        text = io.StringIO(block.text.decode())
        reader = csv.reader(text, delimiter=self.separator, skipinitialspace=True, strict=True)
        rows, lines, line = [], [], block.first_line
        try:
            for row in reader:
                if len(row) == width:
                    rows.append(row)
                    lines.append(line)
                elif "".join(row).strip():
                    raise InputError(f"{self.member.name}, line {line}: {self._misfit(row, width)}")
                line = block.first_line + reader.line_num
        except csv.Error as error:
            cause = "a quote is not closed, or text follows it"
            cause = "a cell is too long" if "limit" in str(error) else cause
            raise InputError(f"{self.member.name}, line {line}: {cause}") from error
        return Piece(text_frame(rows, width), lines, block.unknown_code_page)

    def _misfit(self, row: list[str], width: int) -> str:
        others = "the header has" if width == len(self.header.written) else "the other rows have"
        cause = f"{count(len(row), 'cell')}, but {others} {width}"
        if len(row) > width:
            return f"{cause}. A cell that holds {self.separator!r} needs quotes"
        return f"{cause}. The row is cut short, or is not part of the table: {row[0][:40]!r}"

    def _check_end(self, piece: Piece, last_line: int) -> None:
        """A file cut within its last cell still has all its separators."""
        if piece.lines[-1] != last_line or piece.cells.width - 1 not in self.header.names:
            return
        *above, last = piece.cells[:, -1].tail(COMPARED_ROWS + 1).fill_null("").str.strip_chars()
        place = f"{self.member.name}, line {last_line}"
        for form in (r"\d[.,]\d+$", r"."):
            usual = len(above) == COMPARED_ROWS and all(re.search(form, cell) for cell in above)
            if usual and not re.search(form, last):
                raise InputError(
                    f"{place}: the file seems cut short at {last[:40]!r}. If it is whole, end it "
                    "with a line break"
                )
        note = f"line {last_line} has no line break. Check that {last[:40]!r} was not cut short"
        if note not in self.notes:
            self.notes.append(note)
