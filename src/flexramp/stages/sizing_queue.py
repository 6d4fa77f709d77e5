"""Reading dates ahead, so that the workers are busy while the one writer stores their results."""

from collections import deque
from collections.abc import Callable, Iterable
from datetime import date

from flexramp.stages.sizing import SizingInputs, load_history
from flexramp.stages.workers import Job, Pending, ThisProcess, Workers
from flexramp.store.error_window import ErrorWindow
from flexramp.workspace import Workspace

Loader = Callable[[Workspace, date, ErrorWindow], SizingInputs]


class SizingQueue:
    """Holds at most one date more than there are workers, however long the range."""

    def __init__(
        self,
        workspace: Workspace,
        days: Iterable[date] = (),
        workers: Workers | None = None,
        load: Loader = load_history,
    ) -> None:
        self._workspace, self._load = workspace, load
        self._workers = workers or ThisProcess()
        self._window = ErrorWindow()
        self._planned = deque(sorted(days))
        self._started: dict[date, tuple[SizingInputs, Pending] | Exception] = {}

    def take(self, day: date) -> tuple[SizingInputs, Pending]:
        """A date's history and its job. Planned dates before it are dropped.

        A failure to read it is raised here, however early it was read.
        """
        while self._planned and self._planned[0] <= day:
            self._planned.popleft()
        self._started = {each: job for each, job in self._started.items() if each >= day}
        taken = self._started.pop(day, None) or self._start(day)
        if isinstance(taken, Exception):
            raise taken
        # Only while the writer would wait: more workers than it can keep up with cost memory.
        while self._planned and len(self._started) < self._workers.count and not taken[1].done():
            later = self._planned.popleft()
            self._started[later] = self._start(later)
        return taken

    def _start(self, day: date) -> tuple[SizingInputs, Pending] | Exception:
        try:
            inputs = self._load(self._workspace, day, self._window)
            return inputs, self._workers.submit(Job(inputs.history, self._workspace.settings))
        except Exception as error:
            return error
