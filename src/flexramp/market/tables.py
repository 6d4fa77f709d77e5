"""An outcome as frames, each with a column `interval` that counts from 0."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Final

import numpy as np
import polars as pl

from flexramp.arrays import Floats
from flexramp.grid.layout import Layout, totals
from flexramp.market import movement, price_tables, resource_costs
from flexramp.market.conversion import converted_mw
from flexramp.market.fleet import Fleet
from flexramp.market.moves import sure_mw_per_min
from flexramp.market.outcome import Outcome
from flexramp.market.procurement_table import procurement_table
from flexramp.market.window import Window
from flexramp.terms import DIRECTIONS, INTERVAL_MINUTES, RESERVES, SIGNS, Direction

RAMP_COLUMNS: Final = "^(up|down)_.*$"

_PLACE: Final = {
    "interval": pl.Int64,
    "scenario": pl.String,
    "kind": pl.String,
    "name": pl.String,
    "outage": pl.String,
}
_CONSTRAINT: Final = _PLACE | {
    "area": pl.String,
    "side": pl.Int8,
    "limit_mw": pl.Float64,
    "shadow_price": pl.Float64,
}
_PIVOTAL_TEST: Final = _PLACE | {
    "used_mw": pl.Float64,
    "residual_mw": pl.Float64,
    "suppliers": pl.String,
    "competitive": pl.Boolean,
}


@dataclass(frozen=True)
class Tables:
    """The first `intervals` of one outcome. docs/reports.md describes the columns."""

    layout: Layout
    fleet: Fleet
    window: Window
    outcome: Outcome
    intervals: int

    def frames(self) -> dict[str, pl.DataFrame]:
        """Those of a feature that is off are left out."""
        optional = {
            "nodes": self.nodes if self.layout.nodes.names else None,
            "market_power": self.market_power if self.outcome.mitigation else None,
        }
        return {
            "schedules": self.schedules(),
            "prices": self.prices(),
            "balances": self.balances(),
            "transfers": self.transfers(),
            "procurement": self.procurement(),
            "reserves": self.reserves(),
            "constraints": self.constraints(),
            "slacks": self.slacks(),
            **{name: table() for name, table in optional.items() if table},
        }

    def shown(self) -> dict[str, pl.DataFrame]:
        """`frames`, with each award of `combined` in the interval that its move starts from."""
        frames = self.frames()
        if self.outcome.design != "combined" or self.window.intervals == 1:
            return frames
        earlier = pl.col(RAMP_COLUMNS).shift(-1, fill_value=0)
        for name, key in (("schedules", "resource"), ("prices", "bus"), ("nodes", "node")):
            if name in frames:
                frames[name] = frames[name].with_columns(earlier.over(key))
        return frames | {"procurement": frames["procurement"].with_columns(pl.col("interval") - 1)}

    def schedules(self) -> pl.DataFrame:
        outcome = self.outcome
        none = np.full_like(outcome.energy_mw, np.nan)
        attributed_mw = outcome.attribution.mw if outcome.attribution else none
        price_cap = resource_costs.price_cap(self.window, outcome)
        bids = self._ramp_bids() if outcome.design == "bid-based" else {}
        flags = ["on", *["self_committed"] * bool(bids)]
        return self._long(
            "resource",
            self.layout.resources,
            energy_mw=outcome.energy_mw,
            up_mw=self._awards_mw("up"),
            down_mw=self._awards_mw("down"),
            on=np.where(self.fleet.committable, outcome.on, np.nan),
            **{f"{p}_mw": outcome.reserves.award_mw[..., n] for n, p in enumerate(RESERVES)},
            charge_mwh=np.where(self.fleet.batteries.entry < 0, np.nan, outcome.charge_mwh),
            ghg_mw=np.where(self.fleet.attributable.entry < 0, np.nan, attributed_mw),
            mitigated_price=np.where(np.isinf(price_cap), np.nan, price_cap),
            **price_tables.at_resources(self.layout, outcome),
            min_mw=self.window.min_mw,
            max_mw=self.window.max_mw,
            **resource_costs.by_resource(self.fleet, self.window, outcome),
            **bids,
        ).with_columns(pl.col(flags).cast(pl.Boolean))

    def prices(self) -> pl.DataFrame:
        outcome, columns = (
            self.outcome,
            price_tables.at_buses(self.layout, self.window, self.outcome),
        )
        unpriced = np.nan if self.window.reserves.fixed or not self.layout.reserve_zones else 0
        for number, product in enumerate(RESERVES):
            columns[f"{product}_price"] = outcome.reserves.price[..., number] + unpriced
        return self._long("bus", self.layout.buses, **columns)

    def nodes(self) -> pl.DataFrame:
        nodes, columns = (
            self.layout.nodes,
            price_tables.at_nodes(self.layout, self.window, self.outcome),
        )
        frame = self._long("node", nodes.names, **columns)
        kinds = nodes.kinds * min(self.intervals, self.window.intervals)
        return frame.insert_column(2, pl.Series("kind", kinds, pl.String))

    def congestion(self) -> pl.DataFrame:
        """What each binding limit of the network adds to each bus's energy price."""
        shown = (each for each in self.outcome.constraints if each.interval < self.intervals)
        schema = pl.Schema(_PLACE | {"area": pl.String})
        schema["lmp_congestion"] = pl.List(pl.Float64)
        rows = [
            [
                *(getattr(each, key) for key in (*_PLACE, "area")),
                (-each.side * each.shadow_price * factors).tolist(),
            ]
            for each in shown
            if (factors := each.shift_factors) is not None
        ]
        limits = pl.DataFrame(sorted(rows, key=lambda row: row[0]), schema, orient="row")
        buses = pl.Series("bus", self.layout.buses * len(limits), pl.String)
        return limits.explode("lmp_congestion").insert_column(1, buses)

    def market_power(self) -> pl.DataFrame:
        mitigation = self.outcome.mitigation
        rows = [
            [
                *(getattr(test.limit, key) for key in _PLACE),
                *(test.used_mw, test.residual_mw, ", ".join(test.pivotal), test.competitive),
            ]
            for test in (mitigation.tests if mitigation else ())
            if test.limit.interval < self.intervals
        ]
        return pl.DataFrame(sorted(rows, key=lambda row: row[0]), _PIVOTAL_TEST, orient="row")

    def balances(self) -> pl.DataFrame:
        outcome, up, down = self.outcome, self.window.up, self.window.down
        plants, by_area = self.layout.solar | self.layout.wind, self.layout.area_totals
        forecast_mw, cap_mw = by_area(self.window.max_mw * plants), self.window.plant_cap_mw
        curtailed_mw = np.minimum(forecast_mw, cap_mw) - by_area(outcome.energy_mw * plants)
        return self._long(
            "area",
            self.layout.areas,
            demand_mw=self.window.demand_mw,
            net_export_mw=outcome.net_export_mw,
            shortage_mw=outcome.shortage_mw,
            excess_mw=outcome.excess_mw,
            min_export_mw=np.where(up.failed, up.export_limit_mw, np.nan),
            max_export_mw=np.where(down.failed, down.export_limit_mw, np.nan),
            losses_mw=outcome.losses.mw if outcome.losses else outcome.excess_mw * np.nan,
            curtailed_mw=np.maximum(curtailed_mw, 0),
            capped_mw=np.where(np.isinf(cap_mw), np.nan, np.maximum(forecast_mw - cap_mw, 0)),
            contingency=self.window.contingency.astype(float),
        ).cast({"contingency": pl.Boolean})

    def pools(self) -> pl.DataFrame:
        """Beside `balances`: each area's pools, by their members, and its load's ramp prices."""
        layout, areas, columns = self.layout, np.array(self.layout.areas), {}
        for direction in DIRECTIONS:
            need, price = self.window.need(direction), self.outcome.ramp(direction).price
            pools = need.pool[: self.intervals]
            price = totals(price[: self.intervals] * layout.load_share, layout.bus_area, len(areas))
            members = ["+".join(sorted(areas[row == pool])) for row in pools for pool in row]
            columns[f"{direction}_pool"] = pl.Series(members)
            columns[f"{direction}_passed"] = pl.Series(~need.failed[: self.intervals].ravel())
            columns[f"{direction}_price"] = pl.Series(price.ravel() + 0.0)
        return pl.DataFrame(columns)

    def transfers(self) -> pl.DataFrame:
        columns = {"mw": self.outcome.transfer_mw, "limit_mw": self.window.transfer_mw}
        return self._long("transfer", self.layout.transfers, **columns)

    def reserves(self) -> pl.DataFrame:
        layout, reserves = self.layout, self.outcome.reserves
        awarded_mw = layout.in_reserve_zone[:, layout.resource_bus] @ reserves.award_mw
        unpriced = np.nan if self.window.reserves.fixed else 0
        frames = (
            self._long(
                "zone",
                layout.reserve_zones,
                requirement_mw=self.window.reserves.requirement_mw[..., number],
                awarded_mw=awarded_mw[..., number],
                shadow_price=reserves.shadow_price[..., number] + unpriced,
            ).insert_column(2, pl.lit(product).alias("product"))
            for number, product in enumerate(RESERVES)
        )
        used = (pl.col("requirement_mw") > 0) | (pl.col("awarded_mw") > 0)
        return pl.concat(frames).filter(used).sort("interval", maintain_order=True)

    def procurement(self) -> pl.DataFrame:
        return procurement_table(self.layout, self.window, self.outcome, self.intervals)

    def constraints(self) -> pl.DataFrame:
        shown = (each for each in self.outcome.constraints if each.interval < self.intervals)
        rows = [[getattr(each, column) for column in _CONSTRAINT] for each in shown]
        return pl.DataFrame(sorted(rows, key=lambda row: row[0]), _CONSTRAINT, orient="row")

    def slacks(self) -> pl.DataFrame:
        """Of every interval: a slack in a later one moves the prices of an earlier one."""
        schema = _PLACE | {"mw": pl.Float64}
        rows = [[getattr(each, column) for column in schema] for each in self.outcome.slacks]
        return pl.DataFrame(sorted(rows, key=lambda row: row[0]), schema, orient="row")

    def _ramp_bids(self) -> dict[str, Floats]:
        """What the settlement of `bid-based` needs to know of each resource."""
        window, bids, columns = self.window, self.window.ramp_bids, {}
        for side, direction in enumerate(DIRECTIONS):
            reach_mw = sure_mw_per_min(self.fleet, window, direction) * INTERVAL_MINUTES["rtd"]
            columns[f"ramp_bid_{direction}"] = bids.price[..., side]
            columns[f"self_provided_{direction}_mw"] = bids.self_provided_mw[..., side]
            columns[f"ramp_reach_{direction}_mw"] = np.where(np.isinf(reach_mw), np.nan, reach_mw)
        unless_fmm = 0 if window.minutes == INTERVAL_MINUTES["fmm"] else np.nan
        spin_price = self.outcome.reserves.price[..., RESERVES.index("spin")]
        return columns | {
            "converted_mw": converted_mw(self.fleet, window, self.outcome) + unless_fmm,
            "self_committed": (bids.self_committed & ~window.outage).astype(float),
            "offered_cost": resource_costs.offered_cost(self.fleet, window, self.outcome),
            "spin_price": spin_price[:, self.layout.resource_bus] + unless_fmm,
        }

    def _awards_mw(self, direction: Direction) -> Floats:
        """U or D. Under `combined` they hold the move, and are for five minutes."""
        award_mw = self.outcome.ramp(direction).award_mw
        if self.outcome.design != "combined":
            return award_mw
        award_mw = award_mw + SIGNS[direction] * movement.change(self.outcome.energy_mw)
        return award_mw * INTERVAL_MINUTES["rtd"] / self.window.minutes

    def _long(self, key: str, names: Sequence[str], **columns: Floats) -> pl.DataFrame:
        count = min(self.intervals, self.window.intervals)
        values = {name: table[:count].ravel() + 0.0 for name, table in columns.items()}
        keys = {"interval": np.arange(count).repeat(len(names)), key: list(names) * count}
        return pl.DataFrame(keys | values, schema_overrides={key: pl.String}, nan_to_null=True)
