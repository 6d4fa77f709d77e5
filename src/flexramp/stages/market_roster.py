"""What settlement must know of a date's system, stored beside its clearing."""

import numpy as np
import polars as pl

from flexramp.cascade.runs import HOUR
from flexramp.cascade.timeline import Timeline
from flexramp.grid.resource import Resource
from flexramp.grid.system import System


def roster_tables(
    system: System, must_take: bool, timeline: Timeline, starts: pl.Series
) -> dict[str, pl.DataFrame]:
    """The store's `resources` and `blocks`. `starts` has the time of each position."""
    area = {bus.name: bus.area for bus in system.all_buses}
    rows = [(r.name, area[r.bus], *_roles(r, must_take)) for r in system.resources]
    schema = dict.fromkeys(("resource", "area", "category", "follows"), pl.String)
    resources = pl.DataFrame(rows, schema, orient="row")

    span, window = slice(timeline.day.stop + HOUR // 2), timeline.forecasts["rtd"].advisory
    fixed = (window.min_mw[span] == window.max_mw[span]).all(axis=0)
    fixed &= ~np.array(
        [resource.committable or bool(resource.kind) for resource in system.resources]
    )
    (ties,) = np.nonzero(fixed & (resources["category"] == "intertie").to_numpy())
    blocks = resources[ties].select("resource")
    blocks = blocks.join(
        starts[span].to_frame("interval_start"), how="cross", maintain_order="left_right"
    )
    mw = pl.Series(window.max_mw[span, ties].T.ravel())
    return {"resources": resources, "blocks": blocks.with_columns(mw=mw)}


def with_load(balances: pl.DataFrame, forecasts: pl.DataFrame) -> pl.DataFrame:
    """Add what a load's meter should read. The market's demand is net of plants that it lacks."""
    keys = ["area", "market", "interval_start"]
    load = forecasts.select(*keys, load_mw="demand_mw")
    return balances.join(load, on=keys, how="left", maintain_order="left")


def _roles(resource: Resource, must_take: bool) -> tuple[str, str | None]:
    """Its category, and what its forecast error follows.

    Only solar and wind have one. Any other schedule changes between runs by instruction alone.
    """
    category = "intertie" if resource.scheduling_point and not resource.flexible else "supply"
    if not resource.kind:
        return category, None
    return category, "forecast" if resource.flexible and not must_take else "schedule"
