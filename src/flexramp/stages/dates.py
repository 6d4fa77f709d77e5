"""Which trade dates a run is for."""

from datetime import date

from flexramp.clock import DAY, dates_between
from flexramp.errors import InputError, NoDataError
from flexramp.workspace import Workspace


def require_order(first: date, last: date) -> None:
    if first > last:
        raise InputError(f"the start, {first}, is after the end, {last}")


def dates_in_reach(workspace: Workspace, first: date, last: date) -> list[date]:
    """The part of a range that the history could size. Raises if there is none."""
    require_order(first, last)
    with workspace.database.read() as session:
        oldest, newest = session.query("history_span").row(0)
    if oldest is None:
        raise NoDataError(f"{first} to {last}: no data. Ingest a forecast file first")
    samples = workspace.settings.samples
    reach = newest + (samples.lag_days + samples.longest_window_days - 1) * DAY
    days = dates_between(max(first, oldest), min(last, reach))
    if not days:
        raise NoDataError(f"{first} to {last}: no data. History is {oldest} to {newest}")
    return days
