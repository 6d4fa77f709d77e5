"""Synthetic histories, and a workspace that holds them."""

from datetime import timedelta
from uuid import uuid4

import numpy as np
import polars as pl

from flexramp.clock import DAY, day_start
from flexramp.settings import Settings
from flexramp.stages.ingest import ingest_file
from flexramp.store.samples import read_day
from flexramp.workspace import Workspace

ZONE = "America/Los_Angeles"
LOCAL = pl.col("interval_start").dt.convert_time_zone(ZONE)


def series(first, last, market="rtd", vintage="binding", area="A", zone=ZONE, **parts):
    """Every interval of some dates. A part is a constant, or a function of the row numbers."""
    starts = pl.datetime_range(
        day_start(first, zone),
        day_start(last + DAY, zone),
        timedelta(minutes=5 if market == "rtd" else 15),
        closed="left",
        eager=True,
    )
    rows = np.arange(len(starts))
    return pl.DataFrame({"interval_start": starts}).with_columns(
        *(
            pl.Series(f"{part}_mw", (value(rows) if callable(value) else value) + 0.0 * rows)
            for part, value in parts.items()
        ),
        area=pl.lit(area),
        market=pl.lit(market),
        vintage=pl.lit(vintage),
    )


def noisy(rng, *arguments, **keywords):
    """A series of random values in which some rows are missing and some cells are empty."""

    def draw(low, high):
        def values(rows):
            mw = rng.uniform(low, high, len(rows)).round(2)
            return np.where(rng.random(len(rows)) < 0.01, np.nan, mw)

        return values

    parts = {"demand": draw(900, 1000), "solar": draw(0, 300), "wind": draw(0, 50)}
    rows = series(*arguments, **parts, **keywords).fill_nan(None)
    return rows.filter(rng.random(rows.height) > 0.03)


def workspace(folder, *tables, **settings):
    """A workspace with these settings, after ingesting each table as a file."""
    space = Workspace(folder, Settings.model_validate(settings))
    folder.mkdir(exist_ok=True)
    for table in tables:
        add(space, table)
    return space


def add(space, table):
    """Ingest CSV text, or a frame as Parquet."""
    path = space.root / f"{uuid4().hex}.{'csv' if isinstance(table, str) else 'parquet'}"
    if isinstance(table, str):
        path.write_text(table)
    else:
        table.write_parquet(path)
    return ingest_file(space, path)


def read(space, day, groups=None, **settings):
    """The history of a trade date, with some settings replaced."""
    changed = Settings.model_validate(space.settings.model_dump() | settings)
    with space.database.read() as session:
        return read_day(session, day, changed, groups)


def select(space, sql):
    with space.database.read() as session:
        return session.select(sql)
