"""Local times on the days when the clock skips an hour or repeats one."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from flexramp.errors import InputError
from flexramp.file_settings import Reading
from flexramp.inputs.content import read_file
from flexramp.inputs.reading import text as text_blocks

ZONE = ZoneInfo("America/Los_Angeles")
STEP = timedelta(minutes=5)
SPRING = [datetime(2020, 3, 8, 8, tzinfo=UTC) + n * STEP for n in range(23 * 12)]
AUTUMN = [datetime(2020, 11, 1, 7, tzinfo=UTC) + n * STEP for n in range(25 * 12)]
NUMBERED = "trade_date,hour_ending,interval"
LABELS = {
    "start": ("interval_start", lambda t: f"{t.astimezone(ZONE):%F %R}"),
    "named": ("interval_start", lambda t: f"{t.astimezone(ZONE):%F %R %Z}"),
    "end by the old clock": ("interval_end", lambda t: f"{t.astimezone(ZONE) + STEP:%F %R}"),
    "end by the new clock": ("interval_end", lambda t: f"{(t + STEP).astimezone(ZONE):%F %R}"),
    "hour ending": (
        NUMBERED,
        lambda t: (
            f"{(c := t.astimezone(ZONE)):%F},{25 if c.fold else c.hour + 1},{c.minute // 5 + 1}"
        ),
    ),
}


@pytest.fixture
def read(tmp_path):
    def rows(header, lines, **settings):
        path = tmp_path / "in.csv"
        path.write_text("\n".join([f"{header},demand_mw", *lines, ""]))
        constants = {"market": "rtd", "vintage": "binding"}
        constants |= {} if "area" in header else {"area": "A"}
        found = read_file(path, ZONE.key, Reading(constants=constants, **settings)).rows
        return sorted(found["interval_start", "demand_mw"].rows())

    return rows


def numbered(instants):
    return [(instant, n) for n, instant in enumerate(instants)]


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("label", LABELS)
def test_every_interval_of_both_days_lands_on_its_instant(read, label, order):
    header, spell = LABELS[label]
    rows = numbered(SPRING + AUTUMN)
    assert read(header, [f"{spell(time)},{n}" for time, n in rows][::order]) == rows


def test_each_area_is_settled_by_its_own_rows_across_pieces(read, monkeypatch):
    monkeypatch.setattr(text_blocks, "BLOCK_BYTES", 1_000)
    rows, spell = numbered(AUTUMN[:48]), LABELS["start"][1]
    lines = [f"{area},{spell(time)},{n}" for time, n in rows for area in "AB"]
    assert read("area,interval_start", lines) == sorted(rows * 2)


@pytest.mark.parametrize(
    ("label", "skipped"),
    [
        ("start", [f"2020-03-08 02:{m:02}" for m in range(0, 60, 5)]),
        ("end by the old clock", ["2020-03-08 02:05", "2020-03-08 02:55", "2020-03-08 03:00"]),
        ("end by the new clock", ["2020-03-08 02:00", "2020-03-08 02:55"]),
        ("hour ending", ["2020-03-08,3,1", "2020-03-08,3,12", "2020-03-08,25,1"]),
    ],
)
def test_blank_rows_may_hold_the_place_of_the_skipped_hour(read, label, skipped):
    header, spell = LABELS[label]
    lines = [f"{spell(time)},{n}" for time, n in numbered(SPRING)]
    lines[24:24] = [f"{time}," for time in skipped]
    assert read(header, lines) == numbered(SPRING)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("2020-03-08,3,1", "hour_ending: '3' is not an hour of that date"),
        ("2020-07-15,25,1", "hour_ending: '25' is not an hour of that date"),
        ("2020-07-15,0,1", "hour_ending: '0' is not from 1 to 25"),
        ("2020-07-15,1,13", "interval: '13' is not from 1 to 12"),
        ("2020-07-15,1,0", "interval: '0' is not from 1 to 12"),
    ],
)
def test_an_hour_or_interval_that_the_date_lacks_is_refused(read, row, message):
    with pytest.raises(InputError, match=f"line 2, {message}"):
        read(NUMBERED, [f"{row},7"])


def test_a_repeated_hour_sorted_by_its_labels_is_refused(read):
    lines = sorted(f"{LABELS['start'][1](time)},{n}" for time, n in numbered(AUTUMN))
    with pytest.raises(InputError, match=r"line 14, interval_start: .* set repeated_hour"):
        read("interval_start", lines)
    kept = read("interval_start", lines, repeated_hour="skip")
    assert kept == numbered(AUTUMN)[:12] + numbered(AUTUMN)[36:]


@pytest.mark.parametrize(("which", "absent"), [("first", 24), ("second", 12)])
def test_a_repeated_hour_that_comes_once_needs_the_setting(read, which, absent):
    rows = numbered(AUTUMN)
    del rows[absent : absent + 12]
    lines = [f"{LABELS['start'][1](time)},{n}" for time, n in rows]
    with pytest.raises(InputError, match="repeated_hour"):
        read("interval_start", lines)
    assert read("interval_start", lines, repeated_hour=which) == rows


def test_one_hour_with_two_rows_swapped_is_not_taken_for_two_hours(read):
    rows = numbered(AUTUMN[:24] + AUTUMN[36:48])
    rows[13], rows[14] = rows[14], rows[13]
    with pytest.raises(InputError, match="repeated_hour"):
        read("interval_start", [f"{LABELS['start'][1](time)},{n}" for time, n in rows])
