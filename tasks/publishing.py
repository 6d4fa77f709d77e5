"""A trade date's files and page, and its summary and chart in Prefect's UI."""

from base64 import b64encode
from datetime import date

from prefect.artifacts import create_image_artifact, create_markdown_artifact

from flexramp.phrases import count
from flexramp.report.summary import as_markdown
from flexramp.stages import pages, publishing
from flexramp.stages.attention import summarise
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


@stage_task("page {day}")
def draw_page(workspace: Workspace, day: date) -> None:
    log = StageLog(day)
    pages.write_day_page(workspace, day)
    if picture := pages.requirements_picture(workspace, day):
        create_image_artifact(
            f"data:image/svg+xml;base64,{b64encode(picture.encode()).decode()}",
            key=f"chart-{day}",
            description=f"Requirements over realised errors, {day}",
        )
    log.done(f"drew {publishing.page_path(workspace, day)}")
