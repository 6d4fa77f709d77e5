"""Running the error and sample queries for one trade date."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import date, datetime, timedelta

import polars as pl

from flexramp.cascade.plants import Regulation
from flexramp.clock import DAY, dates_between, day_start, is_day_off
from flexramp.settings import Settings
from flexramp.sizing.calibrated.track import Recent
from flexramp.store.error_window import ErrorWindow
from flexramp.store.sample_rules import (
    Rule,
    oldest_start,
    sample_rules,
    window_lengths,
    window_start,
)
from flexramp.store.session import Session
from flexramp.terms import FOOTPRINT, INTERVAL_MINUTES

HOURS = 24
SERIES = ("area", "market")


@dataclass(frozen=True)
class Group:
    """Areas whose forecasts are summed and sized as one. An area alone is a group of one."""

    name: str
    areas: tuple[str, ...]


@dataclass(frozen=True)
class DayHistory:
    """All that sizing may know about a trade date.

    series: area, market, reference (built on the reference forecast), complete (every hour has
        a sample) and missing (intervals of the plain sample's dates without an error). A group
        has a market if all of its members do.
    samples: as `sizing.models.fit_models` takes them, with fallback. Complete series only.
    advisories: area, market, interval_start, demand_mw, solar_mw, wind_mw of the date itself.
    errors: area, market, interval_start, net_high_mw, net_low_mw of the date itself.
    recent: the plain window, the date and the days between, unsampled, for `calibrated`.
    history_start: no forecast before this can change any of the above.
    """

    trade_date: date
    series: pl.DataFrame
    samples: pl.DataFrame
    advisories: pl.DataFrame
    errors: pl.DataFrame
    recent: Recent
    history_start: datetime


def read_series(session: Session, day: date, settings: Settings) -> pl.DataFrame:
    """The areas that take part in a date: area, market, reference."""
    day_end = day_start(day + DAY, settings.time_zone)
    session.run("series", day_end=day_end, oldest_start=oldest_start(day, settings))
    if settings.areas:
        session.execute("DELETE FROM series WHERE area NOT IN ?", list(settings.areas))
    return session.select("SELECT area, market, reference FROM series ORDER BY ALL")


def read_day(
    session: Session,
    day: date,
    settings: Settings,
    groups: Sequence[Group] | None = None,
    window: ErrorWindow | None = None,
    regulation: Regulation | None = None,
) -> DayHistory:
    """Draw the samples of `groups` alone: by default, of every area and of the footprint.

    The `window` that an earlier date of this store used saves work, and changes no result.
    With a `regulation`, errors are as they would have been under it. Forecasts stay as they were.
    """
    if settings.market.margin != (regulation.margin if regulation else None):
        raise ValueError("the history must be capped exactly as the settings cap the market")
    window = window or ErrorWindow()
    area_series = read_series(session, day, settings)
    if groups is None:
        groups = _areas_and_footprint(settings.areas or area_series["area"].to_list())
    members = sorted({area for group in groups for area in group.areas})
    session.execute("DELETE FROM series WHERE area NOT IN ?::VARCHAR[]", members)
    series = _group_series(area_series, groups)
    session.set(
        trade_date=day,
        groups=[{"name": group.name, "areas": list(group.areas)} for group in groups],
        min_observations=settings.sizing.min_observations,
        rtd_lead_minutes=settings.reference.rtd_lead_minutes,
        fmm_lead_minutes=settings.reference.fmm_lead_minutes,
        reference_days=settings.reference.days,
    )
    run_up = _reference_run_up(settings) if series["reference"].any() else timedelta()
    first_stored_s = session.value(
        "SELECT coalesce(epoch(min(first_start)), 'infinity') FROM extents "
        "SEMI JOIN series USING (area)"
    )
    zone = settings.time_zone
    start = day_start(window_start(day, settings.samples.window_days, settings.samples), zone)
    basis = (_error_inputs(session, day), tuple(groups), settings.reference, zone)
    window.advance(session, start, day_start(day + DAY, zone), run_up, basis, regulation)
    # Nearly every date needs the first window alone, so longer ones are read only on demand.
    for window_days in window_lengths(settings.samples):
        start = day_start(window_start(day, window_days, settings.samples), zone)
        window.widen(session, start, run_up)
        errors = window.intervals(start).drop_nulls("net_high_mw")
        rules = sample_rules(day, window_days, settings.samples)
        samples = _draw(session, errors, rules)
        hours = samples.group_by(SERIES).agg(complete=pl.col("hour").n_unique() == HOURS)
        if hours["complete"].sum() == series.height:
            break
        if start.timestamp() <= first_stored_s:
            # A longer window would find nothing more today, but an older file would count.
            start = oldest_start(day, settings)
            break
    window.forget_before(start)
    complete = hours.filter("complete")
    series = series.join(complete, SERIES, "left").fill_null(False)
    return DayHistory(
        trade_date=day,
        series=_with_missing(errors, series, rules[0].dates, zone).sort(SERIES),
        samples=samples.join(complete, SERIES, "semi", maintain_order="left"),
        advisories=session.select(
            "SELECT * EXCLUDE (local_date) FROM group_advisories WHERE local_date = ? ORDER BY ALL",
            day,
        ),
        errors=session.select(
            "SELECT area, market, interval_start, net_high_mw, net_low_mw FROM group_errors "
            "WHERE local_date = ? ORDER BY ALL",
            day,
        ),
        recent=_recent(window, day, settings),
        history_start=start - run_up,
    )


def _error_inputs(session: Session, day: date) -> list[object]:
    """What a past date's errors depend on in the store. Every change to it adds a file."""
    return [
        session.value("SELECT max(file_id) FROM files"),
        session.value("SELECT count(*) FROM capacities WHERE from_date <= ?", day),
        session.rows(
            "SELECT area, market, list_sort(supplied), reference FROM series ORDER BY ALL"
        ),
    ]


def _draw(session: Session, errors: pl.DataFrame, rules: list[Rule]) -> pl.DataFrame:
    """SQL picks each sample's dates and hours. The errors themselves need not pass through it."""
    cell = (*SERIES, "local_date", "sampled_hour")
    cells = (
        errors.select(*SERIES, "local_date", sampled_hour="hour")
        .with_row_index("row")
        .group_by(cell)
        .agg("row", observations=pl.len())
    )
    session.offer("error_counts", cells.drop("row"))
    picks = session.query("samples", rules=[asdict(rule) for rule in rules])
    rows = picks.join(cells, cell, maintain_order="left").explode("row")
    values = errors.drop(*SERIES, "local_date", "hour")[rows["row"]]
    return rows.select(*SERIES, "hour", "fallback").hstack(values)


def _recent(window: ErrorWindow, day: date, settings: Settings) -> Recent:
    """Never more than the plain window, however far another series had to look back."""
    samples, zone = settings.samples, settings.time_zone
    first = window_start(day, samples.window_days, samples)
    days_off = [d for d in dates_between(first, day) if is_day_off(d, samples.holidays)]
    start, end = day_start(first, zone), day_start(day + DAY, zone)
    local = pl.col("interval_start").dt.convert_time_zone(zone).dt.replace_time_zone(None).dt
    starts = pl.datetime_range(start, end, "5m", closed="left", eager=True)
    calendar = starts.to_frame("interval_start").with_columns(
        hour=local.hour(),
        minute=local.minute(),
        day_off=local.date().is_in(days_off) & samples.day_types,
        training=local.date() <= day - samples.lag_days * DAY,
        trading=local.date() == day,
    )
    intervals = window.intervals(start).drop("local_date", "hour")
    return Recent(calendar, intervals, window.binding(start))


def _areas_and_footprint(names: Sequence[str]) -> list[Group]:
    areas = tuple(sorted(set(names)))
    footprint = [Group(FOOTPRINT, areas)] if len(areas) > 1 else []
    return [Group(area, (area,)) for area in areas] + footprint


def _group_series(area_series: pl.DataFrame, groups: Sequence[Group]) -> pl.DataFrame:
    members = pl.DataFrame(
        [(group.name, area, len(group.areas)) for group in groups for area in group.areas],
        schema={"name": pl.String, "area": pl.String, "size": pl.Int32},
        orient="row",
    )
    return (
        members.join(area_series, on="area")
        .filter(pl.len().over("name", "market") == pl.col("size"))
        .group_by(pl.col("name").alias("area"), "market")
        .agg(pl.col("reference").any())
    )


def _with_missing(
    errors: pl.DataFrame, series: pl.DataFrame, dates: list[date], time_zone: str
) -> pl.DataFrame:
    span = sum(
        (day_start(d + DAY, time_zone) - day_start(d, time_zone) for d in dates), timedelta()
    )
    days = errors.select(*SERIES, "local_date").filter(pl.col("local_date").is_in(dates))
    found = days.group_by(SERIES).agg(found=pl.len().cast(pl.Int64))
    minutes = pl.col("market").replace_strict(INTERVAL_MINUTES, return_dtype=pl.Int64)
    missing = (span // timedelta(minutes=1)) // minutes - pl.col("found").fill_null(0)
    return series.join(found, SERIES, "left").with_columns(missing=missing).drop("found")


def _reference_run_up(settings: Settings) -> timedelta:
    reference = settings.reference
    lead = max(reference.rtd_lead_minutes, reference.fmm_lead_minutes)
    return timedelta(days=reference.days, minutes=lead)
