"""The forecast table's pieces as checked rows, one a key."""

import unicodedata
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Sequence
from difflib import get_close_matches
from typing import Final

import numpy as np
import polars as pl

from flexramp.errors import InputError
from flexramp.file_settings import Reading
from flexramp.inputs import limits
from flexramp.inputs.reading.header import letters
from flexramp.inputs.reading.repeated_hour import settle
from flexramp.inputs.reading.times import START, TIME_COLUMNS, interval_starts, time_column
from flexramp.inputs.tables import Table
from flexramp.phrases import count
from flexramp.terms import FOOTPRINT, INTERVAL_MINUTES, PARTS, PASS_GROUP, VINTAGES

SERIES: Final = ("area", "market", "vintage")
KEY: Final = (*SERIES, START)
VALUES: Final = tuple(f"{part}_mw" for part in PARTS)
ABSENT: Final = tuple(f"no_{part}" for part in PARTS)
MARKETS: Final = {**{name: name for name in INTERVAL_MINUTES}, "rtpd": "fmm", "rtuc": "fmm"}
OTHER_WORDS: Final = {"demand": ("load",), "solar": ("pv",), "wind": ()}
GRID_MICROSECONDS: Final = 300_000_000
SLICE_ROWS: Final = 1_000_000


class ForecastRows:
    """Gathers pieces. Names are kept as codes, so that a row takes about 40 bytes."""

    def __init__(self, time_zone: str, reading: Reading) -> None:
        self._time_zone, self._reading = time_zone, reading
        self._frames: list[pl.DataFrame] = []
        self._unsure: list[pl.DataFrame] = []
        self._offsets = [0]
        self._origins: list[tuple[str, str, Sequence[int]]] = []
        self._areas: dict[str, str] = {}
        self._blank: dict[str, set[str]] = defaultdict(set)
        self._filled: dict[str, set[str]] = defaultdict(set)
        self.notes: list[str] = []

    def add(self, table: Table) -> None:
        rows, late = self._rows(table)
        unsure = (late != rows[START]).arg_true()
        self._unsure.append(pl.DataFrame({"row": unsure + self._offsets[-1], "late": late[unsure]}))
        self._frames.append(rows)
        given = [name for name in VALUES if name in table.cells.columns]
        for known in rows.group_by("area").agg(pl.col(given).count()).iter_rows(named=True):
            for name in given:
                (self._filled if known[name] else self._blank)[name].add(known["area"])
        self._offsets.append(self._offsets[-1] + rows.height)
        self._origins.append(
            (f"{table.name}, {table.sheet.source.unit}", time_column(table), table.lines)
        )
        if self._offsets[-1] > limits.ROWS:
            raise InputError(f"{table.name}: more than the limit of {limits.ROWS:,} rows")

    def finish(self) -> pl.DataFrame:
        rows, unsure = pl.concat(self._frames), pl.concat(self._unsure)
        self._frames.clear()
        starts = settle(rows.select(SERIES), rows[START], unsure, self._reading, self._place)
        if skipped := starts.null_count() - rows[START].null_count():
            self.notes.append(f"left out {count(skipped, 'row')} of the repeated autumn hour")
        rows = rows.with_columns(starts)
        for name, blank in self._blank.items():
            if names := sorted(blank - self._filled[name]):
                self.notes.append(
                    f"{name} is empty throughout for {', '.join(names)}, which means unknown. "
                    "If there is none, write 0"
                )
        if (repeated := _repeated_rows(rows)).is_empty():
            return rows.drop_nulls(START) if starts.has_nulls() else rows
        merged = self._merged(rows[repeated].with_columns(row=repeated))
        keep = starts.is_not_null().scatter(repeated, False)
        return pl.concat([rows.filter(keep), merged])

    def _rows(self, table: Table) -> tuple[pl.DataFrame, pl.Series]:
        table.require(*SERIES)
        column = time_column(table)
        given = [name for name in VALUES if name in table.cells.columns]
        if not given:
            table.lacks("demand_mw, solar_mw or wind_mw")
        if unread := unread_columns(table, (*SERIES, *TIME_COLUMNS), VALUES):
            self.notes.append(f"did not read {count(len(unread), 'column')}: {', '.join(unread)}")
        area = areas(table, self._areas)
        market, minutes = table.by_distinct("market", _markets)
        (vintage,) = table.by_distinct("vintage", _vintages)
        hourly = market == "day-ahead"
        table.refuse(hourly & (vintage != "advisory"), "vintage", "must be advisory in day-ahead")
        values = pl.DataFrame([table.megawatts(name) for name in given])
        blank = values.select(pl.all_horizontal(pl.all().is_null())).to_series()
        early, late = interval_starts(table, self._time_zone, minutes, blank)
        # Every zone is a whole number of quarter hours from UTC, but not of hours.
        clock = early
        if hourly.any():
            clock = early.dt.convert_time_zone(self._time_zone).dt.replace_time_zone(None)
        off_grid = clock.dt.epoch("us") % (minutes * 60_000_000) != 0
        edge = "start" if column == START else "end"
        table.refuse(off_grid, column, f"is not the {edge} of an interval of its market")
        rows = pl.DataFrame([area, market, vintage, early.alias(START), *values]).with_columns(
            *(pl.lit(None, pl.Float64).alias(name) for name in VALUES if name not in given),
            *(pl.lit(name not in given).alias(no) for name, no in zip(VALUES, ABSENT, strict=True)),
        )
        return rows.select(*KEY, *VALUES, *ABSENT).rechunk(), late

    def _merged(self, repeats: pl.DataFrame) -> pl.DataFrame:
        """Rows of one key may repeat or complete each other, but not differ."""
        first = {name: pl.col(name).drop_nulls().first() for name in VALUES}
        differs = pl.any_horizontal(pl.col(name) != first[name].over(KEY) for name in VALUES)
        clashes = repeats.with_columns(first_row=pl.col("row").first().over(KEY)).filter(differs)
        for row, first_row in clashes.select("row", "first_row").head(1).rows():
            raise InputError(
                f"{self._place(row)}: this interval comes a second time, with other values than "
                f"at {self._place(first_row)}"
            )
        return repeats.group_by(KEY, maintain_order=True).agg(*first.values(), pl.col(ABSENT).all())

    def _place(self, row: int) -> str:
        piece = bisect_right(self._offsets, row) - 1
        file, column, lines = self._origins[piece]
        return f"{file} {lines[row - self._offsets[piece]]}, {column}"


def area_spelling(name: str) -> str:
    """The same for names that differ only by a slip, such as `CISO`, `ciso` and `CISO.`."""
    return unicodedata.normalize("NFKC", name).casefold().rstrip(".")


def areas(table: Table, seen: dict[str, str]) -> pl.Series:
    """`seen` gathers the file's names by their `area_spelling`."""

    def read(few: Table) -> pl.DataFrame:
        few.refuse_totals("area")
        # `export` puts an apostrophe before a name that a spreadsheet would run as a formula.
        names = few.text("area").str.replace(r"^'([=\-@\x{FF1D}\x{FF0B}\x{FF0D}\x{FF20}])", "$1")
        reserved = names.is_in([FOOTPRINT, PASS_GROUP]) | names.str.contains("+", literal=True)
        few.refuse(reserved, "area", "is a name kept for groups of areas")
        for name in names:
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
