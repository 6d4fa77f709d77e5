"""The `flexramp backfill` command on synthetic areas, with all three methods and no clearing.

Run as `python -m benchmarks.backfill`. docs/benchmarks.md gives the method and the figures.
"""

import argparse
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.command import run_command
from benchmarks.measure import print_table
from benchmarks.synthetic import FIRST_DATE, synthetic_workspace
from flexramp.clock import DAY

QUICK_SIZES = ((4, 20), (4, 40), (4, 80), (8, 20), (16, 20))


@dataclass(frozen=True)
class Run:
    """`quarters` are the mean seconds between stored dates, in each quarter of the range."""

    seconds: float
    peak_gb: float
    quarters: list[float]


def backfill(areas: int, days: int) -> Run:
    """Ingesting is not timed. Starting Prefect's server is, and its memory counts."""
    with TemporaryDirectory() as folder:
        workspace = synthetic_workspace(Path(folder), areas, days)
        dates = (str(FIRST_DATE), str(FIRST_DATE + (days - 1) * DAY))
        seconds, peak_gb = run_command("backfill", *dates, "-w", folder)
        with workspace.database.read() as session:
            stored = session.rows("SELECT epoch(finished_at) FROM reports.runs ORDER BY 1")
    if len(stored) != days:
        sys.exit(f"The backfill stored {len(stored)} of {days} dates")
    gaps = np.diff(np.ravel(stored))
    quarters = [float(np.mean(part)) for part in np.array_split(gaps, 4) if len(part)]
    return Run(seconds, peak_gb, quarters)


def full(areas: int, days: int) -> Iterator[tuple[str, str]]:
    run = backfill(areas, days)
    yield f"{days} dates of {areas} areas", f"{run.seconds / 60:.1f} min, {run.peak_gb:.2f} GB"
    yield "Seconds a date, in each quarter", ", ".join(f"{each:.2f}" for each in run.quarters)


def quick() -> Iterator[tuple[str, str]]:
    """Growth is linear if each added date costs the same, and each added area too."""
    for areas, days in QUICK_SIZES:
        run = backfill(areas, days)
        pace = f"{np.mean(run.quarters):.2f} s a date"
        yield f"{areas} areas, {days} dates", f"{run.seconds:.0f} s, {pace}, {run.peak_gb:.2f} GB"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--areas", type=int, default=25)
    parser.add_argument("--days", type=int, default=90)
    parser.add_argument("--quick", action="store_true", help="small runs that double each")
    arguments = parser.parse_args()
    print_table(quick() if arguments.quick else full(arguments.areas, arguments.days))
