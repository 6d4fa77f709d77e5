"""A range of trade dates."""

from prefect import flow

from flexramp.clock import DAY
from flexramp.console import track
from flexramp.errors import NoDataError
from flexramp.flows.parameters import FirstDate, Force, LastDate, WorkspaceFolder
from flexramp.flows.trade_date import do_date, running
from flexramp.phrases import count
from flexramp.tasks.common import StageLog
from flexramp.tasks.download import download_history
from flexramp.tasks.status import plan_range
from flexramp.workspace import Workspace


@flow(name="backfill", flow_run_name="backfill {start} to {end}")
def backfill(
    workspace: WorkspaceFolder, start: FirstDate, end: LastDate, force: Force = False
) -> None:
    """Size, clear and publish each trade date from start to end, skipping those that are current.

    A date that fails does not stop the others, but it fails the run.
    """
    with running(Workspace.open(workspace)) as (opened, failures):
        if opened.settings.oasis.enabled:
            with failures.contained():
                download_history(opened, start, end)
        log = StageLog(f"{start} to {end}")
        finished = plan_range(opened, start, end)
        days = list(finished)
        for first, last in ((start, days[0] - DAY), (days[-1] + DAY, end)):
            if first <= last:
                failures.add(NoDataError(f"{first} to {last}: no data: no history reaches there"))
        redone = set()
        for day in track(days, "Trade dates"):
            # A date starts from the end of the one before, so redoing that can outdate it.
            follows_change = opened.settings.system is not None and day - DAY in redone
            due = force or follows_change or not finished[day]
            if due and do_date(opened, day, failures, force=force):
                redone.add(day)
        skipped = len(days) - len(redone)
        log.done(f"ran {count(len(redone), 'date')} and skipped {skipped:,} as current")
