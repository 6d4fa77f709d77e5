"""A Parquet file, whose footer says what it would unpack to."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Final

import polars as pl

from flexramp.errors import InputError
from flexramp.inputs import limits
from flexramp.inputs.containers import Member
from flexramp.inputs.reading.frame import plain_columns
from flexramp.inputs.reading.header import Naming
from flexramp.inputs.reading.source import Piece, Source

PIECE_CELLS: Final = 7_000_000
PIECE_TEXT_BYTES: Final = 256 * limits.MB
VALUE_BYTES: Final = 8
PANDAS_INDEX: Final = "__index_level_0__"


def open_parquet(member: Member, naming: Naming) -> Source:
    with _reported(member):
        rows = _checked_rows(member)
        scan = pl.scan_parquet(member.source, glob=False, hive_partitioning=False)
        scan = scan.drop(PANDAS_INDEX, strict=False)
        schema = scan.collect_schema()
    if not schema:
        raise InputError(f"{member.name}: the file is empty")
    header = naming.header(member.name, 0, schema.names())
    plain = plain_columns(schema)
    step = PIECE_CELLS // len(schema)

    def pieces() -> Iterator[Piece]:
        for start in range(0, rows, step):
            with _reported(member):
                cells = scan.slice(start, step).with_columns(plain)
                cells_read = cells.select(map(str, range(len(plain)))).collect()
            texts = (column for column in cells_read if column.dtype == pl.String)
            # A long text is stored once, however many rows repeat it.
            if sum(t.str.len_bytes().cast(pl.Int64).sum() for t in texts) > PIECE_TEXT_BYTES:
                raise InputError(f"{member.name}: its cells hold more text than the limit")
            yield Piece(cells_read, range(start + 1, start + 1 + cells_read.height))

    return Source(member.name, "row", header, pieces)


def _checked_rows(member: Member) -> int:
    import pyarrow.parquet  # Polars does not show the sizes in the footer.

    with member.open() as file:
        footer = pyarrow.parquet.read_metadata(file)
    groups = [footer.row_group(n) for n in range(footer.num_row_groups)]
    chunks = [group.column(n) for group in groups for n in range(group.num_columns)]
    unpacked = sum(max(c.total_uncompressed_size, c.num_values * VALUE_BYTES) for c in chunks)
    rows: int = max(footer.num_rows, sum(group.num_rows for group in groups))
    allowed = limits.unpacked_bytes(member.size)
    if max(unpacked, rows * VALUE_BYTES) > allowed:
        raise InputError(
            f"{member.name}: unpacks to more than {limits.size(allowed)}, the limit for a file of "
            "its size"
        )
    return rows


@contextmanager
def _reported(member: Member) -> Iterator[None]:
    from pyarrow import ArrowException

    failures = (pl.exceptions.PolarsError, pl.exceptions.PanicException, ArrowException)
    try:
        yield
    except (*failures, OSError, ValueError) as error:
        cause = str(error).partition("\n")[0][:100]
        raise InputError(f"{member.name}: is damaged or cut short ({cause})") from error
