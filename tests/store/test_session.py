"""Frames into SQL and back."""

from datetime import UTC, date, datetime

import duckdb
import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from flexramp.store.engine import CONFIG
from flexramp.store.session import Session


@pytest.fixture
def session():
    with duckdb.connect(config=CONFIG) as connection:
        yield Session(connection)


def test_an_offered_frame_can_be_scanned_again_filtered_and_joined_to_itself(session):
    part = pl.DataFrame({"n": np.arange(150_000)})
    frame = pl.concat([part, part + 150_000], rechunk=False)[7:].with_columns(
        name=pl.format("a name too long to be inlined {}", pl.col("n") % 3)
    )
    session.offer("numbers", frame)
    for _ in range(2):
        assert_frame_equal(session.select("FROM numbers ORDER BY n"), frame)
        assert session.value("SELECT sum(n) FROM numbers WHERE n < 10") == 7 + 8 + 9
        assert session.value("SELECT min(n) FROM numbers WHERE name = ?", frame["name"][2]) == 9
        pairs = "SELECT count(*) FROM numbers AS a JOIN numbers AS b ON a.n = b.n + 1"
        assert session.value(pairs) == frame.height - 1


def test_offering_a_name_again_replaces_the_frame(session):
    session.offer("numbers", pl.DataFrame({"n": [1, 2]}))
    session.offer("numbers", pl.DataFrame({"m": [3]}))
    assert session.select("FROM numbers").to_dicts() == [{"m": 3}]


@pytest.mark.parametrize("height", [0, 2])
def test_values_and_types_survive_the_round_trip(session, height):
    frame = pl.DataFrame(
        {
            "text": ["O'Brien; --", None],
            "mw": [0.1 + 0.2, None],
            "day": [date(2020, 3, 8), None],
            "start": [datetime(2020, 11, 1, 9, tzinfo=UTC), None],
            "flag": [True, None],
        }
    ).head(height)
    session.offer("rows", frame)
    assert_frame_equal(session.select("FROM rows"), frame, check_exact=True)
