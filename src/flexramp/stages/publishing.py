"""A trade date's reports as files, for readers who should not open the database."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path

import polars as pl

from flexramp.clock import DAY, Month, day_start, is_over
from flexramp.errors import StoreError
from flexramp.files import replacing
from flexramp.report.catalogue import reports
from flexramp.report.views import has_trade_date, in_zone, read_month, read_report
from flexramp.store.faults import cause
from flexramp.workspace import Workspace

RECEIPT = "runs"
"""The report that is written last, so that it shows which runs the other files come from."""
OF_A_SETTLED_DAY = ("daily_lines", "daily_statements", "settlements")
OF_A_MONTH = ("allocations", "statement_versions", "statements")


def published_path(workspace: Workspace, report: str, day: date | Month) -> Path:
    return workspace.output / report / f"{day}.parquet"


def page_path(workspace: Workspace, day: date) -> Path:
    return workspace.output / "pages" / f"{day}.html"


def page_is_early(workspace: Workspace, day: date) -> bool:
    """Whether the date has ended since its page was drawn, which then shows no missing forecast."""
    page, zone = page_path(workspace, day), workspace.settings.time_zone
    if not (page.exists() and is_over(day, zone)):
        return False
    return page.stat().st_mtime < day_start(day + DAY, zone).timestamp()


def publish(workspace: Workspace, day: date) -> list[str]:
    """Replace the date's file of each report, and name the reports that have rows."""
    names = sorted(reports(), key=lambda name: (name == RECEIPT, name == OF_A_SETTLED_DAY[-1]))
    with workspace.database.read() as session:
        tables = {n: read_report(session, n, day) for n in names if has_trade_date(session, n)}
    # Until the last file is written, the receipt must not vouch for a mix of old and new ones.
    published_path(workspace, RECEIPT, day).unlink(missing_ok=True)
    page_path(workspace, day).unlink(missing_ok=True)  # None is better than one of older results.
    for name, rows in tables.items():
        _write(workspace, name, day, rows)
    return [name for name, rows in tables.items() if not rows.is_empty()]


def publish_month(workspace: Workspace, month: Month, day_ids: Mapping[date, int]) -> None:
    """Replace the month's statements, and the files of each date that was settled since its own."""
    for day, day_id in day_ids.items():
        if _published_day_id(workspace, day) != day_id:
            with workspace.database.read() as session:
                tables = {name: read_report(session, name, day) for name in OF_A_SETTLED_DAY}
            for name, rows in tables.items():
                _write(workspace, name, day, rows)
    with workspace.database.read() as session:
        tables = {name: read_month(session, name, month) for name in OF_A_MONTH}
    for name, rows in tables.items():
        _write(workspace, name, month, rows)


def published_runs(workspace: Workspace, day: date) -> dict[str, str]:
    """The run behind each stage in the date's files. Empty if they were never finished."""
    try:
        with published_path(workspace, RECEIPT, day).open("rb") as file:
            return dict(pl.read_parquet(file, columns=["stage", "run_id"]).iter_rows())
    except (OSError, pl.exceptions.PolarsError):
        return {}


def published_version(workspace: Workspace, month: Month) -> int | None:
    """The version in the last of the month's files to be written. None if there is no such file."""
    try:
        with published_path(workspace, OF_A_MONTH[-1], month).open("rb") as file:
            return int(pl.read_parquet(file, columns=["version"])["version"][0])
    except (OSError, pl.exceptions.PolarsError):
        return None


def _published_day_id(workspace: Workspace, day: date) -> int | None:
    try:
        with published_path(workspace, OF_A_SETTLED_DAY[-1], day).open("rb") as file:
            return int(pl.read_parquet(file, columns=["day_id"]).item())
    except (OSError, ValueError, pl.exceptions.PolarsError):
        return None


def _write(workspace: Workspace, name: str, period: date | Month, rows: pl.DataFrame) -> None:
    path = published_path(workspace, name, period)
    try:
        _replace(path, in_zone(rows, workspace.settings.time_zone))
    except (OSError, pl.exceptions.ComputeError) as error:
        raise StoreError(f"{path}: cannot be written: {cause(error)}") from error


def _replace(path: Path, rows: pl.DataFrame) -> None:
    if rows.is_empty():
        path.unlink(missing_ok=True)
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as draft, draft.open("wb") as file:
        rows.write_parquet(file)
