"""The raw replies in a workspace. Their names are the only record of what has been fetched."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

from flexramp.clock import DAY, day_start
from flexramp.files import replacing
from flexramp.inputs.oasis.queries import PACIFIC, QUERIES, Query, Request

HOUR = timedelta(hours=1)
DATA, EMPTY, REFUSED = ".zip", ".empty", ".refused"
SETTLED_AFTER = {DATA: HOUR, EMPTY: 3 * DAY}
"""How long after a day's end a reply is final. An outage at OASIS can pass for an empty day."""

_SPAN, _FETCHED = "%Y%m%dT%H%MZ", "%Y%m%dT%H%M%S.%fZ"


@dataclass(frozen=True)
class Kept:
    """A reply on disk."""

    path: Path
    request: Request
    fetched_at: datetime

    @property
    def has_data(self) -> bool:
        return self.path.suffix == DATA

    def set_aside(self) -> Path:
        """Keep the bytes, but let the days be fetched again."""
        return self.path.replace(self.path.with_suffix(REFUSED))


def keep(folder: Path, request: Request, asked_at: datetime, reply: bytes, suffix: str) -> Kept:
    span = f"{request.start:{_SPAN}}-{request.end:{_SPAN}}"
    path = (
        folder / request.query.name / f"{request.query.name}-{span}-{asked_at:{_FETCHED}}{suffix}"
    )
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as draft:
        draft.write_bytes(reply)
    return Kept(path, request, asked_at)


def kept_replies(folder: Path, days: Iterable[date]) -> list[Kept]:
    """The replies that touch these days, oldest first, so that a later one corrects an earlier."""
    wanted = set(days)
    replies = (kept for query in QUERIES for kept in _listed(folder, query))
    touching = (kept for kept in replies if wanted.intersection(kept.request.days))
    return sorted(touching, key=lambda kept: kept.fetched_at)


def finished_days(replies: Iterable[Kept], query: Query) -> set[date]:
    """The days whose every hour was fetched after the day had settled."""
    missing: dict[date, set[datetime]] = {}
    for kept in (kept for kept in replies if kept.request.query == query):
        fetched = _hours(kept.request.start, kept.request.end)
        for day in kept.request.days:
            start, end = day_start(day, PACIFIC), day_start(day + DAY, PACIFIC)
            if kept.fetched_at >= end + SETTLED_AFTER[kept.path.suffix]:
                missing[day] = missing.get(day, _hours(start, end)) - fetched
    return {day for day, hours in missing.items() if not hours}


def _hours(start: datetime, end: datetime) -> set[datetime]:
    return {start + n * HOUR for n in range((end - start) // HOUR)}


def _listed(folder: Path, query: Query) -> Iterator[Kept]:
    for path in (folder / query.name).glob(f"{query.name}-*"):
        try:
            start, end, fetched = path.stem.removeprefix(f"{query.name}-").split("-")
            request = Request(query, _instant(start, _SPAN), _instant(end, _SPAN))
            kept = Kept(path, request, _instant(fetched, _FETCHED))
        except ValueError:
            continue  # Not a name of ours.
        if path.suffix in SETTLED_AFTER:
            yield kept


def _instant(text: str, form: str) -> datetime:
    return datetime.strptime(text, form).replace(tzinfo=UTC)
