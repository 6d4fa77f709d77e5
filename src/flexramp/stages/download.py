"""OASIS's reports into the workspace, and from there into the store."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import UTC, date, datetime

from flexramp.clock import DAY, day_start
from flexramp.console import track
from flexramp.errors import FlexrampError, InputError, TransientError
from flexramp.inputs.oasis import archive
from flexramp.inputs.oasis.areas import ALSO_NEEDS
from flexramp.inputs.oasis.client import Client
from flexramp.inputs.oasis.queries import QUERIES, Query, Request, days_within, requests_for
from flexramp.phrases import count, spans
from flexramp.settings import Settings
from flexramp.stages.dates import require_order
from flexramp.stages.ingest import ingest_file
from flexramp.store.sample_rules import window_start
from flexramp.workspace import Workspace

FOLDER = "oasis"


def dates_needed(first: date, last: date, settings: Settings) -> tuple[date, date]:
    """The dates that running `first` to `last` reads, unless a sample has to be widened."""
    require_order(first, last)
    start = window_start(first, settings.samples.window_days, settings.samples)
    # The reference forecast looks back from the window's start, and clearing past midnight.
    return start - (settings.reference.days + 1) * DAY, last + DAY


def download(
    workspace: Workspace,
    first: date,
    last: date,
    warn: Callable[[str], None],
    *,
    force: bool = False,
) -> str:
    """Fetch and store what is missing of these trade dates, and return a line on what was done.

    A query that OASIS refuses stops no other, but is raised at the end.
    """
    require_order(first, last)
    workspace.database.check()
    zone = workspace.settings.time_zone
    start, end = day_start(first, zone), min(day_start(last + DAY, zone), datetime.now(UTC))
    days = days_within(start, end) if start < end else []
    run = _Download(workspace, Client(workspace.settings.oasis, workspace.root / FOLDER, warn))
    for kept in archive.kept_replies(run.client.folder, days):
        # An interrupted run may have kept a reply without storing it.
        try:
            run.store(kept)
        except InputError as error:
            warn(str(error))
    on_disk = [] if force else archive.kept_replies(run.client.folder, days)
    requests = [
        request
        for query in QUERIES
        for request in requests_for(query, set(days) - archive.finished_days(on_disk, query))
    ]
    run.fetch_all(sorted(requests, key=lambda request: request.start))
    if not days:
        return "nothing to fetch, as the dates are still to come"
    return f"made {count(run.requests, 'request')} and stored {count(run.rows, 'row')}"


@dataclass
class _Download:
    workspace: Workspace
    client: Client
    requests: int = 0
    rows: int = 0
    empty: dict[Query, set[date]] = field(default_factory=dict)
    refused: set[Query] = field(default_factory=set)
    errors: list[FlexrampError] = field(default_factory=list)
    noted: set[str] = field(default_factory=set)

    def fetch_all(self, requests: list[Request]) -> None:
        try:
            for request in track(requests, "OASIS requests"):
                self._fetch(request)
        except TransientError as error:  # Asking on would only prolong the throttling.
            self.errors.append(error)
        for query, days in self.empty.items():
            self.client.warn(f"{query.name}: OASIS has no data for {spans(days)}")
        if self.errors:
            shown = [str(error) for error in (*self.errors[:-1][: len(QUERIES)], self.errors[-1])]
            rest = len(self.errors) - len(shown)
            more = f" (and {count(rest, 'other failure')})" if rest else ""
            raise type(self.errors[-1])("; ".join(shown) + more)

    def _fetch(self, request: Request) -> None:
        if request.query in self.refused:
            return
        self.requests += 1
        try:
            reply = self.client.fetch(request)
            if reply.kind == "too long" and not request.halves():
                raise InputError(f"{request}: OASIS error 1004: even a day is too long a range")
        except InputError as error:
            self.refused.add(request.query)
            self.errors.append(error)
            return
        if reply.kind == "too long":
            for half in request.halves():
                self._fetch(half)
            return
        if reply.kind != "data":
            self.empty.setdefault(request.query, set()).update(request.days)
        if reply.kind != "stub":
            suffix = archive.DATA if reply.kind == "data" else archive.EMPTY
            kept = archive.keep(self.client.folder, request, reply.asked_at, reply.content, suffix)
            try:
                self.store(kept)
            except InputError as error:
                self.errors.append(error)

    def store(self, kept: archive.Kept) -> None:
        if not kept.has_data:
            return
        try:
            ingested = ingest_file(self.workspace, kept.path)
        except InputError as error:
            raise InputError(f"{error}. It is kept as {kept.set_aside().name}") from error
        self.rows += ingested.rows
        # Most notes fit every reply alike, and the report that one lacks is being fetched too.
        new = [n for n in ingested.notes if n not in self.noted and not n.startswith(ALSO_NEEDS)]
        self.noted.update(new)
        for remark in (*new, *ingested.findings):
            self.client.warn(f"{kept.request}: {remark}")
