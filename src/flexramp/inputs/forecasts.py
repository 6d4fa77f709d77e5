"""The forecast table's pieces as checked rows, one a key."""

import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Final

import numpy as np
import polars as pl

from flexramp.errors import InputError
from flexramp.file_settings import Reading
from flexramp.inputs.gathering import Gathering
from flexramp.inputs.reading.header import letters
from flexramp.inputs.reading.times import START, TIME_COLUMNS, time_column
from flexramp.inputs.tables import Table
from flexramp.terms import FOOTPRINT, INTERVAL_MINUTES, PARTS, PASS_GROUP, VINTAGES

SERIES: Final = ("area", "market", "vintage")
KEY: Final = (*SERIES, START)
VALUES: Final = tuple(f"{part}_mw" for part in PARTS)
ABSENT: Final = tuple(f"no_{part}" for part in PARTS)
MARKETS: Final = {**{name: name for name in INTERVAL_MINUTES}, "rtpd": "fmm", "rtuc": "fmm"}
OTHER_WORDS: Final = {"demand": ("load",), "solar": ("pv",), "wind": ()}
GRID_MICROSECONDS: Final = 300_000_000
SLICE_ROWS: Final = 1_000_000


@dataclass(frozen=True)
class Forecasts:
    """rows: area, market, vintage, interval_start, demand_mw, solar_mw, wind_mw (null where
    unknown), and no_demand, no_solar, no_wind (the column was missing). One row a key.
    The first three are text, or categories of text."""

    rows: pl.DataFrame
    notes: tuple[str, ...] = ()
    """What the user should know about how the file was read."""


def read_forecasts(
    name: str, tables: Iterable[Table], time_zone: str, reading: Reading
) -> Forecasts:
    gathered = _Rows(time_zone, reading)
    for table in tables:
        gathered.add(table)
    rows = gathered.finish()
    if rows.is_empty():
        raise InputError(f"{name}: none of its rows is of an interval that can be stored")
    return Forecasts(rows, tuple(gathered.notes))


class _Rows:
    """Gathers pieces. Names are kept as codes, so that a row takes about 40 bytes."""

    def __init__(self, time_zone: str, reading: Reading) -> None:
        self._gathering = Gathering(time_zone, reading)
        self._areas: dict[str, str] = {}
        self._blank: dict[str, set[str]] = defaultdict(set)
        self._filled: dict[str, set[str]] = defaultdict(set)
        self.notes = self._gathering.notes

    def add(self, table: Table) -> None:
        table.require(*SERIES)
        time_column(table)
        given = [name for name in VALUES if name in table.cells.columns]
        if not given:
            table.lacks("demand_mw, solar_mw or wind_mw")
        self._gathering.note_unread(unread_columns(table, (*SERIES, *TIME_COLUMNS), VALUES))
        area = areas(table, self._areas)
        market, minutes = table.by_distinct("market", _markets)
        (vintage,) = table.by_distinct("vintage", _vintages)
        hourly = market == "day-ahead"
        table.refuse(hourly & (vintage != "advisory"), "vintage", "must be advisory in day-ahead")
        values = pl.DataFrame([table.megawatts(name) for name in given])
        blank = values.select(pl.all_horizontal(pl.all().is_null())).to_series()
        rows = pl.DataFrame([area, market, vintage, *values]).with_columns(
            *(pl.lit(None, pl.Float64).alias(name) for name in VALUES if name not in given),
            *(pl.lit(name not in given).alias(no) for name, no in zip(VALUES, ABSENT, strict=True)),
        )
        rows = rows.select(*SERIES, *VALUES, *ABSENT)
        self._gathering.add(table, rows, minutes, blank, "an interval of its market")
        for known in rows.group_by("area").agg(pl.col(given).count()).iter_rows(named=True):
            for name in given:
                (self._filled if known[name] else self._blank)[name].add(known["area"])

    def finish(self) -> pl.DataFrame:
        rows = self._gathering.finish(SERIES).select(*KEY, *VALUES, *ABSENT)
        for name, blank in self._blank.items():
            if names := sorted(blank - self._filled[name]):
                self.notes.append(
                    f"{name} is empty throughout for {', '.join(names)}, which means unknown. "
                    "If there is none, write 0"
                )
        if (repeated := _repeated_rows(rows)).is_empty():
            return rows.drop_nulls(START) if rows[START].has_nulls() else rows
        repeats = rows[repeated].with_columns(row=repeated)
        self._gathering.refuse_clashes(repeats, KEY, *VALUES)
        merged = repeats.group_by(KEY, maintain_order=True).agg(
            pl.col(VALUES).drop_nulls().first(), pl.col(ABSENT).all()
        )
        return pl.concat([rows.filter(rows[START].is_not_null().scatter(repeated, False)), merged])


def area_spelling(name: str) -> str:
    """The same for names that differ only by a slip, such as `CISO`, `ciso` and `CISO.`."""
    return unicodedata.normalize("NFKC", name).casefold().rstrip(".")


def areas(table: Table, seen: dict[str, str], *, optional: bool = False) -> pl.Series:
    """`seen` gathers the file's names by their `area_spelling`."""

    def read(few: Table) -> pl.DataFrame:
        few.refuse_totals("area")
        names = few.names("area")
        few.refuse(names.is_null() & (not optional), "area", "is not allowed")
        reserved = names.is_in([FOOTPRINT, PASS_GROUP]) | names.str.contains("+", literal=True)
        few.refuse(reserved, "area", "is a name kept for groups of areas")
        for name in names.drop_nulls():
            if (first := seen.setdefault(area_spelling(name), name)) != name:
                few.refuse(names == name, "area", f"is spelt {first!r} above. Use one spelling")
        return names.cast(pl.Categorical).to_frame()

    return table.by_distinct("area", read).to_series()


def unread_columns(table: Table, keys: Collection[str], values: Sequence[str]) -> list[str]:
    """Refuses one that may be a missing one of `values`, which would be read as none of it."""
    unread = [name for name in table.cells.columns if name not in (*keys, *values)]
    missing = [name for name in values if name not in table.cells.columns]
    for name in unread if missing else ():
        alike = [wanted for wanted in missing if _resembles(name, wanted)]
        text = table.cells[name].cast(pl.String)
        if alike or text.str.contains(r"^[\s(+\-−]*\d[\d\s.,']*\)?(?i:e[+-]?\d+)?$").any():
            wanted = (alike or missing)[0]
            raise InputError(
                f"{table.sheet.header_place}: unknown column {name!r}, and no {wanted}. If it is "
                f'that, set columns = {{ "{name}" = "{wanted}" }} in [files]. If not, set '
                f'ignore = ["{name}"]'
            )
    return unread


def _resembles(name: str, wanted: str) -> bool:
    part, name = wanted.partition("_")[0], letters(name)
    has_word = any(word in name for word in (part, *OTHER_WORDS[part]))
    return has_word or bool(get_close_matches(name, [letters(wanted), part], cutoff=0.75))


def _markets(table: Table) -> pl.DataFrame:
    words = table.text("market").str.to_lowercase().str.replace(r"^day[ _]?ahead$", "day-ahead")
    market = words.replace_strict(MARKETS, default=None)
    table.refuse(market.is_null(), "market", f"is not one of {', '.join(MARKETS)}")
    minutes = market.replace_strict(INTERVAL_MINUTES).alias("minutes")
    return pl.DataFrame([market.cast(pl.Enum(sorted(INTERVAL_MINUTES))), minutes])


def _vintages(table: Table) -> pl.DataFrame:
    vintage = table.text("vintage").str.to_lowercase()
    table.refuse(~vintage.is_in(VINTAGES), "vintage", f"is not one of {', '.join(VINTAGES)}")
    return vintage.cast(pl.Enum(sorted(VINTAGES))).to_frame()


def _repeated_rows(rows: pl.DataFrame) -> pl.Series:
    """The positions of rows that share a key. One integer a row is sorted in place."""
    area, market, vintage = (pl.col(name).to_physical().cast(pl.Int64) for name in SERIES)
    key = ((area * 4 + market) * 4 + vintage) * 2**26 + pl.col(START).dt.epoch(
        "us"
    ) // GRID_MICROSECONDS
    keys = np.empty(rows.height - rows[START].null_count(), np.int64)
    filled = 0
    for piece in rows.iter_slices(SLICE_ROWS):
        own = piece.select(key.drop_nulls()).to_series().to_numpy()
        keys[filled : filled + len(own)] = own
        filled += len(own)
    keys.sort()
    twice = pl.Series(keys[1:][keys[1:] == keys[:-1]])
    if twice.is_empty():
        return twice
    pieces = rows.iter_slices(SLICE_ROWS)
    return (
        pl.concat(piece.select(key.is_in(twice.implode())) for piece in pieces)
        .to_series()
        .arg_true()
    )
