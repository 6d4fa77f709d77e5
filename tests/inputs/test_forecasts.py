"""Reading the forecast table and the capacity table."""

from datetime import UTC, date, datetime

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from flexramp.errors import InputError
from flexramp.inputs.content import read_file

ZONE = "America/Los_Angeles"
HEADER = "area,interval_start,market,vintage,demand_mw\n"
ROW = "A,2020-07-15T10:00:00,rtd,binding,100\n"


@pytest.fixture
def read(tmp_path):
    def rows(text):
        (tmp_path / "in.csv").write_text(text)
        return read_file(tmp_path / "in.csv", ZONE).rows

    return rows


@pytest.mark.parametrize(
    "time",
    [
        "2020-07-15T10:00:00",
        "2020-07-15 10:00",
        "2020-07-15T17:00:00.000Z",
        "2020-07-15T10:00-07:00",
        "2020-07-15T22:30:00+0530",
    ],
)
def test_a_time_has_an_offset_or_is_local(read, time):
    rows = read(f"{HEADER}A,{time},rtd,binding,100\n")
    assert rows["interval_start"].item() == datetime(2020, 7, 15, 17, tzinfo=UTC)


@pytest.mark.parametrize("cell", ["", '""', " "])
def test_an_empty_cell_is_unknown_and_a_missing_column_is_flagged(read, cell):
    rows = read(HEADER + ROW.replace("100", cell))
    assert rows.select("demand_mw", "no_demand", "no_solar").row(0) == (None, False, True)


def test_letter_case_and_other_names_for_fmm_are_accepted(read):
    rows = read(HEADER.upper() + ROW.replace("rtd,binding", "RTPD,Advisory"))
    assert rows.select("market", "vintage", "demand_mw").row(0) == ("fmm", "advisory", 100)


def test_an_identical_row_counts_once(read):
    assert read(HEADER + ROW + ROW).height == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the file is empty"),
        (HEADER, "a header but no rows"),
        (HEADER.replace("market", "run") + ROW, "no column market"),
        (HEADER.replace("demand", "load") + ROW, "no column demand_mw, solar_mw or wind_mw"),
        (HEADER.replace("\n", ",demand_mw\n") + ROW.replace("\n", ",5\n"), "more than one column"),
        (HEADER + ROW + ROW.replace("100", "101"), "line 3, interval_start: .* a second time"),
        (HEADER + ROW.replace("100", "many"), "line 2, demand_mw: 'many' is not a number"),
        (HEADER + ROW.replace("100", "inf"), "too large"),
        (HEADER + ROW.replace("rtd", "spot"), "market: 'spot' is not one of"),
        (HEADER + ROW.replace("binding", "final"), "vintage: 'final' is not one of"),
        (HEADER + ROW.replace("rtd", "day-ahead"), "must be advisory"),
        (HEADER + ROW.replace("10:00", "10:05").replace("rtd", "fmm"), "not the start of"),
        (HEADER + ROW.replace("2020-07-15T10", "2020-11-01T01"), "repeated autumn hour"),
        (
            HEADER + ROW.replace("2020-07-15T10", "2020-03-08T02"),
            "hour that America/Los_Angeles skips",
        ),
        (HEADER + ROW.replace("2020-07-15", "2020-07-32"), "is not a time"),
        (HEADER + ROW.replace("A,", "a+b,"), "kept for groups"),
        (HEADER + ROW.replace("A,", ","), "area: an empty cell"),
        ("area,date,wind_capacity_mw\nA,2020-01-01,-1\n", "is negative"),
    ],
)
def test_bad_input_names_the_file_and_the_cause(read, text, message):
    with pytest.raises(InputError, match=rf"in\.csv.*{message}"):
        read(text)


def test_capacities_become_a_row_a_known_part(read):
    rows = read("area,date,solar_capacity_mw,wind_capacity_mw\nA,2020-01-01,200,\n")
    assert rows.rows() == [("A", date(2020, 1, 1), "solar", 200)]


def test_caisos_csv_and_parquet_give_the_same_rows(real_data):
    key = ["area", "market", "vintage", "interval_start"]
    day = read_file(real_data / "caiso-2018/one-day.csv", ZONE).rows
    year = read_file(real_data / "caiso-2018/forecasts.parquet", ZONE).rows
    assert day.height == pl.read_csv(real_data / "caiso-2018/one-day.csv").height
    assert_frame_equal(day.sort(key), year.join(day, key, "semi").sort(key))
