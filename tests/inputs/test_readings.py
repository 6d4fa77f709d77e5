"""Meter readings, adjustments and owners, from a user's file into the store."""

import polars as pl
import pytest

from flexramp.errors import InputError
from flexramp.stages.ingest import ingest_file
from tests.support import make_workspace, table

METERS = "resource,area,participant,interval_start,metered_mw\n"
OWNERS = "participant,resource,area,share\n"
NOON = "2021-06-12 12:00"


@pytest.fixture
def workspace(tmp_path):
    return make_workspace(tmp_path)


def give(workspace, text, name="given.csv", **options):
    (path := workspace.root / name).write_text(text)
    return ingest_file(workspace, path, **options)


def current(workspace, report, *columns):
    return table(workspace, report).filter(~pl.col("superseded")).select(columns).rows()


def test_a_row_is_a_resources_an_areas_or_one_participants_in_an_area(workspace):
    give(workspace, f"{METERS}G,A,its owner,{NOON},-5\n,A,,{NOON},70\n,A,north,{NOON},20\n")
    assert set(current(workspace, "readings", "resource", "area", "participant", "mw")) == {
        ("G", None, None, -5),
        (None, "A", None, 70),
        (None, "A", "north", 20),
    }


def test_energy_over_a_quarter_hour_is_its_mean_power_in_each_five_minutes(workspace):
    give(workspace, "Resource;Interval End;Minutes;Metered (MWh)\nG;2021-06-12 12:15;15;2,5\n")
    assert current(workspace, "readings", "interval_start", "mw") == [
        (f"2021-06-12T12:{minute}:00-07:00", 10) for minute in ("00", "05", "10")
    ]


def test_both_hours_of_the_autumn_night_are_kept(workspace):
    hours = "".join(f"tie,2021-11-07 0{hour}:00,60,{mw}\n" for mw, hour in enumerate((0, 1, 1, 2)))
    give(workspace, f"resource,interval_start,minutes,adjustment_mw\n{hours}")
    rows = dict(current(workspace, "readings", "interval_start", "mw"))
    assert len(rows) == 48
    assert (rows["2021-11-07T01:55:00-07:00"], rows["2021-11-07T01:00:00-08:00"]) == (1, 2)


def test_a_correction_wins_and_the_first_file_does_not_undo_it(workspace):
    first = f"{METERS}G,,,{NOON},5\nH,,,{NOON},6\n"
    give(workspace, first)
    second = give(workspace, f"{METERS}G,,,{NOON},7\nH,,,{NOON},6\nI,,,{NOON},8\nJ,,,{NOON},\n")
    assert str(second) == "given.csv: 3 rows (1 new, 1 corrected, 1 unchanged)"
    assert give(workspace, first, repeat="compare").overruled == 1
    assert current(workspace, "readings", "resource", "mw") == [("G", 7), ("H", 6), ("I", 8)]
    assert table(workspace, "readings").filter("superseded")["mw"].to_list() == [5]


def test_the_owners_of_a_load_are_replaced_together(workspace):
    first = f"{OWNERS}north,,A,0.5\nsouth,,A,0.5\nnorth,G,A,\n"
    give(workspace, first)
    second = give(workspace, f"{OWNERS}north,,A,0.5\nwest,,A,0.5\nnorth,G,,\n")
    assert str(second) == "given.csv: 3 rows (2 corrected, 1 unchanged)"
    assert give(workspace, first, repeat="compare").overruled == 2
    assert current(workspace, "owners", "participant", "resource", "area") == [
        ("north", "G", None),
        ("north", None, "A"),
        ("west", None, "A"),
    ]


def test_a_sale_holds_from_its_date(workspace):
    give(workspace, "participant,resource,date\nold,G,2020-01-01\nnew,G,2021-06-13\n")
    with workspace.database.read() as session:
        session.execute("SET VARIABLE trade_date = DATE '2021-06-12'")
        assert session.query("owners")["participant"].to_list() == ["old"]
        session.execute("SET VARIABLE trade_date = DATE '2021-06-13'")
        assert session.query("owners")["participant"].to_list() == ["new"]


def test_numbered_areas_keep_their_names_in_a_column_that_pandas_saved(workspace):
    stored = give(workspace, f"{METERS}G,,,{NOON},\n,1.0,,{NOON},70\n")
    assert current(workspace, "readings", "area", "mw") == [(1, 70)]
    assert table(workspace, "readings")["area"].dtype == pl.Int64
    assert stored.notes == ("left out 1 row without a value",)


ENDED = "resource,interval_start,interval_end,adjustment_mwh"


def test_an_end_may_stand_beside_a_start_as_the_clock_goes_back(workspace):
    give(workspace, f"{ENDED},minutes\ntie,2021-11-07T01:45:00-07:00,2021-11-07 01:00,5,15\n")
    assert current(workspace, "readings", "mw") == [(20,)] * 3


HOURLY = "".join(f"G,,,2021-06-12 0{hour}:00,5\n" for hour in range(3))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (METERS + HOURLY, "may not be of five minutes each"),
        (METERS.replace("metered_mw", "adjustment_mwh") + HOURLY, "may not be of five minutes"),
        (f"{ENDED}\ntie,{NOON},2021-06-12 13:00,5\n", "line 2, interval_end: .* is not five min"),
        (f"{METERS}G,,,{NOON},5\nG,,,{NOON},6\n", "line 3, interval_start: this interval comes a"),
        (f"{METERS}G,,,2021-06-12 12:02,5\n", "line 2, interval_start: .* is not the start of"),
        (f"{METERS},,north,{NOON},5\n", "line 2, resource: an empty cell is not allowed"),
        (f"{METERS},A,,{NOON},-5\n", "line 2, metered_mw: '-5' is negative, but is of a load"),
        (f"{METERS}G,,,{NOON},5\nTotal,,,{NOON},5\n", "line 3, resource: 'Total' marks a row of"),
        (f"{METERS}G,,,{NOON},\n", "none of its rows has a value"),
        (f"resource,interval_start,mw\nG,{NOON},5\n", "no column metered_mw, metered_mwh, adj"),
        (f"area,interval_start,adjustment_mw\nA,{NOON},5\n", "no column resource"),
        (f"resource,interval_start,metered_mw,metered_mwh\nG,{NOON},12,1\n", "has both metered"),
        (f"resource,interval_start,minutes,metered_mw\nG,{NOON},30,1\n", "'30' is not 5, 15 or"),
        (f"{OWNERS}north,G,,\nsouth,G,,\n", "line 3, participant: 'south' is a second owner"),
        (f"{OWNERS}north,G,,0.5\n", "line 2, share: '0.5' is not 1"),
        (f"{OWNERS}north,,A,0.5\nsouth,,A,0.4\n", "line 2, participant: .* do not sum to 1"),
        (f"{OWNERS}north,,A,\nsouth,,A,\n", "line 2, participant: .* do not sum to 1"),
        (f"{OWNERS}north,,A,60\nsouth,,A,40\n", "line 2, share: '60' is not above 0 and at most"),
        (f"{OWNERS},G,,\n", "line 2, participant: an empty cell is not allowed"),
        ("participant,area,shares\nnorth,A,1\n", "unknown column 'shares'. Did you mean share"),
    ],
)
def test_a_doubtful_file_is_refused_whole(workspace, text, message):
    with pytest.raises(InputError, match=f"given.csv.*{message}"):
        give(workspace, text)
    assert table(workspace, "readings").is_empty()
    assert table(workspace, "owners").is_empty()
