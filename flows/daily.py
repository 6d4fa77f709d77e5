"""The scheduled run."""

from datetime import date

from prefect import flow
from prefect.runtime import flow_run

from flexramp.clock import DAY, local_date
from flexramp.errors import InputError
from flexramp.flows.failures import Failures
from flexramp.flows.parameters import WorkspaceFolder
from flexramp.flows.trade_date import do_date, running
from flexramp.tasks.common import name_run, tell
from flexramp.tasks.coverage import report_coverage
from flexramp.tasks.download import download_history
from flexramp.tasks.inbox import load_file, report_inbox, scan_inbox
from flexramp.tasks.status import check_date
from flexramp.workspace import Workspace


@flow(name="daily", flow_run_name="daily")
def daily(workspace: WorkspaceFolder) -> None:
    """Ingest the inbox, size tomorrow, and size and clear yesterday.

    The dates come from the scheduled time, so a late run does its own.
    """
    with running(Workspace.open(workspace)) as (opened, failures):
        today = local_date(flow_run.scheduled_start_time, opened.settings.time_zone)
        name_run(f"daily {today}")
        tell(f"The run of {today}: tomorrow is {today + DAY}, and yesterday {today - DAY}")
        if opened.settings.oasis.enabled:
            with failures.contained():  # before the inbox, whose files may correct it
                download_history(opened, today - 2 * DAY, today + DAY)
        _ingest_inbox(opened, failures)
        do_date(opened, today + DAY, failures, clear=False)  # first: the market is waiting for it
        _redo_if_outdated(opened, today - 2 * DAY, failures)
        do_date(opened, today - DAY, failures)
        report_coverage(opened, today - DAY)


def _ingest_inbox(workspace: Workspace, failures: Failures) -> None:
    with failures.contained():
        scan, receipts = scan_inbox(workspace), []
        with failures.contained():  # A fault of the store holds back the later files, too.
            for path in scan.ready:
                receipts.append(each := load_file(workspace, path))
                if each.reason and not each.ingested:
                    failures.add(InputError(f"{each.place}: {each.reason}"))
        report_inbox(workspace, scan, receipts)


def _redo_if_outdated(workspace: Workspace, day: date, failures: Failures) -> None:
    """When the date was cleared, its last windows lacked the forecasts past midnight."""
    with failures.contained():
        if check_date(workspace, day).clearing == "outdated":
            do_date(workspace, day, failures)
