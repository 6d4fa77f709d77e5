"""What is asked of OASIS, and over which spans of time."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from itertools import groupby
from typing import Self

from flexramp.clock import DAY, dates_between, day_start, local_date

PACIFIC = "America/Los_Angeles"
"""The zone of OASIS's days, whatever the workspace's is."""

MONTH_DAYS = 30  # The limit is 31, which the autumn clock change would pass by an hour.


@dataclass(frozen=True)
class Query:
    """One report of one market run."""

    report: str
    version: int
    run: str
    most_days: int

    @property
    def name(self) -> str:
        return f"{self.report}-{self.run}"


QUERIES = tuple(
    Query(report, version, run, most_days)
    for report, version, most_days in (
        ("SLD_FCST", 1, MONTH_DAYS),
        ("SLD_ADV_FCST", 4, MONTH_DAYS),
        ("SLD_REN_FCST", 1, 1),
    )
    for run in ("RTD", "RTPD")
)


@dataclass(frozen=True)
class Request:
    """A query from `start` up to `end`, both in UTC."""

    query: Query
    start: datetime
    end: datetime

    def __str__(self) -> str:
        days = self.days
        dates = days[0] if len(days) == 1 else f"{days[0]} to {days[-1]}"
        return f"{self.query.name}, {dates}"

    @property
    def days(self) -> list[date]:
        return days_within(self.start, self.end)

    @property
    def parameters(self) -> dict[str, str]:
        query = self.query
        market = {"market_run_id": query.run}
        if query.report == "SLD_FCST":
            market = {"market_run_id": "RTM", "execution_type": query.run}
        return {
            "queryname": query.report,
            "version": str(query.version),
            **market,
            "startdatetime": f"{self.start:%Y%m%dT%H:%M}-0000",
            "enddatetime": f"{self.end:%Y%m%dT%H:%M}-0000",
            "resultformat": "6",  # CSV
        }

    def halves(self) -> list[Self]:
        """Two shorter requests, or none if this is 24 hours or less."""
        if self.end - self.start <= DAY:
            return []
        days = self.days
        middle = day_start(days[len(days) // 2], PACIFIC) if days[1:] else self.start + DAY / 2
        return [replace(self, end=middle), replace(self, start=middle)]


def days_within(start: datetime, end: datetime) -> list[date]:
    """OASIS's days that a span touches."""
    last = end - timedelta(seconds=1)
    return dates_between(local_date(start, PACIFIC), local_date(last, PACIFIC))


def requests_for(query: Query, days: Collection[date]) -> list[Request]:
    """The fewest requests that cover these days and no others."""
    requests = []
    for _, pairs in groupby(enumerate(sorted(days)), lambda pair: pair[1].toordinal() - pair[0]):
        run = [day for _, day in pairs]
        for position in range(0, len(run), query.most_days):
            span = run[position : position + query.most_days]
            start, end = day_start(span[0], PACIFIC), day_start(span[-1] + DAY, PACIFIC)
            requests.append(Request(query, start, end))
    return requests
