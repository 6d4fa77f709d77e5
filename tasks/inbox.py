"""The inbox's files into the store, and the account of them in Prefect's UI."""

from collections.abc import Sequence
from pathlib import Path

import polars as pl
from prefect.artifacts import create_markdown_artifact

from flexramp.phrases import count, printable
from flexramp.report.summary import Section, Summary, as_markdown
from flexramp.stages import inbox
from flexramp.stages.inbox import Receipt, Scan
from flexramp.tasks.common import StageLog, stage_task
from flexramp.workspace import Workspace

UNFINISHED = "not read, as it is still being written or is a partial download"


@stage_task("scan the inbox")
def scan_inbox(workspace: Workspace) -> Scan:
    log = StageLog("inbox")
    scan = inbox.scan(workspace)
    warnings = [f"{inbox.name_of(workspace, path)}: {UNFINISHED}" for path in scan.unfinished]
    log.done(f"found {count(len(scan.ready), 'new file')}", warnings)
    return scan


@stage_task("ingest {path.name}")
def load_file(workspace: Workspace, path: Path) -> Receipt:
    log = StageLog("ingest")
    receipt = inbox.load(workspace, path)
    if receipt.ingested and not receipt.reason:
        log.done(str(receipt.ingested), receipt.ingested.warnings)
    else:
        log.warn([f"{receipt.name}: {_outcome(receipt)}"])
    return receipt


@stage_task("report on the inbox")
def report_inbox(workspace: Workspace, scan: Scan, receipts: Sequence[Receipt]) -> None:
    """`receipts` are those of the first of the files that were ready."""
    left = dict.fromkeys(scan.ready[len(receipts) :], "left for the next run, as storing failed")
    left |= dict.fromkeys(scan.unfinished, UNFINISHED)
    rows = [(receipt.name, _outcome(receipt)) for receipt in receipts]
    rows += [(inbox.name_of(workspace, path), outcome) for path, outcome in left.items()]
    if rows:
        cells = [[printable(text) for text in row] for row in rows]
        files = Section("Files", pl.DataFrame(cells, ["file", "outcome"], orient="row"))
        warnings = (w for each in receipts if each.ingested for w in each.ingested.warnings)
        page = as_markdown(Summary("Inbox", (files,), tuple(map(printable, warnings))))
        create_markdown_artifact(page, key="inbox", description="What became of each file")


def _outcome(receipt: Receipt) -> str:
    if receipt.reason:
        return f"set aside as {receipt.place}: {receipt.reason}"
    if receipt.ingested:
        return str(receipt.ingested).removeprefix(f"{receipt.ingested.name}: ")
    return UNFINISHED
