"""Which trade dates are stored, and whether their inputs have changed since."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

from flexramp.clock import local_date
from flexramp.errors import InputError
from flexramp.stages.fingerprints import sizing_fingerprint
from flexramp.stages.publishing import page_is_early, published_runs
from flexramp.stages.regulation import regulation_of
from flexramp.store import results
from flexramp.store.digests import HistoryIndex
from flexramp.store.results import StageRecord
from flexramp.store.session import Session
from flexramp.workspace import Workspace

DATES_A_SESSION = 100  # A reader keeps writers out, so it lets go now and then.
NO_SYSTEM = "Stopped after the demand curves, as no system is set in flexramp.toml"

State = Literal["current", "outdated", "failed", "waiting", "absent"]
"""`waiting`: it could run, but has not. `absent`: nothing is stored, and nothing is expected."""


@dataclass(frozen=True)
class DateStatus:
    """The state of each stage of one trade date, and the message of each that failed."""

    day: date
    sizing: State = "waiting"
    clearing: State = "absent"
    publishing: State = "absent"
    failures: tuple[str, ...] = ()

    @property
    def finished(self) -> bool:
        """Whether a run would change nothing."""
        stages = (self.sizing, self.clearing, self.publishing)
        return self.sizing == "current" and all(s in ("current", "absent") for s in stages)


def history_spans(workspace: Workspace) -> list[tuple[str, date, date]]:
    """Each area, with the first and last dates on which it has a forecast."""
    zone = workspace.settings.time_zone
    with workspace.database.read() as session:
        rows = session.select(
            "SELECT area, min(first_start), max(last_start) FROM extents GROUP BY 1 ORDER BY 1"
        )
    return [(area, local_date(a, zone), local_date(b, zone)) for area, a, b in rows.iter_rows()]


def date_status(workspace: Workspace, day: date) -> DateStatus:
    return next(iter(read_status(workspace, day, day)), DateStatus(day))


def read_status(
    workspace: Workspace, first: date = date.min, last: date = date.max
) -> list[DateStatus]:
    """Every date in the range that has a result or a failure, in order."""
    settings = workspace.settings
    with workspace.database.read() as session:
        index = HistoryIndex.read(session, settings.areas)
        sized = {r.trade_date: r for r in results.read_records(session, "sizing", first, last)}
        cleared = {r.trade_date: r for r in results.read_records(session, "clearing", first, last)}
        sizing_failures = results.read_failures(session, "sizing")
        clearing_failures = results.read_failures(session, "clearing") if settings.system else {}
    days = sorted(day for day in {*sized, *sizing_failures} if first <= day <= last)
    clearing_states: dict[date, State] = dict.fromkeys(days, "absent")
    for start in range(0, len(days) if settings.system else 0, DATES_A_SESSION):
        with workspace.database.read() as session:
            for day in days[start : start + DATES_A_SESSION]:
                record = cleared.get(day)
                clearing_states[day] = _clearing_state(session, index, workspace, day, record)
    statuses = []
    for day in days:
        sizing: State = "failed"
        if day not in sizing_failures:
            sizing = _sizing_state(index, workspace, sized[day])
        clearing: State = "failed" if day in clearing_failures else clearing_states[day]
        if sizing == "outdated" and clearing == "current":
            clearing = "outdated"
        records = [stage[day] for stage in (sized, cleared) if day in stage]
        failures = tuple(f[day] for f in (sizing_failures, clearing_failures) if day in f)
        publishing = _publishing_state(workspace, day, records)
        statuses.append(DateStatus(day, sizing, clearing, publishing, failures))
    return statuses


def _sizing_state(index: HistoryIndex, workspace: Workspace, record: StageRecord) -> State:
    day, settings = record.trade_date, workspace.settings
    try:
        regulation = regulation_of(workspace, day)
    except InputError:
        return "outdated"  # The plants cannot be read. The next run says why.
    fingerprint = sizing_fingerprint(index, day, settings, record.history_start, regulation)
    return "current" if fingerprint == record.fingerprint else "outdated"


def _clearing_state(
    session: Session,
    index: HistoryIndex,
    workspace: Workspace,
    day: date,
    record: StageRecord | None,
) -> State:
    # Imported late: the solvers take longer to load than all the rest of `status` takes.
    from flexramp.stages.market_inputs import clearing_fingerprint, has_forecasts

    if record is None:
        return "waiting" if has_forecasts(session, workspace.settings, day) else "absent"
    try:
        fingerprint = clearing_fingerprint(session, index, workspace, day, record.history_start)
    except InputError:
        return "outdated"  # The system's files no longer read. The next run says why.
    return "current" if fingerprint == record.fingerprint else "outdated"


def _publishing_state(workspace: Workspace, day: date, records: list[StageRecord]) -> State:
    if not records:
        return "absent"
    published = published_runs(workspace, day)
    if published == {record.stage: record.run_id for record in records}:
        return "outdated" if page_is_early(workspace, day) else "current"
    return "outdated" if published else "waiting"
