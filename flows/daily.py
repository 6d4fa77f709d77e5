"""The scheduled run."""

from datetime import date

from prefect import flow
from prefect.runtime import flow_run

from flexramp.clock import DAY, local_date
from flexramp.flows.failures import Failures
from flexramp.flows.parameters import WorkspaceFolder
from flexramp.flows.trade_date import do_date, running
from flexramp.tasks.common import tell
from flexramp.tasks.ingest import ingest_file, scan_inbox
from flexramp.tasks.status import check_date
from flexramp.workspace import Workspace


@flow(name="daily")
def daily(workspace: WorkspaceFolder) -> None:
    """Ingest the inbox, size tomorrow, and size and clear yesterday.

    The dates come from the scheduled time, so a late run does its own.
    """
    with running(Workspace.open(workspace)) as (opened, failures):
        today = local_date(flow_run.scheduled_start_time, opened.settings.time_zone)
        tell(f"The run of {today}: tomorrow is {today + DAY}, and yesterday {today - DAY}")
        _ingest_inbox(opened, failures)
        do_date(opened, today + DAY, failures, clear=False)  # first: the market is waiting for it
        _redo_if_outdated(opened, today - 2 * DAY, failures)
        do_date(opened, today - DAY, failures)


def _ingest_inbox(workspace: Workspace, failures: Failures) -> None:
    for path in scan_inbox(workspace):
        with failures.contained():
            ingest_file(workspace, path)


def _redo_if_outdated(workspace: Workspace, day: date, failures: Failures) -> None:
    """When the date was cleared, its last windows lacked the forecasts past midnight."""
    with failures.contained():
        if check_date(workspace, day).clearing == "outdated":
            do_date(workspace, day, failures)
