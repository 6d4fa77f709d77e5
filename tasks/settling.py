"""Settling dates and months."""

from collections.abc import Mapping
from datetime import date

from prefect.artifacts import create_markdown_artifact

from flexramp.clock import Month
from flexramp.phrases import count
from flexramp.report.statements import summarise_month
from flexramp.report.summary import as_markdown
from flexramp.stages import publishing, settling
from flexramp.store.settlement import DayRecord
from flexramp.tasks.common import StageLog, run_id, stage_task
from flexramp.workspace import Workspace


@stage_task("settle {day}")
def settle_date(workspace: Workspace, day: date) -> DayRecord:
    log = StageLog(day)
    record, lines = settling.settle_date(workspace, day, run_id())
    if lines is not None:
        log.done(f"settled {count(lines, 'line')}")
    return record


@stage_task("settle {month}")
def settle_month(workspace: Workspace, month: Month, days: Mapping[date, DayRecord]) -> None:
    log = StageLog(str(month))
    record, new = settling.settle_month(workspace, month, days, run_id())
    publishing.publish_month(workspace, month, {day: each.day_id for day, each in days.items()})
    create_markdown_artifact(
        as_markdown(summarise_month(workspace, month)),
        key=f"statements-{month}",
        description=f"Statements of {month}",
    )
    outcome = f"allocated {count(len(days), 'date')} as" if new else "nothing has changed since"
    log.done(f"{outcome} version {record.version}", record.notes)
