"""What operators read: the run logs in Prefect's UI, and the console."""

import logging
from datetime import datetime
from pathlib import Path

import prefect
from prefect.logging.configuration import ensure_logging_setup
from prefect.logging.handlers import PrefectConsoleHandler
from rich.text import Text

from flexramp.console import stderr
from flexramp.errors import FlexrampError

_RUN_LOGGERS = ("prefect.flow_runs", "prefect.task_runs")
_ROUTINE = ("Finished in state", "Running hook", "Hook ")
_PREFECT_FOLDER = Path(prefect.__file__).parent


def configure_logging(*, unattended: bool) -> None:
    """Tidy the run logs, and replace Prefect's console output by ours.

    A command prints its own failure. Nothing does that for an `unattended` process, so its console
    also gets errors and Prefect's warnings, and every line has the time.
    """
    ensure_logging_setup()
    for name in _RUN_LOGGERS:
        logging.getLogger(name).addFilter(_RUN_LOG_FILTER)
    root = logging.getLogger()
    root.handlers = [each for each in root.handlers if not isinstance(each, _ConsoleHandler)]
    root.addHandler(_ConsoleHandler(unattended=unattended))
    internal = logging.getLogger("prefect._internal")
    internal.propagate = True
    # Muted, not removed: Prefect sets up all its logging afresh when it misses a handler.
    consoles = [each for each in root.handlers if isinstance(each, PrefectConsoleHandler)]
    for handler in [*consoles, *internal.handlers]:
        handler.addFilter(lambda _: False)


class _RunLogFilter(logging.Filter):
    """Drops the engine's lines for each run and hook, and cuts a FlexrampError to its message."""

    def __init__(self) -> None:
        super().__init__()
        self._last_failure: tuple[object, FlexrampError] | None = None

    def filter(self, record: logging.LogRecord) -> bool:
        if not _is_prefects(record):
            return True
        if str(record.msg).startswith(_ROUTINE):
            return False
        error = record.exc_info[1] if record.exc_info else None
        if not isinstance(error, FlexrampError):
            return True
        record.msg, record.args, record.exc_info = str(error), None, None
        # A task and its flow both report the failure, and they share one log.
        failure = (getattr(record, "flow_run_id", None), error)
        repeated = failure == self._last_failure
        self._last_failure = failure
        return not repeated


_RUN_LOG_FILTER = _RunLogFilter()


class _ConsoleHandler(logging.Handler):
    """Prints through the shared console, so that lines appear above a progress bar."""

    def __init__(self, *, unattended: bool) -> None:
        super().__init__()
        self._unattended = unattended

    def emit(self, record: logging.LogRecord) -> None:
        ours = record.name in _RUN_LOGGERS and not _is_prefects(record)
        if not (ours or (self._unattended and record.levelno >= logging.WARNING)):
            return
        line = Text()
        if self._unattended:
            time = datetime.fromtimestamp(record.created).astimezone()
            line.append(f"{time:%Y-%m-%d %H:%M:%S} ", style="dim")
        if record.levelno >= logging.WARNING:
            colour = "yellow" if record.levelno == logging.WARNING else "red"
            line.append(f"{record.levelname.capitalize()}: ", style=colour)
        line.append(record.getMessage())
        try:
            stderr.print(line)
        except OSError:
            self.handleError(record)


def _is_prefects(record: logging.LogRecord) -> bool:
    return Path(record.pathname).is_relative_to(_PREFECT_FOLDER)
