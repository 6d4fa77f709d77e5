"""A Polars frame that a program hands over in place of a file."""

from collections.abc import Iterator

import polars as pl

from flexramp.inputs.reading.header import Naming
from flexramp.inputs.reading.source import Piece, Source


def open_frame(name: str, frame: pl.DataFrame, naming: Naming) -> Source:
    """Its rows count from 1, as those of a Parquet file do."""

    def pieces() -> Iterator[Piece]:
        yield Piece(frame.select(plain_columns(frame.schema)), range(1, frame.height + 1))

    return Source(name, "row", naming.header(name, 0, frame.columns), pieces)


def plain_columns(schema: pl.Schema) -> list[pl.Expr]:
    """Named by position: numbers and times as they are, and everything else as text."""
    return [_plain(pl.nth(n), kind).alias(str(n)) for n, kind in enumerate(schema.dtypes())]


def _plain(column: pl.Expr, kind: pl.DataType) -> pl.Expr:
    if kind == pl.Float32:  # By way of its digits, so that 0.1 stays 0.1.
        return column.cast(pl.String).cast(pl.Float64)
    if kind.is_numeric() or kind == pl.Datetime:
        return column
    if kind.is_nested() or kind in (pl.Duration, pl.Object):
        return pl.repeat(str(kind), pl.len())
    return column.cast(pl.String)
