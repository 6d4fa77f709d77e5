"""The monthly run."""

from prefect import flow
from prefect.runtime import flow_run

from flexramp.clock import DAY, Month, local_date
from flexramp.console import track
from flexramp.flows.parameters import SettledMonth, WorkspaceFolder
from flexramp.stages.settling import cleared_dates
from flexramp.tasks.common import name_run, tell, warn
from flexramp.tasks.settling import settle_date, settle_month
from flexramp.workspace import Workspace


@flow(name="settle", flow_run_name="settle")
def settle(workspace: WorkspaceFolder, month: SettledMonth = None) -> None:
    """Settle a month as far as it is cleared, and publish its statements."""
    opened = Workspace.open(workspace)
    if month is None and opened.settings.system is None:
        tell("Nothing to settle, as no system is set in flexramp.toml")
        return
    today = local_date(flow_run.scheduled_start_time, opened.settings.time_zone)
    wanted = Month.parse(month) if month else Month.of(today.replace(day=1) - DAY)
    name_run(f"settle {wanted}")
    with opened.exclusive_run(warn):
        do_month(opened, wanted)


def do_month(workspace: Workspace, month: Month) -> None:
    """A date that cannot be settled stops the month, whose allocation would be wrong without it."""
    dates = track(cleared_dates(workspace, month), f"Settling {month}")
    settle_month(workspace, month, {day: settle_date(workspace, day) for day in dates})
