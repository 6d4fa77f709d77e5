"""A trade date's reports as files, for readers who should not open the database."""

from datetime import date
from pathlib import Path

import polars as pl

from flexramp.errors import StoreError
from flexramp.files import replacing
from flexramp.report.catalogue import reports
from flexramp.report.views import has_trade_date, in_zone, read_report
from flexramp.store.faults import cause
from flexramp.workspace import Workspace

RECEIPT = "runs"
"""The report that is written last, so that it shows which runs the other files come from."""


def published_path(workspace: Workspace, report: str, day: date) -> Path:
    return workspace.output / report / f"{day}.parquet"


def publish(workspace: Workspace, day: date) -> list[str]:
    """Replace the date's file of each report, and name the reports that have rows."""
    names = sorted(reports(), key=lambda name: name == RECEIPT)
    with workspace.database.read() as session:
        tables = {n: read_report(session, n, day) for n in names if has_trade_date(session, n)}
    # Until the last file is written, the receipt must not vouch for a mix of old and new ones.
    published_path(workspace, RECEIPT, day).unlink(missing_ok=True)
    for name, rows in tables.items():
        path = published_path(workspace, name, day)
        try:
            _replace(path, in_zone(rows, workspace.settings.time_zone))
        except (OSError, pl.exceptions.ComputeError) as error:
            raise StoreError(f"{path}: cannot be written: {cause(error)}") from error
    return [name for name, rows in tables.items() if not rows.is_empty()]


def published_runs(workspace: Workspace, day: date) -> dict[str, str]:
    """The run behind each stage in the date's files. Empty if they were never finished."""
    try:
        with published_path(workspace, RECEIPT, day).open("rb") as file:
            return dict(pl.read_parquet(file, columns=["stage", "run_id"]).iter_rows())
    except (OSError, pl.exceptions.PolarsError):
        return {}


def _replace(path: Path, rows: pl.DataFrame) -> None:
    if rows.is_empty():
        path.unlink(missing_ok=True)
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as draft, draft.open("wb") as file:
        rows.write_parquet(file)
