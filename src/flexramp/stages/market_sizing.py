"""The requirements that a trade date's market buys, for whichever groups of areas it forms."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from flexramp.arrays import Floats
from flexramp.clock import DAY
from flexramp.errors import HistoryError
from flexramp.settings import Settings
from flexramp.stages.day_sizing import size_day
from flexramp.stages.sizing import shortfall
from flexramp.store.samples import DayHistory, Group, read_day
from flexramp.store.session import Session
from flexramp.terms import DIRECTIONS, PARTS, Direction
from flexramp.workspace import Workspace

_VALUES = ("mw", *(f"{part}_share" for part in PARTS))


def group_of(areas: Sequence[str]) -> Group:
    members = tuple(sorted(areas))
    return Group("+".join(members), members)


@dataclass(frozen=True)
class Sized:
    """One date's history, with the requirements and curves of the market's method."""

    history: DayHistory
    requirements: pl.DataFrame
    curves: pl.DataFrame


def size(history: DayHistory, settings: Settings) -> Sized:
    sized = size_day(history, settings, [settings.method])
    return Sized(history, sized.requirements, sized.curves.filter(market="rtd"))


def read_market_history(
    session: Session, day: date, settings: Settings, areas: Sequence[str]
) -> list[DayHistory]:
    """For each area and for all together: the date's history, and the next date's if it has one.

    The last windows of a date look into the next, and buy to that date's requirements.
    """
    groups = list(dict.fromkeys([*(group_of([area]) for area in areas), group_of(areas)]))
    histories = []
    for each in (day, day + DAY):
        history = read_day(session, each, settings, groups)
        rtd = history.series.filter("complete", market="rtd")["area"]
        if lacking := [group.name for group in groups if group.name not in rtd]:
            if each == day:
                cause = shortfall(history, settings, ()) or f"{day}: no five-minute history"
                raise HistoryError(f"{cause}. The market needs RTD requirements for {lacking[0]}")
            break
        histories.append(history)
    return histories


class PoolSizer:
    """Fits a pass group's own models the first time that the market forms it."""

    def __init__(self, workspace: Workspace, grid: pl.DataFrame, dates: Sequence[Sized]) -> None:
        """`grid` has the timeline's interval_start and trade_date."""
        self._workspace, self._grid = workspace, grid
        self._dates: list[date] = grid["trade_date"].to_list()
        self._tables: dict[tuple[date, str, Direction], Floats] = {}
        for sized in dates:
            self._keep(sized)

    def __call__(
        self, areas: tuple[str, ...], direction: Direction, position: int
    ) -> tuple[float, Floats]:
        group, day = group_of(areas), self._dates[position]
        if (day, group.name, direction) not in self._tables:
            with self._workspace.database.read() as session:
                history = read_day(session, day, self._workspace.settings, [group])
            self._keep(size(history, self._workspace.settings))
        row = self._tables[day, group.name, direction][position]
        return float(row[0]), row[1:]

    def _keep(self, sized: Sized) -> None:
        rtd = sized.requirements.filter(market="rtd")
        for name in rtd["area"].unique():
            for direction in DIRECTIONS:
                rows = rtd.filter(area=name, direction=direction)
                table = on_grid(self._grid, rows, _VALUES)
                self._tables[sized.history.trade_date, name, direction] = table


def on_grid(
    grid: pl.DataFrame, rows: pl.DataFrame, columns: Sequence[str], on: str = "interval_start"
) -> Floats:
    """(positions, columns), NaN where `rows` has none."""
    found = grid.join(
        rows, left_on=on, right_on="interval_start", how="left", maintain_order="left"
    )
    return np.asarray(found.select(columns).to_numpy(), dtype=float)
