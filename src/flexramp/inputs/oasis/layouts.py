"""The three OASIS reports that hold real-time forecasts, and their CSV and XML as tables."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import polars as pl

from flexramp.errors import InputError
from flexramp.file_settings import Reading
from flexramp.inputs import limits
from flexramp.inputs.containers import Member
from flexramp.inputs.oasis import replies
from flexramp.inputs.reading.header import Vocabulary
from flexramp.inputs.reading.times import END, START
from flexramp.inputs.tables import Table, read_pieces

HEADER_LINES = 20  # A spreadsheet's user may have put a title above the header.
RUN_OF_ITEM = {"_5MIN_MW": "RTD", "_15MIN_MW": "RTPD"}


@dataclass(frozen=True)
class Report:
    """What a report's RTD and RTPD rows are, and the names of its CSV columns."""

    rtd_vintage: str
    fmm_vintage: str
    name: str
    run: str
    part: str | None = None
    mw: str = "mw"
    start: str = "intervalstarttime_gmt"
    end: str = "intervalendtime_gmt"

    @property
    def required(self) -> list[str]:
        """The start of an interval follows from its end."""
        return [self.name, self.run, END, self.mw, *filter(None, [self.part])]

    @property
    def vocabulary(self) -> Vocabulary:
        return Vocabulary([*self.required, START], [self.mw], {self.start: START, self.end: END})


REPORTS = {
    "SLD_FCST": Report("binding", "binding", "tac_area_name", "execution_type"),
    "SLD_REN_FCST": Report("binding", "advisory", "trading_hub", "market_run_id", "renewable_type"),
    "SLD_ADV_FCST": Report(
        "advisory",
        "advisory",
        "baa_grp_id",
        "mkt_type",
        mw="value",
        start="interval_start_gmt",
        end="interval_end_gmt",
    ),
}


def csv_report(member: Member) -> Report | None:
    """Which report this is, by the words of its header, whatever separates them."""
    for line in replies.head(member).lower().splitlines()[:HEADER_LINES]:
        words = set(re.findall(r"\w+", line))
        for report in REPORTS.values():
            if {report.name, report.mw, report.end} <= words:
                return report
    return None


def csv_tables(member: Member, report: Report, reading: Reading) -> Iterator[Table]:
    if member.size > limits.WHOLE_BYTES:
        limit = limits.size(limits.WHOLE_BYTES)
        raise InputError(f"{member.name}: larger than the limit of {limit} for an OASIS report")
    return read_pieces(member, report.vocabulary, reading)


def xml_tables(member: Member, document: replies.Document) -> Iterator[tuple[Table, Report]]:
    """A table for each report in the document, with the columns of that report's CSV."""
    for title in sorted({row.get("REPORT", "") for row in document.rows}):
        if title not in REPORTS:
            known = ", ".join(REPORTS)
            raise InputError(f"{member.name}: the report {title[:60]!r} is not one of {known}")
        report = REPORTS[title]
        mine = [n for n, row in enumerate(document.rows) if row.get("REPORT") == title]
        rows = [document.rows[n] for n in mine]
        cells = {
            report.name: [
                row.get("TRADING_HUB") or row.get("BAA_GRP_ID") or row.get("RESOURCE_NAME")
                for row in rows
            ],
            report.run: [_run(row) for row in rows],
            START: [row.get("INTERVAL_START_GMT") for row in rows],
            END: [row.get("INTERVAL_END_GMT") for row in rows],
            report.mw: [row.get("VALUE") for row in rows],
            "renewable_type": [row.get("RENEWABLE_TYPE") for row in rows],
        }
        frame = pl.DataFrame(cells, schema=dict.fromkeys(cells, pl.String))
        header = Member(member.name, f"{','.join(cells)}\n".encode())
        (empty,) = read_pieces(header, report.vocabulary, Reading())
        yield replace(empty, cells=frame, lines=[document.lines[n] for n in mine]), report


def _run(row: dict[str, str]) -> str | None:
    """Rows of both real-time markets can stand under one header, so a row's own item decides."""
    run = row.get("EXECUTION_TYPE") or row.get("MKT_TYPE")
    if run not in ("RTM", *RUN_OF_ITEM.values()):
        return run
    item = row.get("DATA_ITEM", "")
    return next((own for ending, own in RUN_OF_ITEM.items() if item.endswith(ending)), run)
