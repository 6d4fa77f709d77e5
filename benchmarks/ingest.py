"""Ingesting a large CSV file, beside DuckDB's bare `read_csv` into a table.

    python -m benchmarks.ingest [--years 1 10] [--areas 25] [--repeats 1]

The file is synthetic: binding and advisory RTD and advisory FMM, with a daily shape and noise.
A year of 25 areas is 6.1 million rows. Each run has a process and a new database of its own.
"""

import argparse
import statistics
from collections.abc import Callable, Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb
import numpy as np
import polars as pl

from benchmarks.measure import Stopwatch, in_new_process, peak_gb, print_table
from flexramp.report.export import ISO_8601
from flexramp.stages.ingest import ingest_file
from flexramp.workspace import Workspace

START = datetime(2010, 1, 1, 8, tzinfo=UTC)
SERIES = (("fmm", "advisory", 3), ("rtd", "advisory", 1), ("rtd", "binding", 1))


def write_history(path: Path, years: float, areas: int) -> int:
    """In the order of `flexramp export history`. Returns the number of rows."""
    random = np.random.default_rng(0)
    end = START + timedelta(days=round(365 * years))
    starts = pl.datetime_range(START, end, "5m", closed="left", eager=True)
    times = starts.dt.convert_time_zone("America/Los_Angeles").dt.to_string(ISO_8601)
    daily = -np.cos(2 * np.pi * np.arange(len(times)) / 288)
    shapes = {"demand_mw": 9000 + 2000 * daily, "solar_mw": 3000 * daily.clip(0), "wind_mw": 800}
    rows = 0
    with path.open("wb") as file:
        for area in range(areas):
            for market, vintage, step in SERIES:
                frame = pl.select(
                    area=pl.lit(f"Area {area:02}"),
                    interval_start=times,
                    market=pl.lit(market),
                    vintage=pl.lit(vintage),
                    **{
                        name: pl.Series(mw * random.normal(1, 0.01, len(times)))
                        for name, mw in shapes.items()
                    },
                ).gather_every(step)
                frame.write_csv(file, include_header=not rows, float_precision=2)
                rows += frame.height
    return rows


def read_bare(path: Path, folder: Path) -> None:
    with duckdb.connect(folder / "bare.duckdb") as connection:
        connection.execute("SET enable_progress_bar = false")
        connection.execute("CREATE TABLE forecasts AS FROM read_csv(?)", [str(path)])


def ingest(path: Path, folder: Path) -> None:
    """Reading, merging and the quality checks, as `flexramp ingest` does them."""
    ingest_file(Workspace.open(folder / "workspace"), path)


def timed(load: Callable[[Path, Path], None], path: Path) -> tuple[float, float]:
    watch = Stopwatch()
    with TemporaryDirectory() as folder, watch:
        load(path, Path(folder))
    return watch.seconds[0], peak_gb()


def measure(years: float, areas: int, repeats: int) -> Iterator[tuple[str, str]]:
    with TemporaryDirectory() as folder:
        path = Path(folder, "history.csv")
        rows = in_new_process(write_history, path, years, areas)
        loads = (read_bare, ingest) * repeats
        runs = [in_new_process(timed, load, path) for load in loads]
    bare, ours = (statistics.median(seconds for seconds, _ in runs[n::2]) for n in (0, 1))
    peak = max(gb for _, gb in runs[1::2])
    yield (
        f"{rows / 1e6:.1f} million rows",
        f"{ours:.0f} s, {ours / bare:.1f} times `read_csv`'s {bare:.1f} s, {peak:.2f} GB",
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--years", type=float, nargs="+", default=[1, 10])
    parser.add_argument("--areas", type=int, default=25)
    parser.add_argument("--repeats", type=int, default=1)
    given = parser.parse_args()
    print_table(row for years in given.years for row in measure(years, given.areas, given.repeats))


if __name__ == "__main__":
    main()
