"""Small pieces of English for logs and messages."""

from collections.abc import Iterable
from datetime import date
from itertools import groupby

from flexramp.errors import FlexrampError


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


def series_names(series: Iterable[tuple[str, str]]) -> str:
    """`fmm and rtd of A, B; rtd of C`, from pairs of area and market."""
    areas: dict[str, list[str]] = {}
    for area, pairs in groupby(sorted(set(series)), lambda pair: pair[0]):
        areas.setdefault(" and ".join(market for _, market in pairs), []).append(area)
    return "; ".join(f"{markets} of {', '.join(names)}" for markets, names in areas.items())


def printable(text: str) -> str:
    """Spell out control characters, so that a user's text cannot forge a line or a colour."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def describe_failure(error: Exception) -> str:
    """A failure in one line. One that we did not foresee is named by its type."""
    if isinstance(error, FlexrampError):
        return str(error)
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    first_line = str(error).partition("\n")[0]
    return f"unexpected {type(error).__name__}: {first_line}"
