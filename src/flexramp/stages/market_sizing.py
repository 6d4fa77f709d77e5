"""The requirements that a trade date's market buys, for whichever groups of areas it forms."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from flexramp.arrays import Floats
from flexramp.cascade.timeline import FIVE_MINUTE_BOUND
from flexramp.clock import DAY
from flexramp.errors import HistoryError
from flexramp.settings import Settings
from flexramp.sizing.bid_based import day_ahead_requirements, five_minute_bounds
from flexramp.stages.day_sizing import size_day
from flexramp.stages.regulation import regulation_of
from flexramp.stages.sizing_notes import shortfall
from flexramp.store.samples import DayHistory, Group, read_day
from flexramp.store.session import Session
from flexramp.terms import DIRECTIONS, PARTS, SIZED_MARKETS, Direction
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
    return Sized(history, sized.requirements, sized.curves)


def read_market_history(
    session: Session, day: date, workspace: Workspace, areas: Sequence[str]
) -> list[DayHistory]:
    """For each area and for all together: the date's history, and the next date's if it has one.

    The last windows of a date look into the next, and buy to that date's requirements.
    """
    groups = list(dict.fromkeys([*(group_of([area]) for area in areas), group_of(areas)]))
    settings, histories = workspace.settings, []
    for each in (day, day + DAY):
        history = read_day(session, each, settings, groups, None, regulation_of(workspace, each))
        sized = set(history.series.filter("complete").select("area", "market").iter_rows())
        markets = ["rtd"] if settings.market.rtd_only else SIZED_MARKETS
        if lacking := [(g.name, m) for m in markets for g in groups if (g.name, m) not in sized]:
            if each == day:
                area, market = lacking[0]
                cause = shortfall(history, settings, ()) or f"{day}: no five-minute history"
                needs = f"The market needs {market.upper()} requirements for {area}"
                raise HistoryError(f"{cause}. {needs}{', or market.rtd_only' * (market != 'rtd')}")
            break
        histories.append(history)
    return histories


class PoolSizer:
    """Fits a pass group's own models the first time that the market forms it."""

    def __init__(self, workspace: Workspace, grid: pl.DataFrame, dates: Sequence[Sized]) -> None:
        """`grid` is `market_timeline.market_grid`."""
        self._workspace, self._grid = workspace, grid
        self._dates: list[date] = grid["trade_date"].to_list()
        self._day = dates[0].history.trade_date
        self._tables: dict[tuple[date, str, str, Direction], Floats] = {}
        for sized in dates:
            self._keep(sized)

    def __call__(
        self, areas: tuple[str, ...], market: str, direction: Direction, position: int
    ) -> tuple[float, Floats]:
        # What goes by the clock hour is the trade date's own, past midnight too.
        day = self._dates[position] if market in SIZED_MARKETS else self._day
        group = group_of(areas)
        if (day, group.name, market, direction) not in self._tables:
            settings, regulation = self._workspace.settings, regulation_of(self._workspace, day)
            with self._workspace.database.read() as session:
                history = read_day(session, day, settings, [group], regulation=regulation)
            self._keep(size(history, settings))
        row = self._tables[day, group.name, market, direction][position]
        return float(row[0]), row[1:]

    def _keep(self, sized: Sized) -> None:
        by_series = sized.requirements.partition_by("area", "market", "direction", as_dict=True)
        for (name, market, direction), rows in by_series.items():
            key = sized.history.trade_date, name, market, direction
            self._tables[key] = on_grid(self._grid, rows, _VALUES, market)
        bid_based = self._workspace.settings.market.design == "bid-based"
        if bid_based and sized.history.trade_date == self._day:
            self._keep_hourly(sized.history)

    def _keep_hourly(self, history: DayHistory) -> None:
        """What only `bid-based` buys to. It has no shares."""
        samples, settings = history.samples, self._workspace.settings
        percentile = settings.market.bid_based.day_ahead_percentile
        for market, by_hour in (
            ("day-ahead", day_ahead_requirements(samples, percentile, settings.sizing)),
            (FIVE_MINUTE_BOUND, five_minute_bounds(samples, history.recent, settings.sizing)),
        ):
            for (name,), rows in by_hour.partition_by("area", as_dict=True).items():
                found = self._grid.join(rows, "hour", "left", maintain_order="left")
                for direction in DIRECTIONS:
                    mw = found.select(direction).to_numpy()
                    self._tables[self._day, name, market, direction] = mw


def on_grid(grid: pl.DataFrame, rows: pl.DataFrame, columns: Sequence[str], market: str) -> Floats:
    """(positions, columns), NaN where the market's `rows` have none."""
    found = grid.join(
        rows, left_on=market, right_on="interval_start", how="left", maintain_order="left"
    )
    return np.asarray(found.select(columns).to_numpy(), dtype=float)
