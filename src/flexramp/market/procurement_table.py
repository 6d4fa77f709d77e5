"""What each pool had to buy, what it bought and at what price."""

from collections.abc import Iterator
from typing import Final

import numpy as np
import polars as pl

from flexramp.grid.layout import Layout, totals
from flexramp.market import movement
from flexramp.market.outcome import Outcome
from flexramp.market.window import Window
from flexramp.terms import DIRECTIONS, FOOTPRINT, PASS_GROUP, Direction

_COLUMNS: Final = {
    "interval": pl.Int64,
    **dict.fromkeys(("area", "direction", "members"), pl.String),
    **dict.fromkeys(
        ("requirement_mw", "awarded_mw", "surplus_mw", "price", "stranded_mw"), pl.Float64
    ),
}
Row = tuple[int, *tuple[str | float | None, ...]]


def procurement_table(
    layout: Layout, window: Window, outcome: Outcome, intervals: int
) -> pl.DataFrame:
    pools = _nodal_pools if outcome.design == "nodal" else _zonal_pools
    rows = (row for d in DIRECTIONS for row in pools(layout, window, outcome, d, intervals))
    return pl.DataFrame(sorted(rows, key=lambda row: row[0]), _COLUMNS, orient="row")


def _nodal_pools(
    layout: Layout, window: Window, outcome: Outcome, direction: Direction, intervals: int
) -> Iterator[Row]:
    need, ramp = window.need(direction), outcome.ramp(direction)
    awarded_mw = need.pool_totals(layout.area_totals(ramp.award_mw))
    surplus_mw = need.pool_totals(totals(ramp.surplus_mw, layout.zone_area, len(layout.areas)))
    names, areas, pools = (*layout.areas, PASS_GROUP), np.array(layout.areas), need.pool
    for t, pool in np.argwhere(need.requirement_mw[:intervals] > 0).tolist():
        yield (
            *(t, names[pool], direction, "+".join(sorted(areas[pools[t] == pool]))),
            *(need.requirement_mw[t, pool], awarded_mw[t, pool], surplus_mw[t, pool]),
            ramp.pool_price[t, pool],
            None if ramp.stranded_mw is None else ramp.stranded_mw[t, pool],
        )


def _zonal_pools(
    layout: Layout, window: Window, outcome: Outcome, direction: Direction, intervals: int
) -> Iterator[Row]:
    """What is awarded is as the row counts it: under `combined`, G·ΣU less the plants' forecast."""
    need, ramp = window.need(direction), outcome.ramp(direction)
    area_mw, has_row = layout.area_totals(ramp.award_mw), need.zonal_rows
    if outcome.design == "combined":
        area_mw += movement.steered_move_mw(layout, window, outcome.energy_mw, direction)
    else:
        has_row[:, :-1] = False
    awarded_mw, areas = need.with_footprint(area_mw), np.array(layout.areas)
    for t, pool in np.argwhere(has_row[:intervals]).tolist():
        whole = pool == len(areas)
        members = "+".join(sorted(areas[need.zonal[t]])) if whole else layout.areas[pool]
        yield (
            *(t, FOOTPRINT if whole else members, direction, members),
            *(need.requirement_mw[t, pool], awarded_mw[t, pool], ramp.surplus_mw[t, pool]),
            *(ramp.pool_price[t, pool], None),
        )
