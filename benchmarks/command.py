"""Timing a whole `flexramp` command, with its Prefect server and its workers."""

import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryFile

import psutil

from benchmarks.measure import Stopwatch

SAMPLE_SECONDS = 0.5


def run_command(*arguments: str) -> tuple[float, float]:
    """Its seconds, and the peak gigabytes of all its processes."""
    command, watch, peak_bytes = (
        [Path(sys.executable).with_name("flexramp"), *arguments],
        Stopwatch(),
        0,
    )
    with TemporaryFile("w+") as log:
        with watch, subprocess.Popen(command, stdout=log, stderr=log) as process:
            while process.poll() is None:
                peak_bytes = max(peak_bytes, _tree_bytes(process.pid))
                time.sleep(SAMPLE_SECONDS)
        if process.returncode:
            log.seek(0)
            sys.exit(f"flexramp {arguments[0]} failed:\n{log.read()[-2000:]}")
    return watch.seconds[0], peak_bytes / 1e9


def _tree_bytes(pid: int) -> int:
    """Resident memory of a process and its descendants. Shared libraries count for each."""
    total = 0
    with suppress(psutil.NoSuchProcess):
        root = psutil.Process(pid)
        for process in (root, *root.children(recursive=True)):
            with suppress(psutil.NoSuchProcess):
                total += process.memory_info().rss
    return total
