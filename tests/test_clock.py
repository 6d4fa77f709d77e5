"""Trade dates and day types, against the calendar."""

from datetime import UTC, date, datetime

import pytest

from flexramp.clock import day_intervals, day_start, is_day_off, local_date, nerc_holidays

ZONE = "America/Los_Angeles"


@pytest.mark.parametrize(
    ("day", "hours_ending"),
    [
        (date(2018, 7, 18), [*range(1, 25)]),
        (date(2018, 3, 11), [1, 2, *range(4, 25)]),
        (date(2018, 11, 4), [1, 2, 25, *range(3, 25)]),
    ],
)
def test_hours_are_numbered_as_caiso_does(day, hours_ending):
    assert day_intervals(day, ZONE, 60)["hour_ending"].to_list() == hours_ending
    assert day_intervals(day, ZONE, 5).height == 12 * len(hours_ending)


def test_the_repeated_hour_shares_its_clock_hour():
    assert day_intervals(date(2018, 11, 4), ZONE, 60)["hour"][:4].to_list() == [0, 1, 1, 2]


def test_a_trade_date_turns_at_local_midnight():
    assert day_start(date(2018, 11, 5), ZONE) == datetime(2018, 11, 5, 8, tzinfo=UTC)
    assert local_date(datetime(2018, 11, 5, 7, 59, tzinfo=UTC), ZONE) == date(2018, 11, 4)


def test_a_date_whose_midnight_is_skipped_starts_at_one():
    assert day_intervals(date(2018, 11, 4), "America/Sao_Paulo", 60)["hour"].to_list() == [
        *range(1, 24)
    ]


def test_a_sunday_holiday_moves_to_monday_and_a_saturday_one_stays():
    days = [(1, 1), (5, 31), (7, 5), (9, 6), (11, 25), (12, 25)]
    assert nerc_holidays(2021) == {date(2021, *day) for day in days}


def test_listed_holidays_replace_nercs_but_not_weekends():
    thanksgiving, friday, saturday = (date(2018, 11, day) for day in (22, 23, 24))
    assert [is_day_off(day) for day in (thanksgiving, friday, saturday)] == [True, False, True]
    listed = [is_day_off(day, (friday,)) for day in (thanksgiving, friday, saturday)]
    assert listed == [False, True, True]
