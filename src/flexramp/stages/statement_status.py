"""Whether each cleared month's statements still follow from what is stored."""

from dataclasses import dataclass
from datetime import date
from itertools import groupby

from flexramp.clock import Month
from flexramp.stages.publishing import published_version
from flexramp.stages.status import State
from flexramp.store import results
from flexramp.store import settlement as store
from flexramp.workspace import Workspace


@dataclass(frozen=True)
class MonthStatus:
    """`outdated` if a daily or monthly statement would change. Else `waiting` for its first."""

    month: Month
    state: State


def read_month_status(workspace: Workspace) -> list[MonthStatus]:
    """Every month that has a cleared date, in order."""
    with workspace.database.read() as session:
        records = results.read_records(session, "clearing", date.min, date.max)
    months = groupby((record.trade_date for record in records), Month.of)
    return [MonthStatus(month, _state(workspace, month, list(days))) for month, days in months]


def _state(workspace: Workspace, month: Month, days: list[date]) -> State:
    with workspace.database.read() as session:
        record, day_ids = store.latest_month(session, str(month)), []
        for day in days:
            if (settled := store.latest_day(session, day)) is None:
                continue
            if settled.fingerprint != store.day_fingerprint(session, day, workspace.settings):
                return "outdated"
            day_ids.append(settled.day_id)
        if record is None:
            return "waiting"
        version = store.stated_version(session, str(month))
    whole = len(day_ids) == len(days) and day_ids == record.day_ids
    return "current" if whole and version == published_version(workspace, month) else "outdated"
