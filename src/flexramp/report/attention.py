"""What an operator should look at in a trade date's results, in a few lines."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date

import polars as pl

from flexramp.clock import DAY, day_start, is_over
from flexramp.phrases import count, printable, series_names, spans
from flexramp.report.coverage import trailing_coverage
from flexramp.report.local_time import LENGTH, time_spans
from flexramp.report.views import read_report
from flexramp.store.results import Stage, read_records
from flexramp.store.session import Session
from flexramp.terms import FOOTPRINT
from flexramp.workspace import Workspace

SMALLEST_MW = 0.005  # less than this shows as 0.00
MOST_NAMED = 5
_SAMPLE_GAP = re.compile(r"(.*) (rtd|fmm): gaps leave ([\d,]+) intervals? out of the samples", re.S)


@dataclass(frozen=True)
class Item:
    """Both are plain text of one line, to be escaped by whoever shows them."""

    topic: str
    text: str


def in_results(workspace: Workspace, day: date) -> tuple[Item, ...]:
    """The most serious first. What is so on every date, such as a reference forecast, is not."""
    with workspace.database.read() as session:
        stored = _Stored(session, day, workspace.settings.time_zone, workspace.settings.method)
        requirements = stored.report("requirements").filter(method=stored.method)
        found = (
            *_gaps(stored, requirements),
            *_widened_samples(requirements),
            *_low_coverage(stored),
            *_failed_tests(stored),
            *_shortages_and_slacks(stored),
            *_windows(stored),
        )
    return tuple(Item(item.topic, printable(item.text)) for item in found)


@dataclass(frozen=True)
class _Stored:
    session: Session
    day: date
    time_zone: str
    method: str

    def report(self, name: str) -> pl.DataFrame:
        return read_report(self.session, name, self.day)

    def warnings(self, stage: Stage) -> list[str]:
        records = read_records(self.session, stage, self.day, self.day)
        return records[0].warnings if records else []

    def when(self, rows: pl.DataFrame) -> str:
        return time_spans(rows, self.time_zone)

    def where_and_when(self, rows: pl.DataFrame) -> str:
        markets = (market if market == "day-ahead" else market.upper() for market in rows["market"])
        return f"in {', '.join(sorted(set(markets)))}: {self.when(rows)}"


def _gaps(stored: _Stored, requirements: pl.DataFrame) -> Iterator[Item]:
    """Also the stand-ins. A date that is not over, and awaits all its forecasts, has neither."""
    own = requirements.filter(pl.col("area") != FOOTPRINT)
    if is_over(stored.day, stored.time_zone):
        missing = own.join(
            stored.report("errors"), ["area", "market", "interval_start"], how="anti"
        )
        stand_ins = own.filter("provisional").join(missing, ["area", "market"], how="anti")
        if stored.method == "mosaic":  # On a history of errors alone, it is always provisional.
            advised = stored.report("forecasts").filter(vintage="advisory")
            stand_ins = stand_ins.join(advised, ["area", "market"], how="semi")
    else:
        partly = ~pl.col("provisional").all().over("area", "market")
        missing, stand_ins = own.filter("provisional", partly), own.clear()
    if missing.height:
        yield Item("Gap", f"Forecasts are missing for {_series(missing)}: {stored.when(missing)}")
    for warning in stored.warnings("clearing"):
        if warning.startswith("gap: "):
            yield Item("Gap", f"In clearing, {warning.removeprefix('gap: ')}")
    gaps = [m for m in map(_SAMPLE_GAP.fullmatch, stored.warnings("sizing")) if m]
    if gaps := [gap for gap in gaps if gap[1] != FOOTPRINT]:
        most = count(max(int(gap[3].replace(",", "")) for gap in gaps), "interval")
        names = series_names((gap[1], gap[2]) for gap in gaps)
        yield Item("Gap", f"Gaps in the history leave up to {most} out of the samples: {names}")
    if stand_ins.height:
        yield Item(
            "Fallback",
            f"The {stored.method} requirement is provisional for {_series(stand_ins)}: "
            f"{stored.when(stand_ins)}",
        )


def _widened_samples(requirements: pl.DataFrame) -> Iterator[Item]:
    for (fallback,), rows in _groups(requirements.drop_nulls("fallback"), "fallback"):
        yield Item(
            "Fallback",
            f"Too few observations, so samples were widened ({fallback}) for {_series(rows)}, "
            f"in hours ending {spans(rows['hour_ending'].unique())}",
        )


def _low_coverage(stored: _Stored) -> Iterator[Item]:
    """Of the method that the market buys to."""
    if coverage := trailing_coverage(stored.session, stored.day, stored.method):
        yield from (Item("Low coverage", f"{coverage.title}: {each}") for each in coverage.warnings)


def _failed_tests(stored: _Stored) -> Iterator[Item]:
    failed = stored.report("sufficiency").filter(passed=False).with_columns(market=pl.lit("fmm"))
    for (direction,), rows in _groups(failed, "direction"):
        yield Item(
            "Failed test",
            f"The {direction}ward sufficiency test failed in {_areas(rows['area'])}: "
            f"{stored.when(rows)}",
        )


def _shortages_and_slacks(stored: _Stored) -> Iterator[Item]:
    slacks = _booked_slacks(stored)
    short = pl.col("kind").str.contains("^shortage$|shortfall$")
    for (kind,), rows in _groups(slacks.filter(short), "kind"):
        what, where = ("Energy shortage", _areas) if kind == "shortage" else (f"A {kind}", _names)
        yield Item(
            "Shortage",
            f"{what} of up to {_most(rows['mw'])} in {where(rows['name'])}, "
            f"{stored.where_and_when(rows)}",
        )
    unbought = stored.report("procurement").filter(pl.col("surplus_mw") > SMALLEST_MW)
    for (_, direction), rows in _groups(unbought, "market", "direction"):
        yield Item(
            "Shortage",
            f"Up to {_most(rows['surplus_mw'])} less {direction}ward ramp than required was "
            f"bought for {_names(rows['area'])}, {stored.where_and_when(rows)}",
        )
    for (kind,), rows in _groups(slacks.filter(~short), "kind"):
        yield Item(
            "Constraint",
            f"A constraint gave way ({kind}) by up to {_most(rows['mw'])} at "
            f"{_names(rows['name'])}, {stored.where_and_when(rows)}",
        )


def _booked_slacks(stored: _Stored) -> pl.DataFrame:
    """Those of a binding dispatch or of the deployment of its awards, dated by that dispatch."""
    ahead = pl.col("intervals_ahead") - (pl.col("scenario") != "base").cast(int)
    binding = pl.when(market="day-ahead").then(ahead >= 0).otherwise(ahead == 0)
    return (
        stored.report("slacks")
        .filter(binding, pl.col("market") != "stuc", pl.col("mw") > SMALLEST_MW)
        .with_columns(pl.col("interval_start") + ahead * LENGTH)
        .filter(pl.col("interval_start") < day_start(stored.day + DAY, stored.time_zone))
    )


def _windows(stored: _Stored) -> Iterator[Item]:
    windows = stored.report("windows")
    lossless = windows.filter(pl.col("warning").str.contains("cleared without losses"))
    if lossless.height:
        yield Item(
            "Lossless",
            f"{count(lossless.height, 'window')} fell back to clearing without losses, "
            f"{stored.where_and_when(lossless)}",
        )
    if (late := windows.filter("timed_out")).height:
        yield Item(
            "Timed out",
            f"The search of {count(late.height, 'window')} ran out of time, and its commitment may "
            f"cost up to {max(late['gap']):.2%} more than the best, {stored.where_and_when(late)}",
        )


def _groups(rows: pl.DataFrame, *keys: str) -> Iterable[tuple[tuple[object, ...], pl.DataFrame]]:
    return rows.sort(keys).group_by(keys, maintain_order=True)


def _series(rows: pl.DataFrame) -> str:
    return series_names(rows.select("area", "market").unique().iter_rows())


def _names(names: pl.Series) -> str:
    distinct = names.unique().sort()
    rest = len(distinct) - MOST_NAMED
    return ", ".join(distinct.head(MOST_NAMED)) + (f" and {rest:,} more" if rest > 0 else "")


def _areas(names: pl.Series) -> str:
    return f"area{'s' * (names.n_unique() > 1)} {_names(names)}"


def _most(mw: pl.Series) -> str:
    return f"{max(mw):,.2f} MW"
