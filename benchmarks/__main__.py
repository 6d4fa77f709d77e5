"""Rerun the benchmarks, and print the table of docs/benchmarks.md."""

import argparse
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).parents[1]
PAGE = ROOT / "docs" / "benchmarks.md"
HEADER = "| Benchmark | Measure | Result |\n|---|---|---|\n"
NAMES = (
    *("clearing", "large_network", "commitment", "week", "demo"),
    *("fits", "backfill", "ingest", "settlement"),
)


def rows(name: str) -> Iterator[str]:
    """From a process of its own, so that its peak memory is its own."""
    command = [sys.executable, "-m", f"benchmarks.{name}"]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True) as process:
        table = (line for line in process.stdout or () if line.startswith("| "))
        for number, line in enumerate(table):
            if number:
                yield f"| `{name}` {line}"
    if process.returncode:
        sys.exit(f"benchmarks.{name} failed")


def with_rows(page: str, name: str, new: list[str]) -> str:
    """The page, with one benchmark's rows replaced."""
    before, header, rest = page.partition(HEADER)
    lines = rest.splitlines(keepends=True)
    end = next((n for n, line in enumerate(lines) if not line.startswith("|")), len(lines))
    kept = [line for line in lines[:end] if line.split("`")[1] != name]
    table = sorted(kept + new, key=lambda line: NAMES.index(line.split("`")[1]))
    return "".join((before, header, *table, *lines[end:]))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--only", choices=NAMES, nargs="+", default=NAMES, metavar="NAME")
    parser.add_argument("--write", action="store_true", help="also put the rows in that page")
    given = parser.parse_args()
    print(HEADER, end="", flush=True)
    for name in given.only:
        measured = []
        for row in rows(name):
            print(row, end="", flush=True)
            measured.append(row)
        if given.write:
            PAGE.write_text(with_rows(PAGE.read_text("utf-8"), name, measured), "utf-8")


if __name__ == "__main__":
    main()
