"""Errors and samples recomputed one interval at a time, sharing no code with the product."""

from collections import defaultdict
from datetime import datetime, timedelta
from functools import cache
from zoneinfo import ZoneInfo

import numpy as np

PARTS = ("demand", "solar", "wind")
COLUMNS = [f"{part}_mw" for part in PARTS] + [
    f"{name}_{side}_mw" for side in ("high", "low") for name in ("net", *PARTS)
]
UNKNOWN = np.full(3, np.nan)
STEP = {"rtd": 300, "fmm": 900}
LEAD = {"rtd": 300, "fmm": 3000}


class Oracle:
    """Times are Unix seconds, and NaN is unknown. capacities: {area: {date: (solar, wind)}}."""

    def __init__(self, rows, holidays=(), capacities=None, zone="America/Los_Angeles"):
        self.holidays, self.capacities, self.zone = holidays, capacities or {}, ZoneInfo(zone)
        self.values, self.supplied = {}, defaultdict(lambda: np.zeros(3, bool))
        keys = rows.select("area", "market", "vintage", rows["interval_start"].dt.epoch("s"))
        for key, mw in zip(keys.rows(), rows.select(COLUMNS[:3]).to_numpy(), strict=True):
            self.values[key] = mw
            if key[2] != "binding":
                self.supplied[key[:2]] |= ~np.isnan(mw)
        self.advisory, self.observations = cache(self._advisory), cache(self._observations)

    def actual(self, area, start):
        return self.values.get((area, "rtd", "binding", start), UNKNOWN)

    def reference(self, area, start, lead):
        days_before = range(start - 7 * 86400, start, 86400)
        changes = np.array(
            [self.actual(area, t) - self.actual(area, t - lead) for t in days_before]
        )
        known = (~np.isnan(changes)).sum(axis=0)
        mean = np.nansum(changes, axis=0) / np.where(known, known, np.nan)
        return np.maximum(self.actual(area, start - lead) + mean, 0)

    def _advisory(self, area, market, start):
        given = self.values.get((area, market, "advisory", start), UNKNOWN)
        if self.supplied[area, market].all():
            return given
        slots = range(start, start + STEP[market], 300)
        made = sum(self.reference(area, t, LEAD[market]) for t in slots) / len(slots)
        return np.where(self.supplied[area, market], given, made)

    def scale(self, area, past, day):
        table = self.capacities.get(area)
        if not table:
            return np.ones(3)

        def installed(on):
            return np.array([1, *table[max((d for d in table if d <= on), default=min(table))]])

        return installed(day) / installed(past)

    def _observations(self, areas, market, past, day):
        """The date's complete intervals by clock hour, each as (start, *COLUMNS)."""
        first, end = (
            int(datetime(d.year, d.month, d.day, tzinfo=self.zone).timestamp())
            for d in (past, past + timedelta(1))
        )
        scales = {area: self.scale(area, past, day) for area in areas}
        by_hour = defaultdict(list)
        for start in range(first, end, STEP[market]):
            forecast = errors = 0
            for area, scale in scales.items():
                advisory = self.advisory(area, market, start)
                slots = range(start, start + STEP[market], 300)
                measured = np.array([self.actual(area, t) for t in slots]) - advisory
                given = self.values.get((area, market, "error", start), UNKNOWN)
                errors = errors + scale * np.where(np.isnan(measured), given, measured)
                forecast = forecast + scale * advisory
            if not np.isnan(errors).any():
                errors = np.column_stack([errors @ [1, -1, -1], errors])
                row = (start, *forecast, *errors.max(axis=0), *errors.min(axis=0))
                by_hour[datetime.fromtimestamp(start, self.zone).hour].append(row)
        return by_hour

    def sample(self, areas, market, day, hour):
        """The fallback's name, and the rows in time order."""

        def off(date):
            return date.isoweekday() > 5 or date in self.holidays

        near = [(hour - 1) % 24, hour, (hour + 1) % 24]
        for fallback, days, hours, typed in [
            (None, 30, [hour], True),
            ("neighbouring hours", 30, near, True),
            ("both day types", 30, near, False),
            *((f"{days}-day window", days, near, False) for days in (60, 120, 240, 365)),
        ]:
            dates = [day - timedelta(back) for back in range(2, days + 2)]
            rows = [
                row
                for past in dates
                if not typed or off(past) == off(day)
                for h in hours
                for row in self.observations(areas, market, past, day)[h]
            ]
            if len(rows) >= 20:
                return fallback, np.array(sorted(rows))
        raise AssertionError("too little history")

    def check(self, history, name, areas, market):
        """Compare one series' samples, and the date's own forecasts and errors."""
        day = history.trade_date

        def numbers(frame, columns):
            starts = frame["interval_start"].dt.epoch("s")
            return frame.select(starts, *columns).to_numpy()

        def compare(found, expected):
            np.testing.assert_allclose(found, expected, rtol=0, atol=1e-5)

        for hour in range(24):
            fallback, rows = self.sample(areas, market, day, hour)
            found = history.samples.filter(area=name, market=market, hour=hour)
            assert set(found["fallback"]) == {fallback}
            compare(numbers(found, COLUMNS), rows)
        hours = self.observations(areas, market, day, day).values()
        own = np.array(sorted(row for rows in hours for row in rows)).reshape(-1, 12)
        errors = history.errors.filter(area=name, market=market)
        compare(numbers(errors, ["net_high_mw", "net_low_mw"]), own[:, [0, 4, 8]])
        advisories = history.advisories.filter(area=name, market=market)
        advisories = errors.join(advisories, "interval_start", "left", maintain_order="left")
        compare(numbers(advisories, COLUMNS[:3]), own[:, :4])
