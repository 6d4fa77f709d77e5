"""One trade date, from its history to its published reports. The other flows are made of this.

errors → histograms and regressions → requirements → demand curves
       → day-ahead, STUC, FMM and RTD, one task a run → settlement → reports
"""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from functools import partial

from prefect import flow

from flexramp.console import track
from flexramp.errors import HistoryError
from flexramp.flows.failures import Failures, collecting_failures, recorded
from flexramp.flows.parameters import Force, TradeDate, WorkspaceFolder
from flexramp.phrases import count
from flexramp.stages.publishing import page_path
from flexramp.stages.settling import can_settle
from flexramp.stages.sizing_queue import SizingQueue
from flexramp.stages.status import NO_SYSTEM
from flexramp.tasks.clearing import clear_window, open_market, store_clearing
from flexramp.tasks.common import StageLog, tell, warn
from flexramp.tasks.coverage import report_coverage
from flexramp.tasks.publishing import draw_page, publish
from flexramp.tasks.settling import settle_date
from flexramp.tasks.sizing import sample_errors, size, store_sizing
from flexramp.tasks.status import check_date
from flexramp.workspace import Workspace


@flow(name="trade-date", flow_run_name="trade date {day}")
def trade_date(workspace: WorkspaceFolder, day: TradeDate, force: Force = False) -> None:
    """Size one trade date, clear it if its forecasts are stored, and publish its reports."""
    with running(Workspace.open(workspace)) as (opened, failures):
        do_date(opened, day, failures, force=force)
        report_coverage(opened, day)


@contextmanager
def running(workspace: Workspace) -> Iterator[tuple[Workspace, Failures]]:
    """Keep other runs out, and fail at the end if any part failed."""
    with workspace.exclusive_run(warn), collecting_failures() as failures:
        yield workspace, failures
    if workspace.settings.system is None:
        tell(NO_SYSTEM)


def do_date(
    workspace: Workspace,
    day: date,
    failures: Failures,
    *,
    force: bool = False,
    clear: bool = True,
    page: bool = True,
    queue: SizingQueue | None = None,
) -> bool:
    """Redo each stage that is not current, and return whether any was redone.

    Without `page`, the date gets one only if it had one.
    """
    redone = False
    with failures.contained():
        status = check_date(workspace, day)
        if status.finished and not force:
            tell(f"{day}: current, so nothing changed")
            return False
        redone = True
        if force or status.sizing != "current":
            size_date(workspace, day, failures, queue or SizingQueue(workspace, load=sample_errors))
            status = check_date(workspace, day)
        if clear and status.clearing != "absent" and (force or status.clearing != "current"):
            with failures.contained():  # The sizing is published all the same.
                clear_date(workspace, day)
        elif clear and status.clearing == "absent" and workspace.settings.system:
            warn(f"{day}: not cleared, as its forecasts are not stored")
        if clear and can_settle(workspace, day):
            with failures.contained():
                settle_date(workspace, day)
        page = page or page_path(workspace, day).exists()
        publish(workspace, day)
        if page:
            draw_page(workspace, day)
    return redone


def size_date(workspace: Workspace, day: date, failures: Failures, queue: SizingQueue) -> None:
    with recorded(workspace, day, "sizing"):
        errors, job = queue.take(day)
        store_sizing(workspace, errors, size(day, job.result))
    if errors.failure:  # Some areas have too little history, and the others are stored.
        failures.add(HistoryError(errors.failure))


def clear_date(workspace: Workspace, day: date) -> None:
    with recorded(workspace, day, "clearing"):
        market = open_market(workspace, day)
        log = StageLog(day)
        for run in track(market.runs, f"Clearing {day}"):
            clear_window(partial(market.clear, run), market.name(run))
        store_clearing(workspace, day, market)
        windows = Counter(run.market for run in market.runs)
        log.done(f"cleared {', '.join(count(n, f'{name} window') for name, n in windows.items())}")
