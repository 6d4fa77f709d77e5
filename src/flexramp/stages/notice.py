"""The one message that tells an operator how a run went wrong, or what in it needs attention."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from flexramp.phrases import count, describe_failure, printable, spans
from flexramp.stages.attention import needs_attention
from flexramp.workspace import Workspace

MOST_LINES = 12
LINE_CHARACTERS = 300
"""Together, they keep a message within what chat services show."""


@dataclass(frozen=True)
class Notice:
    subject: str
    body: str


def notice_of(folder: Path, flow: str, run_id: str, ending: str, cause: str) -> Notice | None:
    """None if there is nothing to tell. `ending` is `failed`, `crashed`, or empty."""
    lines = cause.splitlines() if ending else []
    outcomes = [ending] if ending else []
    try:
        found = dict(_attention(Workspace.open(folder), run_id))
    except Exception as error:  # What broke the run may break this, and the run is still reported.
        found = {}
        if not ending:
            outcomes = ["could not be checked"]
            lines = [describe_failure(error)]
    if found:
        outcomes.append(f"needs attention on {count(len(found), 'date')}: {spans(found, most=3)}")
        lines += [line for day in sorted(found, reverse=True) for line in found[day]]
    if not outcomes:
        return None
    shown = [_shortened(printable(line.strip())) for line in lines[:MOST_LINES]]
    if rest := len(lines) - len(shown):
        shown.append(f"and {count(rest, 'more line')}")
    subject = f"flexramp {folder.name}: the {flow} run {', and '.join(outcomes)}"
    return Notice(printable(subject), "\n".join([*shown, f"Run {run_id}"]))


def _attention(workspace: Workspace, run_id: str) -> Iterator[tuple[date, list[str]]]:
    """Of the dates that this run sized or cleared, so one that stays current is told once."""
    with workspace.database.read() as session:
        days = session.rows("SELECT DISTINCT trade_date FROM stages WHERE run_id = ?", run_id)
    for (day,) in days:
        if items := needs_attention(workspace, day):
            yield day, [f"{day}: {item.topic}: {item.text}" for item in items]


def _shortened(line: str) -> str:
    return line if len(line) <= LINE_CHARACTERS else f"{line[: LINE_CHARACTERS - 1]}…"
