"""Timing, memory and the printed table, for every benchmark."""

import multiprocessing
import os
import resource
import sys
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import TypeVar

ResultT = TypeVar("ResultT")

DATA_FOLDER = Path(
    os.environ.get("FLEXRAMP_TEST_DATA", Path(__file__).parents[2] / "shared" / "data")
)


class Stopwatch:
    """Adds the wall time of each `with` block to `seconds`."""

    def __init__(self) -> None:
        self.seconds: list[float] = []

    def __enter__(self) -> None:
        self._started = time.perf_counter()

    def __exit__(self, *_: object) -> None:
        self.seconds.append(time.perf_counter() - self._started)


def peak_gb() -> float:
    """The most memory that this process has held."""
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9


def in_new_process(function: Callable[..., ResultT], *arguments: object) -> ResultT:
    """So that its memory is its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def real_data() -> Path:
    """The folder of public data sets that the tests also read."""
    if not DATA_FOLDER.is_dir():
        sys.exit("This benchmark needs public data: set FLEXRAMP_TEST_DATA to its folder.")
    return DATA_FOLDER


def print_table(rows: Iterable[tuple[str, str]]) -> None:
    """As Markdown, a row as soon as it is measured."""
    print("| Measure | Result |\n|---|---|")
    for name, result in rows:
        print(f"| {name} | {result} |", flush=True)
