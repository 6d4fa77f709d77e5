"""Opening a user's table, and turning its cells into values or into one clear error."""

import csv
import re
from collections import Counter
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

import polars as pl

from flexramp.errors import InputError
from flexramp.terms import TIMESTAMP

LARGEST_MW = 1e8
FLAGS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


@dataclass(frozen=True)
class Table:
    """A file's cells, as text where the file holds text."""

    path: Path
    cells: pl.DataFrame

    def require(self, *columns: str) -> None:
        for column in columns:
            if column not in self.cells.columns:
                found = ", ".join(self.cells.columns)
                raise InputError(f"{self.path}: no column {column}. Its columns are {found}")

    def allow_only(self, columns: Collection[str]) -> None:
        for column in self.cells.columns:
            if column not in columns:
                hint = suggestion(column, columns) or f". It may have {', '.join(columns)}"
                raise InputError(f"{self.path}, line 1: unknown column {column!r}{hint}")

    def place(self, row: int) -> str:
        return f"row {row + 1}" if self.path.suffix == ".parquet" else f"line {row + 2}"

    def refuse(self, wrong: pl.Series, column: str, cause: str) -> None:
        """Raise for the first cell of `column` that `wrong` marks."""
        rows = wrong.fill_null(False).arg_true()
        if len(rows):
            value = self.cells[column][rows[0]]
            shown = "an empty cell" if value is None else repr(str(value)[:60])
            raise InputError(f"{self.path}, {self.place(rows[0])}, {column}: {shown} {cause}")

    def text(self, column: str) -> pl.Series:
        values = self.cells[column].cast(pl.String).str.strip_chars()
        self.refuse(values.fill_null("") == "", column, "is not allowed")
        return values

    def optional_text(self, column: str) -> pl.Series:
        """Null where a cell is empty, as in the methods below."""
        return self.cells[column].cast(pl.String).str.strip_chars().replace("", None)

    def flags(self, column: str) -> pl.Series:
        words = self.optional_text(column).str.to_lowercase()
        self.refuse(~words.is_in(list(FLAGS)), column, "is not true or false")
        return words.replace_strict(FLAGS, default=None, return_dtype=pl.Boolean)

    def numbers(self, column: str) -> pl.Series:
        values = self._floats(column)
        self.refuse(~values.is_finite(), column, "is not a finite number")
        return values

    def megawatts(self, column: str) -> pl.Series:
        values = self._floats(column).fill_nan(None)
        self.refuse(values.abs() > LARGEST_MW, column, "is too large to be megawatts")
        return values

    def instants(self, column: str, time_zone: str) -> pl.Series:
        """In UTC. A time without an offset is in `time_zone`."""
        cells = self.cells[column]
        self.refuse(cells.is_null(), column, "is not allowed")
        if isinstance(cells.dtype, pl.Datetime) and cells.dtype.time_zone:
            return cells.cast(TIMESTAMP)
        text = self.text(column).str.replace(" ", "T").str.replace("Z$", "+00:00")
        text = text.str.replace(r"(T\d\d:\d\d)($|[+-])", "${1}:00${2}")  # Seconds are optional.
        zoned = text.str.to_datetime("%Y-%m-%dT%H:%M:%S%.f%z", strict=False).cast(TIMESTAMP)
        naive = text.str.to_datetime("%Y-%m-%dT%H:%M:%S%.f", time_unit="us", strict=False)
        self.refuse(zoned.is_null() & naive.is_null(), column, "is not an ISO 8601 time")
        local = naive.dt.replace_time_zone(time_zone, ambiguous="null", non_existent="null")
        instants = zoned.fill_null(local.cast(TIMESTAMP))
        self.refuse(
            instants.is_null(), column, f"is skipped or repeated in {time_zone}: add an offset"
        )
        return instants

    def _floats(self, column: str) -> pl.Series:
        cells = self.cells[column]
        if not cells.dtype.is_numeric():
            cells = self.optional_text(column)
        values = cells.cast(pl.Float64, strict=False)
        self.refuse(values.is_null() & cells.is_not_null(), column, "is not a number")
        return values + 0.0  # turns −0 into 0


def suggestion(word: str, among: Collection[str]) -> str:
    """The end of a message about a misspelt word, or nothing if none is like it."""
    spellings = {known.lower(): known for known in among}
    alike = get_close_matches(word.lower(), spellings, n=1, cutoff=0.75)
    return f". Did you mean {spellings[alike[0]]}?" if alike else ""


def read_table(path: Path, *, may_be_empty: bool = False) -> Table:
    """Read a CSV or Parquet file. It needs a row below its header, unless `may_be_empty`."""
    try:
        if path.suffix == ".parquet":
            cells = pl.read_parquet(path, glob=False)
        else:
            cells = pl.read_csv(path, infer_schema=False, glob=False)
    except pl.exceptions.NoDataError:
        raise InputError(f"{path}: the file is empty") from None
    except (pl.exceptions.PolarsError, OSError) as error:
        if "more fields than" in str(error):
            _refuse_long_row(path)
        raise InputError(f"{path}: cannot be read: {str(error).splitlines()[0]}") from error
    filled = cells.select(pl.any_horizontal(pl.all().is_not_null())).to_series().arg_true()
    cells = cells.head(filled[-1] + 1 if len(filled) else 0)  # Editors leave empty last lines.
    if cells.is_empty() and not may_be_empty:
        raise InputError(f"{path}: the file has a header but no rows")
    return Table(path, cells.rename(_column_names(path, cells.columns)))


def _refuse_long_row(path: Path) -> None:
    """Polars does not say which row it was."""
    with path.open(encoding="utf-8", errors="replace", newline="") as file, suppress(csv.Error):
        rows = csv.reader(file)
        columns = len(next(rows))
        for row in rows:
            if len(row) > columns:
                cause = f"{len(row)} cells, but the header has {columns}"
                raise InputError(f"{path}, line {rows.line_num}: {cause}")


def _column_names(path: Path, written: list[str]) -> dict[str, str]:
    """Lower-case names, since a `Solar_MW` that went unseen would mean an area without solar."""
    # Polars keeps a repeated name apart with a suffix.
    names = [re.sub(r"_duplicated_\d+$", "", name).strip().lower() for name in written]
    for name, times in Counter(names).items():
        if times > 1:
            raise InputError(f"{path}: more than one column is named {name!r}")
    return dict(zip(written, names, strict=True))
