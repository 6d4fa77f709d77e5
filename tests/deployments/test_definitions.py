import asyncio
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import pytest

PACIFIC = "America/Los_Angeles"


@pytest.fixture
def firings(tmp_path, monkeypatch):
    """The times at which Prefect's scheduler would fire, asked from each start on."""
    monkeypatch.setenv("PREFECT_HOME", str(tmp_path))
    monkeypatch.setenv("DO_NOT_TRACK", "1")
    from prefect.server.schemas.schedules import CronSchedule

    from flexramp.deployments.definitions import daily_schedule

    def ask(at, zone, starts, count):
        ours = daily_schedule(at, zone)
        schedule = CronSchedule(cron=ours.cron, timezone=ours.timezone)

        async def dates():
            return [each for start in starts for each in await schedule.get_dates(count, start)]

        return [datetime.fromtimestamp(each.timestamp(), UTC) for each in asyncio.run(dates())]

    return ask


@pytest.mark.parametrize("at", [time(0), time(1, 30), time(2), time(2, 30), time(6), time(23, 30)])
@pytest.mark.parametrize(
    ("zone", "change"),
    [
        (PACIFIC, date(2026, 3, 8)),
        (PACIFIC, date(2026, 11, 1)),
        ("Europe/Berlin", date(2026, 3, 29)),
        ("Europe/Berlin", date(2026, 10, 25)),
    ],
)
def test_the_schedule_fires_once_on_a_clock_change_day(firings, zone, change, at):
    start = datetime.combine(change - timedelta(days=1), time(0), ZoneInfo(zone)).astimezone(UTC)
    # The scheduler asks again and again, also from inside the repeated hour.
    asked_at = [start + timedelta(minutes=20 * step) for step in range(3 * 60)]
    fired = sorted(set(firings(at, zone, asked_at, 2)))

    local = [each.astimezone(ZoneInfo(zone)) for each in fired]
    assert [each.date() for each in local[:4]] == [change + timedelta(n) for n in (-1, 0, 1, 2)]
    assert local[0].time() == local[2].time() == at


@pytest.mark.parametrize(
    ("at", "expected"),
    [
        (time(2, 30), datetime(2026, 3, 8, 10, 30, tzinfo=UTC)),  # skipped: 03:30 PDT
        (time(1, 30), datetime(2026, 11, 1, 8, 30, tzinfo=UTC)),  # repeated: the first, in PDT
    ],
)
def test_a_skipped_time_runs_an_hour_later_and_a_repeated_one_at_once(firings, at, expected):
    assert firings(at, PACIFIC, [expected - timedelta(hours=12)], 1) == [expected]
