"""A case: one window with its system and rules, as users write it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from flexramp.arrays import Flags
from flexramp.grid.layout import Layout
from flexramp.grid.quantities import by_interval
from flexramp.grid.system import SHARE_TOLERANCE, System
from flexramp.market.bid_rules import broken_rules, with_capped_bids
from flexramp.market.case_rows import (
    CaseArea,
    CaseResource,
    CaseTransfer,
    Curve,
    Failure,
    Requirement,
)
from flexramp.market.case_start import with_start
from flexramp.market.fleet import Fleet
from flexramp.market.settings import Rules
from flexramp.market.window import RampNeed, Window
from flexramp.schema import Schema
from flexramp.terms import DIRECTIONS, FOOTPRINT, INTERVAL_MINUTES, PASS_GROUP, Direction


class Case(System, Rules):
    """Any quantity is one number, or a list with one per interval."""

    market: Literal["rtd", "fmm", "day-ahead"] = Field("rtd", description="5, 15 or 60 minutes.")
    areas: tuple[CaseArea, ...] = Field(min_length=1)
    resources: tuple[CaseResource, ...] = Field(min_length=1)
    transfers: tuple[CaseTransfer, ...] = ()
    fixed_reserves: bool = Field(False, description="Keep what is `decided`, as RTD does.")
    failures: tuple[Failure, ...] = ()
    requirements: tuple[Requirement, ...] = ()
    curves: tuple[Curve, ...] = ()

    @property
    def intervals(self) -> int:
        return max(np.size(area.demand_mw) for area in self.areas)

    def window(self) -> Window:
        demand_mw = by_interval((area.demand_mw for area in self.areas), self.intervals)
        window = Window.of(self, INTERVAL_MINUTES[self.market], demand_mw)
        fixed_mw = by_interval((each.fixed_mw for each in self.transfers), self.intervals, np.nan)
        for column, transfer in zip(fixed_mw.T, self.transfers, strict=True):
            if transfer.fixed_intervals is not None:
                column[~np.isin(range(self.intervals), transfer.fixed_intervals)] = np.nan
        fixed_mw = np.where(np.isnan(fixed_mw), window.fixed_transfer_mw, fixed_mw)
        if self.market != "rtd":
            fixed_mw[:, self.only_in_rtd] = 0
        if self.design == "bid-based":
            window = with_capped_bids(Fleet(self, self), self.bid_based, window)
        return replace(
            with_start(window, self.resources, fixed_reserves=self.fixed_reserves),
            fixed_transfer_mw=fixed_mw,
            contingency=self._in_contingency(),
            plant_cap_mw=by_interval((area.plant_cap_mw for area in self.areas), self.intervals),
            up=self._need("up"),
            down=self._need("down"),
        )

    def _in_contingency(self) -> Flags:
        """(intervals, areas). Only RTD heeds it."""
        given = by_interval((area.contingency for area in self.areas), self.intervals) > 0
        return given & (self.market == "rtd")

    def _need(self, direction: Direction) -> RampNeed:
        count, names = self.intervals, [area.name for area in self.areas]
        steps = max((len(curve.steps) for curve in self.curves), default=1)
        need = RampNeed.nothing(count, len(names), steps)
        need.failed[:] = [direction in area.failed for area in self.areas]
        need.failed[:] |= self._in_contingency()
        base_mw = by_interval(
            (t.limit_mw if t.kind == "base" else 0 for t in self.transfers), count
        )
        need.export_limit_mw[:] = by_interval((a.base_transfer_mw for a in self.areas), count)
        need.export_limit_mw[:] += Layout(self).net_exports(base_mw)
        for failure in (each for each in self.failures if each.direction == direction):
            area = names.index(failure.area)
            when = list(range(count) if failure.intervals is None else failure.intervals)
            need.failed[when, area] = True
            if failure.export_limit_mw is not None:
                limit_mw = np.broadcast_to(failure.export_limit_mw, count)
                need.export_limit_mw[when, area] = limit_mw[when]
        for row in (each for each in self.requirements if each.direction == direction):
            pool = names.index(row.area) if row.area in names else len(names)
            shares = by_interval([row.shares.demand, row.shares.solar, row.shares.wind], count)
            total = shares.sum(axis=1, keepdims=True)
            if np.abs(total - 1).max() > SHARE_TOLERANCE:
                raise ValueError(f"requirement of {row.area}, {direction}: shares must sum to 1")
            need.requirement_mw[:, pool], need.shares[:, pool] = row.mw, shares / total
        for curve in (each for each in self.curves if each.direction == direction):
            place = curve.from_interval, names.index(curve.area), slice(len(curve.steps))
            need.curve_mw[place], need.curve_price[place] = np.array(curve.steps).T
        if self.design != "nodal":
            need.zonal[:] = ~self._in_contingency()
        if self.design == "bid-based" and len(names) == 1:
            need.requirement_mw[:] = need.requirement_mw.max(axis=1, keepdims=True) * [0, 1]
        if self.design == "combined":
            self._hold_in_next_interval(need)
        return need

    def _hold_in_next_interval(self, need: RampNeed) -> None:
        """The engine keeps the award for a move in the interval that the move leads to."""
        if len(self.areas) == 1:
            need.requirement_mw[:] = need.requirement_mw.max(axis=1, keepdims=True)
        if self.intervals > 1:
            for table in (need.requirement_mw, need.curve_mw, need.curve_price):
                table[1:] = table[:-1].copy()
            need.requirement_mw[0], need.zonal[0] = 0, False

    @model_validator(mode="after")
    def _check_fixed_intervals(self) -> Self:
        count = self.intervals
        for transfer in self.transfers:
            if max(transfer.fixed_intervals or (0,)) >= count:
                raise ValueError(
                    f"transfer {transfer.name}: the window has only intervals 0 to {count - 1}"
                )
        return self

    @model_validator(mode="after")
    def _check_window(self) -> Self:
        count, names = self.intervals, [area.name for area in self.areas]
        for place, length in _lengths("", self):
            if length != count:
                raise ValueError(f"{place}: {length} values, but the window has {count} intervals")
        tables: dict[str, list[tuple[str, Direction, tuple[int, ...]]]] = {
            "failures": [(f.area, f.direction, f.intervals or ()) for f in self.failures],
            "requirements": [(r.area, r.direction, ()) for r in self.requirements],
            "curves": [(c.area, c.direction, (c.from_interval,)) for c in self.curves],
        }
        groups = [PASS_GROUP] if self.design == "nodal" else [PASS_GROUP, FOOTPRINT]
        for table, rows in tables.items():
            for number, (area, direction, intervals) in enumerate(rows):
                place = f"{table}[{number + 1}]"
                if area not in names and (table != "requirements" or area not in groups):
                    raise ValueError(f"{place}: there is no area {area}")
                if max(intervals, default=0) >= count:
                    raise ValueError(f"{place}: the window has only intervals 0 to {count - 1}")
                if rows.index(rows[number]) < number:
                    raise ValueError(f"{place}: a second row for {area}, {direction}")
        for direction in DIRECTIONS:
            self._check_pools(direction)
        return self

    @model_validator(mode="after")
    def _check_plant_caps(self) -> Self:
        for area in (area for area in self.areas if area.plant_cap_mw is not None):
            if not self.must_take or self.design != "nodal":
                raise ValueError(f"area {area.name}: plant_cap_mw needs must_take, under nodal")
        return self

    @model_validator(mode="after")
    def _check_footprint(self) -> Self:
        rows = [(row.area, row.direction) for row in self.requirements]
        for direction in DIRECTIONS:
            if {(PASS_GROUP, direction), (FOOTPRINT, direction)} <= set(rows):
                raise ValueError(f"requirements: {PASS_GROUP} and {FOOTPRINT} are one row here")
        return self

    @model_validator(mode="after")
    def _check_bid_based(self) -> Self:
        if self.design != "bid-based":
            return self
        window = self.window()
        for need, direction in zip((window.up, window.down), DIRECTIONS, strict=True):
            if need.requirement_mw[:, :-1].any():
                raise ValueError(f"requirements: bid-based buys for the {FOOTPRINT}, not by area")
            if need.requirement_mw[~need.zonal.any(axis=1)].any():
                raise ValueError(f"requirement of {direction}: every area is in contingency")
        if self.curves:
            raise ValueError("curves: bid-based has bid_based.shortfall_steps in their place")
        if broken := next(broken_rules(Fleet(self, self), self.bid_based, window), None):
            raise ValueError(broken)
        return self

    def _check_pools(self, direction: Direction) -> None:
        """A requirement that no area has to buy would be dropped without a word."""
        need = self._need(direction)
        empty = need.pool_totals(np.ones(need.failed.shape)) == 0
        empty &= self.design == "nodal"
        for interval, pool in np.argwhere(empty & (need.requirement_mw > 0)):
            cause = f"{PASS_GROUP}, {direction}: every area failed"
            if pool < len(self.areas):
                cause = f"{self.areas[pool].name}, {direction}: it is part of {PASS_GROUP}"
            raise ValueError(f"requirement of {cause} in interval {interval}")
        held = self._in_contingency()
        for interval, area in np.argwhere(held & (need.requirement_mw[:, :-1] > 0)):
            raise ValueError(
                f"requirement of {self.areas[area].name}, {direction}: "
                f"it is in contingency in interval {interval}, and buys no ramp"
            )


def _lengths(place: str, value: object) -> Iterator[tuple[str, int]]:
    """Every list of numbers by interval, with its place in the file."""
    if isinstance(value, Schema):
        for name, inner in value:
            yield from _lengths(f"{place}.{name}".lstrip("."), inner)
    elif isinstance(value, tuple) and value and isinstance(value[0], float):
        yield place, len(value)
    elif isinstance(value, tuple) and value and isinstance(value[0], Schema):
        for number, inner in enumerate(value, 1):
            yield from _lengths(f"{place}[{number}]", inner)
