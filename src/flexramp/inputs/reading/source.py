"""What every format is turned into: a header, and pieces of cells that know their lines."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal

import polars as pl

from flexramp.inputs.reading.header import Header


@dataclass(frozen=True)
class Piece:
    """Consecutive rows. A large file comes in many, so that its text is never all in memory."""

    cells: pl.DataFrame
    """The file's columns in order. Text, unless the format has types."""
    lines: Sequence[int]
    unknown_code_page: bool = False
    stored_numbers: pl.DataFrame | None = None
    """The cells that a workbook holds as numbers, to which no decimal mark applies."""


@dataclass(frozen=True)
class Source:
    """One table of one file."""

    name: str
    unit: Literal["line", "row"]
    header: Header
    pieces: Callable[[], Iterator[Piece]]
    comma_separated: bool = False
    notes: list[str] = field(default_factory=list)


def text_frame(rows: Sequence[Sequence[str | None]], width: int) -> pl.DataFrame:
    """Rows of one width, as text columns that are named by position."""
    columns = list(zip(*rows, strict=True)) or [()] * width
    return pl.DataFrame([pl.Series(str(n), each, pl.String) for n, each in enumerate(columns)])
