"""One open connection: SQL files and parameters in, Polars frames out."""

from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from typing import Any

import duckdb
import polars as pl

from flexramp.terms import TIMESTAMP

SQL = files("flexramp.sql")


@cache
def sql_text(name: str) -> str:
    """The text of a file under `sql/`, named without its ending."""
    return SQL.joinpath(f"{name}.sql").read_text(encoding="utf-8")


def sql_names(folder: str) -> list[str]:
    """The files in a folder of `sql/`, sorted and without their endings."""
    names = (entry.name for entry in SQL.joinpath(folder).iterdir())
    return sorted(name.removesuffix(".sql") for name in names if name.endswith(".sql"))


@dataclass(frozen=True)
class _ArrowStream:
    """Shows DuckDB a frame as a bare Arrow stream, which it can read without pyarrow.

    A transaction keeps every stream that it was shown, so a stream does not own its frame.
    """

    frames: dict[str, pl.DataFrame]
    name: str

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.frames[self.name].__arrow_c_stream__(requested_schema)


@dataclass(frozen=True)
class Session:
    """Values reach SQL only as parameters, variables or frames."""

    connection: duckdb.DuckDBPyConnection
    _offered: dict[str, pl.DataFrame] = field(default_factory=dict, compare=False, repr=False)

    def set(self, **variables: object) -> None:
        """Set the variables that the SQL files read with `getvariable`."""
        for name, value in variables.items():
            self.connection.execute(f"SET VARIABLE {name} = ?", [value])

    def run(self, name: str, **variables: object) -> None:
        """Run a file of `sql/queries`."""
        self.set(**variables)
        self.connection.execute(sql_text(f"queries/{name}"))

    def query(self, name: str, **variables: object) -> pl.DataFrame:
        """Run a file of `sql/queries` that ends in a SELECT."""
        self.set(**variables)
        return self.select(sql_text(f"queries/{name}"))

    def select(self, sql: str, *parameters: object) -> pl.DataFrame:
        """Run one SELECT."""
        try:
            frame = pl.DataFrame(self.connection.sql(sql, params=parameters or None))
        except pl.exceptions.ComputeError as error:  # DuckDB's, in the middle of the stream
            raise duckdb.Error(str(error)) from error
        return frame.with_columns(pl.col(pl.Datetime("us", "*")).cast(TIMESTAMP))

    def rows(self, sql: str, *parameters: object) -> list[tuple[Any, ...]]:
        """A small result, as Python values."""
        return self.connection.execute(sql, parameters).fetchall()

    def value(self, sql: str, *parameters: object) -> Any:  # noqa: ANN401 (any SQL type)
        """The first cell of a statement's result, or None if it has no row."""
        # Every row is fetched, because an unfinished result blocks the connection.
        rows = self.rows(sql, *parameters)
        return rows[0][0] if rows else None

    def execute(self, sql: str, *parameters: object) -> None:
        """Run a statement that returns nothing."""
        self.connection.execute(sql, parameters)

    def limit_memory(self) -> None:
        """For a pass over a large history, all of which DuckDB would otherwise keep in memory."""
        threads = min(self.value("SELECT current_setting('threads')"), 4)  # Each needs its share.
        self.execute("SET threads = ?", threads)
        self.execute("SET memory_limit = '600MB'")

    def offer(self, name: str, frame: pl.DataFrame) -> None:
        """Let SQL read a frame as the table `name`."""
        self._offered[name] = frame.with_columns(pl.col(pl.Null).cast(pl.String))
        self.connection.register(name, _ArrowStream(self._offered, name))
