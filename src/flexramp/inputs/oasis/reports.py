"""OASIS's reports, as downloaded, into the forecast table."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from flexramp.errors import InputError
from flexramp.file_settings import Reading
from flexramp.inputs.containers import Member
from flexramp.inputs.forecasts import Forecasts
from flexramp.inputs.oasis import areas, layouts, replies
from flexramp.inputs.oasis.layouts import Report
from flexramp.inputs.reading.times import END, START, interval_starts
from flexramp.inputs.tables import Table
from flexramp.phrases import count
from flexramp.terms import INTERVAL_MINUTES

MARKETS = {"RTD": "rtd", "RTPD": "fmm"}
OTHER_RUNS = ("2DA", "7DA", "ACTUAL", "DAM", "HASP", "IFM", "RUC")
VALUE_KEY = ("name", "part", "market", "vintage", "interval_start")


def read_oasis(members: Sequence[Member], reading: Reading | None = None) -> Forecasts | None:
    """Read the members of one file together, or return None if they are not from OASIS."""
    for member in members:
        if (words := replies.page_text(member)) is not None:
            raise InputError(f"{member.name}: a web page, not data. It says {words!r}")
    known = [replies.is_xml(member) or bool(layouts.csv_report(member)) for member in members]
    if not any(known):
        return None
    if not all(known):
        stranger = members[known.index(False)].name
        raise InputError(f"{stranger}: not an OASIS report, unlike the files packed with it")
    name = members[0].name
    tables, faults = _tables(members, reading or Reading())
    if not tables:
        cause = faults[0] if faults else "the report is empty"
        raise InputError(f"{name}: no real-time rows (RTD or RTPD): {cause}")
    values = pl.concat(
        _values(*pair).with_columns(table=pl.lit(number)) for number, pair in enumerate(tables)
    )
    skipped = values.filter(pl.col("market").is_null())
    other_runs = ", ".join(sorted(set(skipped["run"])))
    if skipped.height == values.height:
        raise InputError(f"{name}: no real-time rows (RTD or RTPD), only {other_runs}")
    rows, notes = areas.by_area(_one_a_key(values.drop_nulls("market"), tables))
    if rows.is_empty():
        raise InputError(f"{name}: no real-time rows of a whole area; {notes[-1]}")
    if skipped.height:
        notes.append(f"left out, as not real-time: {count(skipped.height, 'row')} of {other_runs}")
    notes += dict.fromkeys(note for table, _ in tables for note in table.sheet.source.notes)
    return Forecasts(rows, tuple(notes))


def _tables(
    members: Sequence[Member], reading: Reading
) -> tuple[list[tuple[Table, Report]], list[replies.Fault]]:
    """The tables that have rows, and the errors that only say that there are no data."""
    tables: list[tuple[Table, Report]] = []
    faults = []
    for member in members:
        if not replies.is_xml(member) and (report := layouts.csv_report(member)):
            tables += [(table, report) for table in layouts.csv_tables(member, report, reading)]
            continue
        document = replies.read_xml(member)
        for fault in document.faults:
            if fault.code != replies.NO_DATA:
                raise InputError(f"{member.name}: {fault}")
        faults += document.faults
        tables += layouts.xml_tables(member, document)
    return [(table, report) for table, report in tables if table.cells.height], faults


def _values(table: Table, report: Report) -> pl.DataFrame:
    """`VALUE_KEY`, run, row and mw. The market is null in a row that is not real-time."""
    table.require(*report.required)
    run = table.text(report.run).str.to_uppercase()
    runs = (*MARKETS, *OTHER_RUNS)
    table.refuse(~run.is_in(runs), report.run, f"is not one of {', '.join(runs)}")
    market = run.replace_strict(MARKETS, default=None, return_dtype=pl.String)
    part = pl.lit("demand")
    if report.part:
        kinds = table.text(report.part).str.to_lowercase()
        table.refuse(~kinds.is_in(["solar", "wind"]), report.part, "is not Solar or Wind")
        part = pl.lit(kinds)
    name = table.text(report.name).str.to_uppercase().replace(areas.CISO_DEMAND, areas.CISO)
    table.refuse(name.str.contains("+", literal=True), report.name, "is not the name of an area")
    vintages = {"rtd": report.rtd_vintage, "fmm": report.fmm_vintage}
    return pl.select(
        name=name,
        part=part,
        run=run,
        market=market,
        vintage=market.replace_strict(vintages, default=None, return_dtype=pl.String),
        interval_start=_starts(table, market),
        mw=table.megawatts(report.mw),
    ).with_row_index("row")


def _starts(table: Table, market: pl.Series) -> pl.Series:
    minutes = market.replace_strict(INTERVAL_MINUTES, default=None, return_dtype=pl.Int64)
    never = pl.repeat(False, len(market), eager=True)

    def by(column: str) -> pl.Series:
        alone = replace(table, cells=table.cells.select(column))
        return interval_starts(alone, "UTC", minutes.fill_null(0), never)["early"]

    start = by(END)
    off_grid = start.dt.epoch("us") % (minutes * 60_000_000) != 0
    table.refuse(off_grid, END, "is not the end of an interval of its market")
    if START in table.cells.columns and table.cells[START].count():
        wrong = (by(START) != start) & market.is_not_null()
        table.refuse(wrong, START, "is not one interval of its market before the end")
    return start


def _one_a_key(values: pl.DataFrame, tables: list[tuple[Table, Report]]) -> pl.DataFrame:
    """An empty value gives way to a known one, as it does between files."""
    values = values.sort(pl.col("mw").is_null(), maintain_order=True)
    values = values.unique([*VALUE_KEY, "mw"], keep="first", maintain_order=True)
    first = pl.struct(VALUE_KEY).is_first_distinct()
    for clash in values.filter(~first, pl.col("mw").is_not_null()).iter_rows(named=True):
        table, report = tables[clash["table"]]
        wrong = pl.int_range(table.cells.height, eager=True) == clash["row"]
        subject = f"{clash['name']!r:.40} at {clash['interval_start']:%Y-%m-%d %H:%M} UTC"
        table.refuse(wrong, report.mw, f"is a second, different value for {subject}")
    return values.filter(first).select(*VALUE_KEY, "mw")
