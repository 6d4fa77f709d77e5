"""Going on past a failure, and failing the run at its end."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date

from flexramp.errors import FlexrampError, NoDataError, TransientError
from flexramp.phrases import count, describe_failure, printable
from flexramp.store.results import Stage
from flexramp.tasks.common import log_failure
from flexramp.tasks.status import record_failure
from flexramp.workspace import Workspace

MOST_LISTED = 10


class Failures:
    """The failures of one run."""

    def __init__(self) -> None:
        self._errors: list[Exception] = []

    @property
    def so_far(self) -> int:
        return len(self._errors)

    def add(self, error: Exception) -> None:
        self._errors.append(error)

    @contextmanager
    def contained(self) -> Iterator[None]:
        """A failure ends the block, and the run goes on."""
        try:
            yield
        except Exception as error:
            self.add(error)

    def raise_any(self) -> None:
        """Raise one error that tells of them all. What it has no room for goes to the log."""
        if not self._errors:
            return
        if len(self._errors) == 1:
            raise self._errors[0]
        listed, rest = self._errors[:MOST_LISTED], self._errors[MOST_LISTED:]
        for error in (*(e for e in listed if not isinstance(e, FlexrampError)), *rest):
            log_failure(error)
        lines = [f"{count(len(self._errors), 'failure')}:"]
        lines += [printable(describe_failure(error)) for error in listed]
        lines += [f"and {len(rest):,} more, logged above"] if rest else []
        raise FlexrampError("\n  ".join(lines))


@contextmanager
def collecting_failures() -> Iterator[Failures]:
    """Fail the run when the block ends, if anything in it failed."""
    failures = Failures()
    with failures.contained():
        yield failures
    failures.raise_any()


@contextmanager
def recorded(workspace: Workspace, day: date, stage: Stage) -> Iterator[None]:
    """Note a stage's failure in the store, for `flexramp status`."""
    try:
        yield
    except (NoDataError, TransientError):
        raise  # Such a date does not exist, and such a database cannot be written.
    except Exception as error:
        record_failure(workspace, day, stage, describe_failure(error))
        raise
