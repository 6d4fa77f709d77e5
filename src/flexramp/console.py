"""Messages and progress bars for a person at a terminal. Data never goes here."""

from collections.abc import Iterator, Sequence
from typing import TypeVar

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

from flexramp.phrases import describe_failure, printable

ItemT = TypeVar("ItemT")

stderr = Console(stderr=True, markup=False, emoji=False, highlight=False, soft_wrap=True)

_progress = Progress(
    TextColumn("{task.description}", markup=False),
    BarColumn(),
    MofNCompleteColumn(),
    TimeRemainingColumn(),
    console=stderr,
    transient=True,
    redirect_stdout=False,
)


def say(message: str) -> None:
    """Print one line, which may hold a user's text."""
    stderr.print(printable(message))


def complain(error: Exception) -> None:
    """Print a failure, without its traceback."""
    stderr.print("\n".join(map(printable, f"Error: {describe_failure(error)}".split("\n"))))


def track(items: Sequence[ItemT], description: str) -> Iterator[ItemT]:
    """Iterate under a progress bar, if standard error is a terminal. Bars may nest."""
    if not stderr.is_terminal:
        yield from items
        return
    bar = _progress.add_task(description, total=len(items))
    _progress.start()
    try:
        for item in items:
            yield item
            _progress.advance(bar)
    finally:
        _progress.remove_task(bar)
        if not _progress.tasks:
            _progress.stop()
