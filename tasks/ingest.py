"""Forecast files into the store."""

from flexramp.stages import demo
from flexramp.tasks.common import StageLog, stage_task
from flexramp.workspace import Workspace


@stage_task("ingest RTS-GMLC")
def ingest_rts_gmlc(workspace: Workspace) -> None:
    log = StageLog("ingest")
    log.done(str(demo.ingest_demo_history(workspace)))
