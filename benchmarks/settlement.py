"""Settling a synthetic month, beside DuckDB's bare copy of the schedules that it is settled from.

    python -m benchmarks.settlement [--resources 250 500 1000] [--priced 0.2]

Every resource has awards, movement and a meter in every interval, and the five areas fail their
tests at random. `--priced` is the share of quarter hours in which a direction's ramp has a price.
"""

import argparse
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

from benchmarks.measure import Stopwatch, in_new_process, peak_gb, print_table
from flexramp.clock import Month, dates_between, day_intervals
from flexramp.stages import publishing, settling
from flexramp.stages.ingest import ingest_file
from flexramp.store.results import StageRecord, replace_results
from flexramp.terms import DIRECTIONS, RESERVES
from flexramp.workspace import Workspace

MONTH = Month.parse("2021-07")
AREAS = np.array(list("ABCDE"))
FAILING = 0.02
SIZES, PRICED = (250, 500, 1000), 0.2


def cleared_day(day: date, zone: str, count: int, priced: float) -> dict[str, pl.DataFrame]:
    """The store's tables. A fifth of the resources follow a forecast."""
    random = np.random.default_rng(day.toordinal())
    resources = pl.DataFrame({"resource": [f"Unit {n:04}" for n in range(count)]}).with_columns(
        area=np.resize(AREAS, count),
        category=pl.lit("supply"),
        follows=pl.when(pl.int_range(count) < count / 5).then(pl.lit("forecast")),
    )
    quarters = day_intervals(day, zone, 15).select(quarter="interval_start")
    pools = quarters.join(pl.DataFrame({"area": AREAS}), how="cross", maintain_order="left_right")
    for direction in DIRECTIONS:
        failed = random.random((len(quarters), len(AREAS))) < FAILING
        names = [
            a if f else "+".join(AREAS[~row])
            for row in failed
            for a, f in zip(AREAS, row, strict=True)
        ]
        price = random.uniform(1, 50, len(quarters)) * (random.random(len(quarters)) < priced)
        columns = {f"{direction}_pool": names, f"{direction}_price": price.repeat(len(AREAS))}
        pools = pools.hstack(pl.DataFrame(columns))
    intervals = pl.concat(
        day_intervals(day, zone, minutes).select("interval_start", market=pl.lit(market))
        for market, minutes in (("fmm", 15), ("rtd", 5))
    ).with_columns(quarter=pl.col("interval_start").dt.truncate("15m"))
    balances = intervals.join(pools, on="quarter").drop("quarter")
    schedules = balances.drop("^.*_pool$").join(resources["resource", "area"], on="area")

    def drawn(rows: pl.DataFrame, mean: float, *names: str) -> pl.DataFrame:
        return rows.hstack(pl.DataFrame({n: random.normal(mean, 2, len(rows)) for n in names}))

    schedules = drawn(schedules, 100, "energy_mw", "advisory_mw", "max_mw", "advisory_max_mw")
    schedules = drawn(schedules, 10, "up_mw", "down_mw")
    window = {"horizon": 2, "free_start": False, "cost": 0, "iterations": 0, "gap": 0}
    window |= {"timed_out": False, "reference": False}
    return {
        "resources": resources,
        "schedules": schedules.drop("area").with_columns(**{f"{p}_mw": 0 for p in RESERVES}),
        "balances": drawn(balances, 20 * count, "demand_mw", "advisory_demand_mw").with_columns(
            net_export_mw=0, shortage_mw=0, excess_mw=0
        ),
        "windows": intervals.drop("quarter").with_columns(
            method=pl.lit("mosaic"), design=pl.lit("nodal"), **window
        ),
    }


def prepare(folder: Path, count: int, priced: float) -> None:
    workspace, random = Workspace.open(folder), np.random.default_rng(0)
    for day in dates_between(MONTH.first, MONTH.last):
        tables = cleared_day(day, workspace.settings.time_zone, count, priced)
        start = tables["windows"]["interval_start"][0]
        with workspace.database.write() as session:
            record = StageRecord(day, "clearing", "benchmark", "", start, [])
            replace_results(session, record, workspace.settings, tables)
        meters = pl.concat(
            (
                tables[table].filter(market="rtd").select(key, "interval_start", metered_mw=mw)
                for table, key, mw in (
                    ("schedules", "resource", "energy_mw"),
                    ("balances", "area", "demand_mw"),
                )
            ),
            how="diagonal",
        )
        noise = random.normal(0, 1, len(meters))
        meters.with_columns(pl.col("metered_mw") + noise).write_parquet(folder / "meters.parquet")
        ingest_file(workspace, folder / "meters.parquet")


def settle(folder: Path) -> tuple[float, float, int]:
    """All that `flexramp settle` does, without Prefect: seconds, peak gigabytes and lines."""
    workspace, watch = Workspace.open(folder), Stopwatch()
    with watch:
        dates = settling.cleared_dates(workspace, MONTH)
        settled = {day: settling.settle_date(workspace, day, "benchmark") for day in dates}
        days = {day: record for day, (record, _) in settled.items()}
        settling.settle_month(workspace, MONTH, days, "benchmark")
        publishing.publish_month(workspace, MONTH, {d: each.day_id for d, each in days.items()})
    return watch.seconds[0], peak_gb(), sum(lines or 0 for _, lines in settled.values())


def copy_bare(folder: Path) -> float:
    watch = Stopwatch()
    with watch, Workspace.open(folder).database.write() as session:
        session.execute("CREATE TABLE copied AS FROM schedules")
    return watch.seconds[0]


def measure(sizes: tuple[int, ...] = SIZES, priced: float = PRICED) -> Iterator[tuple[str, str]]:
    for count in sizes:
        with TemporaryDirectory() as folder:
            in_new_process(prepare, Path(folder), count, priced)
            seconds, gigabytes, lines = in_new_process(settle, Path(folder))
            bare = in_new_process(copy_bare, Path(folder))
        yield (
            f"{count:,} resources, {lines / 1e6:.1f} million lines",
            f"{seconds:.0f} s, {seconds / bare:.1f} times the copy, {gigabytes:.2f} GB",
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--resources", type=int, nargs="+", default=SIZES)
    parser.add_argument("--priced", type=float, default=PRICED)
    given = parser.parse_args()
    print_table(measure(tuple(given.resources), given.priced))
