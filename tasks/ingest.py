"""Forecast files into the store."""

from pathlib import Path

from flexramp.phrases import count
from flexramp.stages import demo, ingest
from flexramp.tasks.common import StageLog, stage_task
from flexramp.workspace import Workspace


@stage_task("scan the inbox")
def scan_inbox(workspace: Workspace) -> list[Path]:
    log = StageLog("inbox")
    files = ingest.new_inbox_files(workspace)
    log.done(f"found {count(len(files), 'new file')}")
    return files


@stage_task("ingest {path.name}")
def ingest_file(workspace: Workspace, path: Path) -> None:
    log = StageLog("ingest")
    log.done(str(ingest.ingest_file(workspace, path)))


@stage_task("ingest RTS-GMLC")
def ingest_rts_gmlc(workspace: Workspace) -> None:
    log = StageLog("ingest")
    log.done(str(demo.ingest_demo_history(workspace)))
