"""Small pieces of English for logs and messages."""

from collections.abc import Iterable
from datetime import date
from itertools import groupby


def count(number: int, noun: str) -> str:
    """`1 row`, `1,200 rows`."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def spans(values: Iterable[int] | Iterable[date], most: int = 6) -> str:
    """`1 to 3, 7`: runs of consecutive numbers or dates, the first `most` of them."""
    names = {v.toordinal() if isinstance(v, date) else v: str(v) for v in values}
    runs = [
        [names[position] for _, position in run]
        for _, run in groupby(enumerate(sorted(names)), lambda pair: pair[1] - pair[0])
    ]
    shown = ", ".join(run[0] if len(run) == 1 else f"{run[0]} to {run[-1]}" for run in runs[:most])
    rest = sum(map(len, runs[most:]))
    return f"{shown} and {rest:,} more" if rest else shown
