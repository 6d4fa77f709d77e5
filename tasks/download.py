"""OASIS's reports into the store."""

from datetime import date

from flexramp.stages import download
from flexramp.tasks.common import StageLog, stage_task, warn
from flexramp.workspace import Workspace


@stage_task("download for {first} to {last}")
def _download_history(workspace: Workspace, first: date, last: date) -> None:
    start, end = download.dates_needed(first, last, workspace.settings)
    log = StageLog(f"OASIS, {start} to {end}")
    log.done(download.download(workspace, start, end, warn))


# The client retries each request itself, at the pace that OASIS asks for.
download_history = _download_history.with_options(
    name="download_history", retries=0, retry_delay_seconds=[0.0]
)
