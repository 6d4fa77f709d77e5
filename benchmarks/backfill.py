"""The `flexramp backfill` command on synthetic areas, with all three methods and no clearing.

Run as `python -m benchmarks.backfill`. docs/benchmarks.md gives the method and the figures.
"""

import argparse
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psutil

from benchmarks.measure import Stopwatch, print_table
from benchmarks.synthetic import FIRST_DATE, synthetic_workspace
from flexramp.clock import DAY

SAMPLE_SECONDS = 0.5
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
        command = [Path(sys.executable).with_name("flexramp"), "backfill", *dates, "-w", folder]
        log_path, watch, peak_bytes = Path(folder, "log"), Stopwatch(), 0
        with log_path.open("wb") as log, watch, subprocess.Popen(command, stderr=log) as process:
            while process.poll() is None:
                peak_bytes = max(peak_bytes, _tree_bytes(process.pid))
                time.sleep(SAMPLE_SECONDS)
        with workspace.database.read() as session:
            stored = session.rows("SELECT epoch(finished_at) FROM reports.runs ORDER BY 1")
        if process.returncode or len(stored) != days:
            sys.exit(f"The backfill failed:\n{log_path.read_text()[-2000:]}")
    gaps = np.diff(np.ravel(stored))
    quarters = [float(np.mean(part)) for part in np.array_split(gaps, 4) if len(part)]
    return Run(watch.seconds[0], peak_bytes / 1e9, quarters)


def _tree_bytes(pid: int) -> int:
    """Resident memory of a process and its descendants. Shared libraries count for each."""
    total = 0
    with suppress(psutil.NoSuchProcess):
        root = psutil.Process(pid)
        for process in (root, *root.children(recursive=True)):
            with suppress(psutil.NoSuchProcess):
                total += process.memory_info().rss
    return total


def full(areas: int, days: int) -> Iterator[tuple[str, str]]:
    yield "Synthetic areas, and dates", f"{areas} and {days}"
    run = backfill(areas, days)
    yield "The whole command", f"{run.seconds / 60:.1f} min"
    yield "Peak memory of all its processes", f"{run.peak_gb:.2f} GB"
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
    parser.add_argument("--days", type=int, default=365)
    parser.add_argument("--quick", action="store_true", help="small runs that double each")
    arguments = parser.parse_args()
    print_table(quick() if arguments.quick else full(arguments.areas, arguments.days))
