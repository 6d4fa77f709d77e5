"""The columns of the reports, for results that never pass through a database."""

from collections.abc import Mapping
from functools import cache

import duckdb
import polars as pl

from flexramp.store import migrations
from flexramp.store.engine import CONFIG
from flexramp.store.session import Session


@cache
def report_columns(*names: str) -> Mapping[str, pl.Schema]:
    """Read from the views themselves, in an empty database in memory."""
    with duckdb.connect(config=CONFIG) as connection:
        session = Session(connection)
        session.execute("SET TimeZone = 'UTC'")
        migrations.create(session)
        return {name: session.select(f'FROM reports."{name}" LIMIT 0').schema for name in names}
