"""Asking the store what is left to do, and telling it what failed."""

from datetime import date

from flexramp.stages import dates, status
from flexramp.stages.status import DateStatus
from flexramp.store import results
from flexramp.store.results import Stage
from flexramp.tasks.common import run_id, stage_task
from flexramp.workspace import Workspace


@stage_task("check {day}")
def check_date(workspace: Workspace, day: date) -> DateStatus:
    return status.date_status(workspace, day)


@stage_task("plan {start} to {end}")
def plan_range(workspace: Workspace, start: date, end: date) -> list[DateStatus]:
    """Each date that the history reaches, in order."""
    days = dates.dates_in_reach(workspace, start, end)
    stored = {each.day: each for each in status.read_status(workspace, start, end)}
    return [stored.get(day, DateStatus(day)) for day in days]


@stage_task("record failure {day}")
def record_failure(workspace: Workspace, day: date, stage: Stage, message: str) -> None:
    with workspace.database.write() as session:
        results.record_failure(session, day, stage, run_id(), message)
