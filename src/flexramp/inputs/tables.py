"""Opening a user's table, and turning its cells into values or into one clear error."""

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from flexramp.errors import InputError

LARGEST_MW = 1e8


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

    def megawatts(self, column: str) -> pl.Series:
        cells = self.cells[column]
        if not cells.dtype.is_numeric():
            cells = cells.cast(pl.String).str.strip_chars().replace("", None)
        values = cells.cast(pl.Float64, strict=False)
        self.refuse(values.is_null() & cells.is_not_null(), column, "is not a number")
        values = values.fill_nan(None)
        self.refuse(values.abs() > LARGEST_MW, column, "is too large to be megawatts")
        return values + 0.0  # turns −0 into 0


def read_table(path: Path) -> Table:
    """Read a CSV or Parquet file that has at least one row."""
    try:
        if path.suffix == ".parquet":
            cells = pl.read_parquet(path, glob=False)
        else:
            cells = pl.read_csv(path, infer_schema=False, glob=False)
    except pl.exceptions.NoDataError:
        raise InputError(f"{path}: the file is empty") from None
    except (pl.exceptions.PolarsError, OSError) as error:
        raise InputError(f"{path}: cannot be read: {str(error).splitlines()[0]}") from error
    if cells.is_empty():
        raise InputError(f"{path}: the file has a header but no rows")
    return Table(path, cells.rename(_column_names(path, cells.columns)))


def _column_names(path: Path, written: list[str]) -> dict[str, str]:
    """Lower-case names, since a `Solar_MW` that went unseen would mean an area without solar."""
    # Polars keeps a repeated name apart with a suffix.
    names = [re.sub(r"_duplicated_\d+$", "", name).strip().lower() for name in written]
    for name, times in Counter(names).items():
        if times > 1:
            raise InputError(f"{path}: more than one column is named {name!r}")
    return dict(zip(written, names, strict=True))
