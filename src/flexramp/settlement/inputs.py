"""What a trade date is settled from."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, Self, TypeVar

import polars as pl

from flexramp.clock import day_intervals
from flexramp.terms import TIMESTAMP, DesignName

START = "interval_start"
NAME = pl.Categorical()


@dataclass(frozen=True)
class Cleared:
    """A date's market results, as they are stored.

    intervals: interval_start and hour_ending, for every five minutes of the date.
    resources: resource, area, category (`supply` or `intertie`), and what its forecast error
        `follows`: its `forecast`, its `schedule`, or nothing unless it is solar or wind.
    schedules, balances: the columns of those reports, with RTD's last rows of the date before.
        A balance also has load_mw, the forecast of what its load's meter reads.
    blocks: resource, interval_start, its local minute and the mw of each self-scheduled intertie,
        for every five minutes from ten before the date until half an hour after it.
    """

    design: DesignName
    intervals: pl.DataFrame
    resources: pl.DataFrame
    schedules: pl.DataFrame
    balances: pl.DataFrame
    blocks: pl.DataFrame

    @classmethod
    def of(
        cls, tables: Mapping[str, pl.DataFrame], design: DesignName, day: date, time_zone: str
    ) -> Self:
        """From the store's tables, by their names."""
        minute = pl.col(START).dt.convert_time_zone(time_zone).dt.minute()
        resources, schedules, balances = (tables[n] for n in ("resources", "schedules", "balances"))
        blocks = tables["blocks"].with_columns(minute=minute)
        return cls(design, day_intervals(day, time_zone, 5), resources, schedules, balances, blocks)


@dataclass(frozen=True)
class Readings:
    """What the user has supplied for the date. Any of them may be empty.

    owners: participant, and either resource, or area and its share of that area's load.
    meters: interval_start, mw, and either resource, or area and optionally participant.
    adjustments: interval_start, resource, and the mw of import that were added to its schedule.
    """

    owners: pl.DataFrame
    meters: pl.DataFrame
    adjustments: pl.DataFrame

    @classmethod
    def none(cls) -> Self:
        names = dict.fromkeys(("resource", "area", "participant"), pl.String)
        values = pl.DataFrame(schema={**names, START: TIMESTAMP, "mw": pl.Float64})
        return cls(pl.DataFrame(schema={**names, "share": pl.Float64}), values, values)


InputsT = TypeVar("InputsT", Cleared, Readings)


def coded(inputs: InputsT) -> InputsT:
    """With text as categories, which join and sum much faster."""
    frames = {n: each for n, each in vars(inputs).items() if isinstance(each, pl.DataFrame)}
    changes: dict[str, Any] = {n: each.cast({pl.String: NAME}) for n, each in frames.items()}
    return replace(inputs, **changes)
