"""What needs attention in a trade date: first the state of its stages, and then its results."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from flexramp.clock import is_over
from flexramp.phrases import printable
from flexramp.report.attention import Item, in_results
from flexramp.report.summary import Summary, summarise_results
from flexramp.stages.status import DateStatus, date_status
from flexramp.workspace import Workspace


def needs_attention(workspace: Workspace, day: date) -> tuple[Item, ...]:
    """The most serious first."""
    stages = _stages(date_status(workspace, day), workspace.settings.time_zone)
    return (*stages, *in_results(workspace, day))


def summarise(workspace: Workspace, day: date) -> Summary:
    return replace(summarise_results(workspace, day), attention=needs_attention(workspace, day))


def _stages(status: DateStatus, time_zone: str) -> Iterator[Item]:
    states = {"Sizing": status.sizing, "Clearing": status.clearing}
    failed = [stage for stage, state in states.items() if state == "failed"]
    for stage, message in zip(failed, status.failures, strict=True):
        yield Item(
            "Failed", printable(f"{stage} failed: {message.removeprefix(f'{status.day}: ')}")
        )
    if status.sizing == "waiting":
        yield Item("Not run", "The date has not been sized")
    if status.clearing == "waiting" and is_over(status.day, time_zone):
        yield Item(
            "Not run",
            f"The date has not been cleared. Run it with: flexramp run --date {status.day}",
        )
    if outdated := [stage.lower() for stage, state in states.items() if state == "outdated"]:
        yield Item(
            "Outdated",
            f"The inputs or settings of its {' and '.join(outdated)} have changed. "
            f"Run it again with: flexramp run --date {status.day}",
        )
