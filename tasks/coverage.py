"""Trailing coverage in the run's log."""

from datetime import date

from flexramp.report.coverage import trailing_coverage
from flexramp.tasks.common import stage_task, tell, warn
from flexramp.workspace import Workspace


@stage_task("coverage to {day}")
def report_coverage(workspace: Workspace, day: date) -> None:
    with workspace.database.read() as session:
        coverage = trailing_coverage(session, day)
    if coverage:
        for line in coverage.lines:
            tell(f"{coverage.title}: {line}")
        for warning in coverage.warnings:
            warn(f"{coverage.title}: {warning}")
