"""A trade date's files, and its summary in Prefect's UI."""

from datetime import date

from prefect.artifacts import create_markdown_artifact

from flexramp.phrases import count
from flexramp.report.summary import as_markdown, summarise
from flexramp.stages import publishing
from flexramp.tasks.common import StageLog, stage_task
from flexramp.workspace import Workspace


@stage_task("publish {day}")
def publish(workspace: Workspace, day: date) -> None:
    log = StageLog(day)
    reports = publishing.publish(workspace, day)
    create_markdown_artifact(
        as_markdown(summarise(workspace, day)),
        key=f"trade-date-{day}",
        description=f"Summary of {day}",
    )
    log.done(f"published {count(len(reports), 'report')}")
