"""The `status` command."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, get_args

from flexramp.cli.options import WorkspaceOption, open_workspace
from flexramp.phrases import count, printable, spans

if TYPE_CHECKING:
    from flexramp.stages.statement_status import MonthStatus
    from flexramp.stages.status import DateStatus
    from flexramp.workspace import Workspace

STAGES = ("sizing", "clearing", "publishing")


def status(workspace: WorkspaceOption = None) -> None:
    """Show what is stored, current, outdated or failed.

    Example: flexramp status -w caiso
    """
    from flexramp.stages.statement_status import read_month_status
    from flexramp.stages.status import read_status

    opened = open_workspace(workspace)
    statuses, months = read_status(opened), read_month_status(opened)
    rows = (*_inputs(opened), *_stages(statuses), *_statements(months), *_failures(statuses))
    for heading, text in rows:
        print(f"{heading:<11} {printable(text)}")
    for advice in filter(None, (outdated_advice(statuses), resettling_advice(months))):
        print(f"{'Outdated':<11} {advice}")


def outdated_advice(statuses: "list[DateStatus]") -> str | None:
    """The dates whose results no longer follow from their inputs, and how to redo them."""
    days = [each.day for each in statuses if "outdated" in (each.sizing, each.clearing)]
    if not days:
        return None
    listed = f"{count(len(days), 'date')}: {spans(days)}"
    return f"{listed}. Redo with `flexramp backfill {days[0]} {days[-1]}`"


def resettling_advice(months: "list[MonthStatus]") -> str | None:
    """The months whose statements no longer follow from their inputs, and how to redo them."""
    names = [str(each.month) for each in months if each.state == "outdated"]
    if not names:
        return None
    which = names[0] if len(names) == 1 else "MONTH"
    return f"the statements of {', '.join(names)}. Redo with `flexramp settle {which}`"


def _inputs(workspace: "Workspace") -> Iterator[tuple[str, str]]:
    from flexramp.stages.inbox import inbox_files, set_aside_files
    from flexramp.stages.status import history_spans

    yield "Workspace", str(workspace.root)
    yield "Time zone", workspace.settings.time_zone
    yield "System", workspace.settings.system or "none, so nothing is cleared"
    areas = history_spans(workspace)
    for area, first, last in areas:
        yield "History", f"{area}: {first} to {last}"
    if not areas:
        yield "History", "none: store some with `flexramp ingest`"
    if files := inbox_files(workspace):
        yield "Inbox", f"{count(len(files), 'file')} not stored yet"
    for name, reason in set_aside_files(workspace):
        yield "Set aside", f"{name}: {reason}"


def _stages(statuses: "list[DateStatus]") -> Iterator[tuple[str, str]]:
    from flexramp.stages.status import State

    if not statuses:
        yield "Sizing", "no trade date has been run"
    for stage in STAGES:
        for state in get_args(State):
            days = [each.day for each in statuses if getattr(each, stage) == state]
            if days and state != "absent":
                yield stage.capitalize(), f"{state:<8}  {count(len(days), 'date')}: {spans(days)}"


def _statements(months: "list[MonthStatus]") -> Iterator[tuple[str, str]]:
    from flexramp.stages.status import State

    for state in get_args(State):
        if names := [str(each.month) for each in months if each.state == state]:
            yield "Statements", f"{state:<8}  {count(len(names), 'month')}: {', '.join(names)}"


def _failures(statuses: "list[DateStatus]") -> Iterator[tuple[str, str]]:
    for each in statuses:
        for message in each.failures:
            yield "Failure", f"{each.day}: {message.removeprefix(f'{each.day}: ')}"
