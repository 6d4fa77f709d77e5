"""A month's statements in a few lines."""

import polars as pl

from flexramp.clock import Month
from flexramp.report.summary import Section, Summary
from flexramp.report.views import read_month
from flexramp.store.settlement import MonthRecord, latest_month
from flexramp.workspace import Workspace

MOST_PARTICIPANTS = 10


def summarise_month(workspace: Workspace, month: Month) -> Summary:
    """Totals by charge, and the participants with the largest amounts, or else changes."""
    with workspace.database.read() as session:
        record = latest_month(session, str(month)) or MonthRecord(0, [], ["not settled"])
        rows = read_month(session, "statement_versions", month).filter(version=record.version)
    title = f"Statements of {month}, version {record.version}"
    notes = tuple(f"Note: {note}." for note in record.notes)
    if rows.is_empty():
        return Summary(title, (), ("Ramp had no price, so nothing is owed.", *notes))
    amount = pl.col("amount")
    charges = rows.group_by(Charge="charge").agg(
        Paid=amount.filter(amount > 0).sum(), Charged=amount.filter(amount < 0).sum()
    )
    shown = ["amount", "difference"] if record.version > 1 else ["amount"]
    owners = rows.group_by("participant").agg(pl.sum(*shown))
    largest = owners.sort(-pl.col(shown[-1]).abs(), "participant").head(MOST_PARTICIPANTS)
    sections = (
        Section("By charge, $", charges.sort("Charge")),
        Section(
            f"The largest {len(largest)} of {len(owners):,}, $", largest.rename(str.capitalize)
        ),
    )
    return Summary(title, sections, notes)
