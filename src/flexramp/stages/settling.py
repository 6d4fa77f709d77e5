"""Settling a trade date, and a month as far as it is cleared."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date

import polars as pl

from flexramp.clock import Month
from flexramp.errors import HistoryError, SettlementError
from flexramp.phrases import count
from flexramp.settlement.allocation import allocate
from flexramp.settlement.day import require_balance, settle_day
from flexramp.stages.status import read_status
from flexramp.store import results
from flexramp.store import settlement as store
from flexramp.store.settlement import DayRecord, MonthRecord
from flexramp.workspace import Workspace


def cleared_dates(workspace: Workspace, month: Month) -> list[date]:
    with workspace.database.read() as session:
        records = results.read_records(session, "clearing", month.first, month.last)
    if not records:
        raise HistoryError(
            f"{month}: none of its dates is cleared. `flexramp status` shows which are"
        )
    return [record.trade_date for record in records]


def can_settle(workspace: Workspace, day: date) -> bool:
    with workspace.database.read() as session:
        return store.can_settle(session, day)


def settle_date(workspace: Workspace, day: date, run_id: str) -> tuple[DayRecord, int | None]:
    """Settle a cleared date, unless nothing has changed. Also returns the number of new lines."""
    settings = workspace.settings
    with workspace.database.read() as session:
        fingerprint = store.day_fingerprint(session, day, settings)
        latest = store.latest_day(session, day)
        if latest and latest.fingerprint == fingerprint:
            return latest, None
        cleared = store.read_cleared(session, day, settings)
        readings = store.read_readings(session, day, settings)
    try:
        settled = settle_day(cleared, readings, settings.settlement)
    except SettlementError as error:
        raise SettlementError(f"{day}: {error}") from error
    with workspace.database.write() as session:
        record = store.add_day(session, day, settled, fingerprint, run_id, settings)
    return record, len(settled.lines)


def settle_month(
    workspace: Workspace, month: Month, days: Mapping[date, DayRecord], run_id: str
) -> tuple[MonthRecord, bool]:
    """Make the settled dates a new version of the month, unless they are its latest. Says which."""
    day_ids, notes = (
        [days[day].day_id for day in sorted(days)],
        list(_notes(workspace, month, days)),
    )
    with workspace.database.read() as session:
        latest = store.latest_month(session, str(month))
        if latest and (latest.day_ids, latest.notes) == (day_ids, notes):
            return latest, False
        bases, totals = (
            store.read_days(session, table, day_ids) for table in ("allocation_bases", "day_totals")
        )
    lines = allocate(bases)
    require_balance(pl.concat(each.select("cents") for each in (totals, lines)))
    record = MonthRecord(latest.version + 1 if latest else 1, day_ids, notes)
    with workspace.database.write() as session:
        store.add_month(session, str(month), record, lines, run_id)
    return record, True


def _notes(workspace: Workspace, month: Month, days: Mapping[date, DayRecord]) -> Iterator[str]:
    if len(days) < month.last.day:
        yield f"cleared so far: only {len(days)} of the month's {month.last.day} dates"
    dates = defaultdict(list)
    for status in read_status(workspace, month.first, month.last):
        if status.day in days and status.clearing in ("outdated", "failed"):
            dates["settled on a clearing that is out of date"].append(status.day)
    for day, record in sorted(days.items()):
        for note in record.notes:
            dates[note].append(day)
    for note, noted in dates.items():
        some = noted[0] if len(noted) == 1 else f"{count(len(noted), 'date')} from {noted[0]}"
        yield note if len(noted) == len(days) else f"{some}: {note}"
