"""Which errors a trade date's samples hold."""

from datetime import date, timedelta

import polars as pl
import pytest

from flexramp.clock import dates_between, day_start
from tests.store.support import LOCAL, ZONE, read, series, workspace

WEDNESDAY = date(2020, 7, 15)


def errors(first, last, market="fmm", **keywords):
    return series(first, last, market, "error", demand=lambda rows: rows % 17, **keywords)


def back(days):
    return WEDNESDAY - timedelta(days)


def dates(history):
    return set(history.samples.select(LOCAL.dt.date()).to_series())


@pytest.fixture(scope="module")
def year(tmp_path_factory):
    rows = errors(date(2020, 1, 1), date(2020, 12, 31))
    return workspace(tmp_path_factory.mktemp("year"), rows)


def test_the_window_runs_from_31_to_2_days_before(year):
    history = read(year, WEDNESDAY, samples={"day_types": False})
    assert dates(history) == set(dates_between(date(2020, 6, 14), date(2020, 7, 13)))
    assert history.samples.height == 30 * 96
    assert history.samples.select((LOCAL.dt.hour() == pl.col("hour")).all()).item()
    assert history.series.rows() == [("A", "fmm", False, True, 0)]


def test_a_holiday_samples_weekends_and_a_weekday_leaves_holidays_out(year):
    weekends = {date(2020, 8, day) for day in (8, 9, 15, 16, 22, 23, 29, 30)} | {date(2020, 9, 5)}
    assert dates(read(year, date(2020, 9, 7))) == weekends
    weekdays = dates(read(year, date(2020, 9, 10)))
    assert len(weekdays) == 21
    assert date(2020, 9, 7) not in weekdays
    assert date(2020, 9, 7) in dates(read(year, date(2020, 9, 10), samples={"holidays": []}))


@pytest.mark.parametrize(
    ("day", "hour", "extra", "intervals"),
    [(date(2020, 3, 8), 2, -4, 92), (date(2020, 11, 1), 1, 4, 100)],
)
def test_clock_changes_give_one_hour_no_errors_or_twice_as_many(year, day, hour, extra, intervals):
    history = read(year, day + timedelta(3), samples={"day_types": False})
    sizes = dict(history.samples["hour"].value_counts().rows())
    assert sizes == {h: 120 + extra * (h == hour) for h in range(24)}
    assert history.series["missing"].item() == 0
    assert read(year, day).errors.height == intervals


def test_pooled_hours_wrap_round_midnight(year):
    samples = read(year, WEDNESDAY, samples={"pooled_hours": 2}).samples
    assert set(samples.filter(hour=0).select(LOCAL.dt.hour()).to_series()) == {22, 23, 0, 1, 2}
    assert set(samples["fallback"]) == {None}


def test_a_window_without_the_dates_day_type_is_widened(year):
    history = read(year, date(2020, 7, 14), samples={"window_days": 2})
    assert set(history.samples["fallback"]) == {"both day types"}


def test_hours_are_local_in_a_zone_with_a_half_hour_offset(tmp_path):
    zone = "Asia/Kolkata"
    space = workspace(tmp_path, errors(back(40), WEDNESDAY, zone=zone), time_zone=zone)
    samples = read(space, WEDNESDAY).samples.filter(hour=0)
    times = samples["interval_start"].dt.strftime("%H:%M")
    assert set(times) == {"18:30", "18:45", "19:00", "19:15"}


def test_too_few_observations_widen_in_turn(tmp_path):
    cases = {  # area: (days back that have errors, fallback, observations)
        "A": ((2, 5, 6, 7, 8), None, 20),
        "B": ((2, 3, 5, 6, 7), "neighbouring hours", 48),
        "C": ((2, 3), "both day types", 24),
        "D": ((31, 61), "60-day window", 24),
        "E": ((31, 62), "120-day window", 24),
        "F": ((2, 241), "240-day window", 24),
        "G": ((2, 366), "365-day window", 24),
    }
    rows = pl.concat(
        errors(back(n), back(n), area=area)
        for area, (days_back, *_) in cases.items()
        for n in (0, 1, *days_back, 367)
    )
    history = read(workspace(tmp_path, rows), WEDNESDAY)
    for area, (_, fallback, observations) in cases.items():
        sizes = history.samples.filter(area=area).group_by("hour", "fallback").len()
        assert sorted(sizes.rows()) == [(hour, fallback, observations) for hour in range(24)]
    assert history.history_start <= history.samples["interval_start"].min()


def test_a_history_too_short_for_any_window_still_depends_on_the_longest(tmp_path):
    history = read(workspace(tmp_path, errors(back(2), WEDNESDAY)), WEDNESDAY)
    assert not history.series["complete"].item()
    assert history.history_start == day_start(back(366), ZONE)


def test_an_area_with_too_little_history_is_marked_and_the_others_are_drawn(tmp_path):
    short = [errors(back(n), back(n), area="B") for n in (2, 367)]
    history = read(workspace(tmp_path, errors(back(40), WEDNESDAY), *short), WEDNESDAY)
    assert history.series.select("area", "complete", "missing").rows() == [
        ("A", True, 0),
        ("B", False, 20 * 96),
        ("footprint", False, 20 * 96),
    ]
    assert history.samples.select("area", "fallback").unique().rows() == [("A", None)]
    assert history.history_start == day_start(back(366), ZONE)


def test_one_areas_long_window_changes_nothing_for_another(tmp_path):
    old = errors(back(50), back(45), area="B")
    space = workspace(tmp_path, errors(back(70), WEDNESDAY), old)
    history, alone = read(space, WEDNESDAY), read(space, WEDNESDAY, areas=["A"])
    assert history.samples.filter(area="A").equals(alone.samples)
    assert history.errors.equals(alone.errors)
    assert set(history.samples.filter(area="footprint")["fallback"]) == {"60-day window"}
    assert history.series["missing"].to_list() == [0, 21 * 96, 21 * 96]


def test_the_footprint_has_only_the_markets_of_all_its_areas(tmp_path):
    rows = [errors(back(9), WEDNESDAY, m, area=a) for a in "AB" for m in ("fmm", "rtd")]
    history = read(workspace(tmp_path, pl.concat(rows[:3])), WEDNESDAY)
    assert history.series.filter(area="footprint")["market"].to_list() == ["fmm"]


def test_a_date_before_all_history_has_no_series(year):
    history = read(year, date(2019, 6, 1))
    assert history.series.is_empty()
    assert history.samples.is_empty()
