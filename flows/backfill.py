"""A range of trade dates."""

from prefect import flow

from flexramp.clock import DAY
from flexramp.console import track
from flexramp.errors import NoDataError
from flexramp.flows.parameters import (
    DaskAddress,
    FirstDate,
    Force,
    LastDate,
    WorkerCount,
    WorkspaceFolder,
)
from flexramp.flows.trade_date import do_date, running
from flexramp.phrases import count
from flexramp.stages.sizing_queue import SizingQueue
from flexramp.tasks.cluster import open_workers
from flexramp.tasks.common import StageLog, warn
from flexramp.tasks.coverage import report_coverage
from flexramp.tasks.download import download_history
from flexramp.tasks.sizing import sample_errors
from flexramp.tasks.status import plan_range
from flexramp.workspace import Workspace


@flow(name="backfill", flow_run_name="backfill {start} to {end}")
def backfill(
    workspace: WorkspaceFolder,
    start: FirstDate,
    end: LastDate,
    force: Force = False,
    workers: WorkerCount = None,
    dask_address: DaskAddress = None,
) -> None:
    """Size, clear and publish each trade date from start to end, skipping those that are current.

    Workers size the dates side by side. This process stores, clears and publishes them in order.
    A date that fails does not stop the others, but it fails the run.
    """
    with running(Workspace.open(workspace)) as (opened, failures):
        if opened.settings.oasis.enabled:
            with failures.contained():
                download_history(opened, start, end)
        log = StageLog(f"{start} to {end}")
        plan = plan_range(opened, start, end)
        days = [status.day for status in plan]
        for first, last in ((start, days[0] - DAY), (days[-1] + DAY, end)):
            if first <= last:
                failures.add(NoDataError(f"{first} to {last}: no data: no history reaches there"))
        unsized = [status.day for status in plan if force or status.sizing != "current"]
        redone = set()
        with open_workers(len(unsized), workers, dask_address) as opened_workers:
            queue = SizingQueue(opened, unsized, opened_workers, sample_errors)
            for status in track(plan, "Trade dates"):
                # A date starts from the end of the one before, so redoing that can outdate it.
                follows_change = opened.settings.system is not None and status.day - DAY in redone
                due = force or follows_change or not status.finished
                page = status.day == days[-1]  # A page takes about as long as a date's sizing.
                before = failures.so_far
                if due and do_date(
                    opened, status.day, failures, force=force, page=page, queue=queue
                ):
                    redone.add(status.day)
                if failures.so_far > before and status.day != days[-1]:
                    warn(f"{status.day}: failed. The run goes on, and gives the cause at its end")
        report_coverage(opened, days[-1])
        skipped = len(days) - len(redone)
        log.done(f"ran {count(len(redone), 'date')} and skipped {skipped:,} as current")
