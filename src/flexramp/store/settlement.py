"""What settlement reads from the store, and what it adds to it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import polars as pl

from flexramp import __version__
from flexramp.clock import DAY, day_start
from flexramp.errors import HistoryError
from flexramp.settings import Settings
from flexramp.settlement.bases import MONTHLY_CHARGES
from flexramp.settlement.day import SettledDay
from flexramp.settlement.inputs import Cleared, Readings
from flexramp.store.digests import digest
from flexramp.store.session import Session

NEXT_DAY_ID = "SELECT coalesce(max(day_id), 0) + 1 FROM settled_days"


@dataclass(frozen=True)
class DayRecord:
    """A row of `settled_days`."""

    day_id: int
    fingerprint: str
    notes: list[str]


@dataclass(frozen=True)
class MonthRecord:
    """A row of `settled_months`."""

    version: int
    day_ids: list[int]
    notes: list[str]


def day_fingerprint(session: Session, day: date, settings: Settings) -> str:
    _set_span(session, day, settings)
    changes = repr(session.query("settlement_inputs").rows())
    fees = settings.settlement.model_dump_json(exclude_defaults=True)
    return digest(changes, session.query("owners"), fees)


def latest_day(session: Session, day: date) -> DayRecord | None:
    rows = session.rows(
        "SELECT day_id, fingerprint, notes FROM settled_days WHERE trade_date = ? "
        "ORDER BY day_id DESC LIMIT 1",
        day,
    )
    return DayRecord(*rows[0]) if rows else None


def can_settle(session: Session, day: date) -> bool:
    """Whether the date was cleared by a release that stores all that settlement needs."""
    return bool(session.value("SELECT true FROM resources WHERE trade_date = ? LIMIT 1", day))


def read_cleared(session: Session, day: date, settings: Settings) -> Cleared:
    if not can_settle(session, day):
        raise HistoryError(
            f"{day}: it was cleared by an earlier release, which stored no prices by resource. "
            f"Clear it again: flexramp run --date {day} --force"
        )

    def rows(table: str) -> pl.DataFrame:
        return session.select(f"FROM {table} WHERE trade_date = ?", day).drop("trade_date")

    def with_last_before(table: str) -> pl.DataFrame:
        before = session.select(
            f"FROM {table} WHERE trade_date = ? AND market = 'rtd' AND interval_start = ?",
            *(day - DAY, day_start(day, settings.time_zone) - timedelta(minutes=5)),
        )
        return pl.concat([before.drop("trade_date"), rows(table)])

    tables = {name: with_last_before(name) for name in ("schedules", "balances")}
    tables |= {name: rows(name) for name in ("resources", "blocks")}
    design = session.value("SELECT design FROM windows WHERE trade_date = ? LIMIT 1", day)
    return Cleared.of(tables, design, day, settings.time_zone)


def read_readings(session: Session, day: date, settings: Settings) -> Readings:
    _set_span(session, day, settings)
    rows = session.query("readings")
    return Readings(
        session.query("owners"), *(rows.filter(kind=k) for k in ("meter", "adjustment"))
    )


def add_day(
    session: Session,
    day: date,
    settled: SettledDay,
    fingerprint: str,
    run_id: str,
    settings: Settings,
) -> DayRecord:
    day_id = session.value(NEXT_DAY_ID)
    session.execute(
        "INSERT INTO settled_days SELECT ?, trade_date, finished_at, ?, ?, now(), ?, ?, ? "
        "FROM stages WHERE stage = 'clearing' AND trade_date = ?",
        *(day_id, fingerprint, run_id, __version__, settings.settlement.model_dump_json()),
        *(list(settled.notes), day),
    )
    totals = settled.lines.group_by("participant", "charge").agg(pl.sum("cents"))
    for table, rows in (
        ("day_lines", settled.lines.with_row_index("line", 1).with_columns(trade_date=day)),
        ("day_totals", totals.with_columns(monthly=pl.col("charge").is_in(MONTHLY_CHARGES))),
        ("allocation_bases", settled.bases),
    ):
        session.offer("incoming", rows)
        session.execute(f"INSERT INTO {table} BY NAME SELECT ? AS day_id, * FROM incoming", day_id)
    return DayRecord(day_id, fingerprint, list(settled.notes))


def read_days(session: Session, table: str, day_ids: Sequence[int]) -> pl.DataFrame:
    """The rows of `day_totals` or `allocation_bases` of these settlements."""
    query = f"FROM {table} WHERE day_id IN ?::INTEGER[] ORDER BY day_id"
    return session.select(query, list(day_ids)).drop("day_id")


def latest_month(session: Session, month: str) -> MonthRecord | None:
    rows = session.rows(
        "SELECT version, day_ids, notes FROM settled_months WHERE month = ? "
        "ORDER BY version DESC LIMIT 1",
        month,
    )
    return MonthRecord(*rows[0]) if rows else None


def stated_version(session: Session, month: str) -> int | None:
    """The month's latest version, unless it has no lines, and so no file."""
    version: int | None = session.value(
        "SELECT max(version) FROM reports.statements WHERE month = ?", month
    )
    return version


def add_month(
    session: Session, month: str, record: MonthRecord, lines: pl.DataFrame, run_id: str
) -> None:
    session.execute(
        "INSERT INTO settled_months VALUES (?, ?, ?, ?, now(), ?, ?)",
        *(month, record.version, record.day_ids, run_id, __version__, record.notes),
    )
    session.offer("incoming", lines.with_row_index("line", 1))
    session.execute(
        "INSERT INTO month_lines BY NAME SELECT ? AS month, ? AS version, * FROM incoming",
        *(month, record.version),
    )


def _set_span(session: Session, day: date, settings: Settings) -> None:
    start, end = (day_start(each, settings.time_zone) for each in (day, day + DAY))
    session.set(trade_date=day, span_start=start, span_end=end)
