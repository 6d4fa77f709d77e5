"""What ingesting does to the stored history."""

from datetime import date

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from flexramp.errors import InputError
from flexramp.store import history
from flexramp.store.history import Changes
from tests.store.support import add, noisy, select, workspace

ORDER = ("area", "market", "vintage", "interval_start")


def table(columns, *rows):
    """Binding RTD rows of one area, each as (minute, cells)."""
    lines = (f"A,2020-07-15T10:{minute:02}:00,rtd,binding,{cells}\n" for minute, cells in rows)
    return f"area,interval_start,market,vintage,{columns}\n{''.join(lines)}"


def values(space):
    return select(space, "SELECT demand_mw, solar_mw, wind_mw FROM reports.history").rows()


def test_the_same_file_twice_changes_nothing(tmp_path):
    text = table("demand_mw", (0, 100), (5, 101))
    space = workspace(tmp_path, text)
    before = space.database.path.read_bytes()
    assert add(space, text).already_stored
    assert space.database.path.read_bytes() == before


def test_the_same_values_in_another_file_change_nothing(tmp_path):
    space = workspace(tmp_path, table("demand_mw", (0, 100), (5, 101)))
    assert add(space, table("demand_mw", (5, 101.0), (0, 100.0))).changes == Changes()
    assert select(space, "FROM superseded_forecasts").is_empty()


def test_a_later_file_corrects_an_earlier_one_and_both_are_kept(tmp_path):
    first = table("demand_mw", (0, 100), (5, 101))
    space = workspace(tmp_path, first)
    assert add(space, table("demand_mw", (5, 111), (10, 102))).changes == Changes(1, 1, 0)
    add(space, first)
    assert values(space) == [(100, 0, 0), (111, 0, 0), (102, 0, 0)]
    kept = "SELECT demand_mw, file_id, superseded_by_file_id FROM superseded_forecasts"
    assert select(space, kept).rows() == [(101, 1, 2)]


def test_an_empty_cell_is_unknown_and_erases_nothing(tmp_path):
    columns = "demand_mw,solar_mw,wind_mw"
    space = workspace(tmp_path, table(columns, (0, "100,,")))
    assert values(space) == [(100, None, None)]
    assert add(space, table(columns, (0, ",20,"))).changes == Changes(completed=1)
    assert values(space) == [(100, 20, None)]


@pytest.mark.parametrize("order", [1, -1])
def test_a_missing_column_is_zero_only_until_the_area_first_reports_it(tmp_path, order):
    files = [table("demand_mw", (0, 100), (5, 101), (10, 102)), table("solar_mw", (5, 20))]
    space = workspace(tmp_path, *files[::order])
    assert values(space) == [(100, 0, 0), (101, 20, 0), (102, None, 0)]


def test_a_file_with_one_bad_row_stores_nothing(tmp_path):
    space = workspace(tmp_path)
    with pytest.raises(InputError, match="line 3"):
        add(space, table("demand_mw", (0, 100), (5, "many")))
    assert values(space) == []
    assert select(space, "FROM files").is_empty()


def test_a_later_capacity_corrects_an_earlier_one(tmp_path):
    header = "area,date,solar_capacity_mw,wind_capacity_mw\n"
    space = workspace(tmp_path, header + "A,2020-01-01,200,50\n")
    changes = add(space, header + "A,2020-01-01,210,50\nA,2020-02-01,,60\n").changes
    assert changes == Changes(added=1, corrected=1)
    assert select(space, "FROM current_capacities ORDER BY ALL")["mw"].to_list() == [210, 50, 60]


def test_the_summaries_do_not_depend_on_how_the_rows_arrived(tmp_path):
    rows = noisy(np.random.default_rng(3), date(2020, 10, 31), date(2020, 11, 2))
    shuffled = rows.sample(fraction=1, shuffle=True, seed=3)
    wrong = shuffled[:50].with_columns(pl.col("wind_mw") + 1)
    whole = workspace(tmp_path / "whole", rows)
    pieces = workspace(tmp_path / "pieces", wrong, shuffled[300:], shuffled[:300])
    for name in ("history", "extents", "hour_digests"):
        sql = f"FROM {name} ORDER BY ALL"
        assert_frame_equal(select(pieces, sql), select(whole, sql), check_exact=True)
    add(pieces, wrong[:1])
    assert select(pieces, sql).join(select(whole, sql), on="digest", how="anti").height == 1


def test_every_digit_of_a_value_is_kept(tmp_path):
    mw = [0.1 + 0.2, 1 / 3, 1e-9, 25_000.123456789012]
    space = workspace(tmp_path, table("demand_mw", *zip(range(0, 20, 5), mw, strict=True)))
    assert [row[0] for row in values(space)] == mw


@pytest.mark.parametrize("name", ["forecasts.parquet", "errors-2017.parquet"])
def test_the_history_report_is_exactly_what_was_ingested(real_data, tmp_path, name):
    rows = pl.read_parquet(real_data / "caiso-2018" / name)
    stored = select(workspace(tmp_path, rows), "FROM reports.history")
    assert_frame_equal(stored, rows.sort(ORDER), check_exact=True)


def test_a_file_merged_in_slices_is_stored_as_if_at_once(tmp_path, monkeypatch):
    first = table("demand_mw", *((minute, minute) for minute in range(0, 40, 5)))
    second = table("demand_mw,wind_mw", *((minute, "30,1") for minute in range(55, 15, -5)))

    def stored(name):
        space = workspace(tmp_path / name, first)
        assert add(space, second).changes == Changes(added=4, corrected=3, completed=1)
        tables = ("forecasts", "superseded_forecasts", "extents", "hour_digests")
        return [select(space, f"FROM {each} ORDER BY ALL").rows() for each in tables]

    whole = stored("whole")
    monkeypatch.setattr(history, "SLICE_ROWS", 3)
    assert stored("sliced") == whole


def test_values_that_swap_intervals_change_the_hours_digest(tmp_path):
    space = workspace(tmp_path, table("wind_mw", (0, 1), (5, 2)))
    before = select(space, "SELECT digest FROM hour_digests").item()
    add(space, table("wind_mw", (0, 2), (5, 1)))
    assert select(space, "SELECT digest FROM hour_digests").item() != before
