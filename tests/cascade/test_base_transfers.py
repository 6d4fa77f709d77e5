"""Base transfers in the cascade: fixed in each market, and of no help in the sufficiency test."""

from datetime import date

import numpy as np
import polars as pl
import pytest

from flexramp.cascade.runs import HOUR, LEAD_IN
from flexramp.grid.system import System
from flexramp.stages.clearing import open_day
from tests import support as stored
from tests.cascade.support import Day, demand, positions, state, timeline
from tests.market.support import unit


def system(base_mw):
    """The base transfer runs against the merit order."""
    return System.model_validate(
        {
            "areas": [{"name": "a"}, {"name": "b"}],
            "transfers": [
                {"from_area": "a", "to_area": "b", "limit_mw": 10},
                {"from_area": "b", "to_area": "a", "limit_mw": base_mw, "kind": "base"},
            ],
            "resources": [unit("cheap", 10, 300, "a"), unit("dear", 50, 300, "b")],
        }
    )


def test_every_market_keeps_a_base_transfer():
    grid = system(40)
    day = Day(grid, timeline(grid, 1, demand(1, {0: 100}, {0: 100}))).run(LEAD_IN + 2)
    assert len(day.cleared) == 4
    for market in day.cleared:
        assert day.binding(lambda outcome: outcome.transfer_mw, market)[0] == pytest.approx(
            [10, 40]
        )


def test_a_base_transfer_is_demand_in_the_test_and_neither_capacity_nor_export():
    rises = np.arange(positions(1)) >= LEAD_IN + HOUR // 2
    grid = system(list(40.0 + 7 * rises))
    day = timeline(grid, 1, demand(1, {0: 100}, {0: 100}), (50, 50, 40))
    start = state(grid, energy_mw=[70, 130], net_export_mw=[-30, 30])
    tests = Day(grid, day, start).run(LEAD_IN + 1).rolling.pools.tests(day.day)
    need_mw = tests.filter(direction="up").pivot("area", index="position", values="need_mw")
    # Beside the base transfer, a exports 10 MW over a tie of 10: it could import 20 more, b none.
    assert need_mw["a"].to_list() == pytest.approx([29, 29, 22, 22])
    assert need_mw["b"].to_list() == pytest.approx([49, 49, 56, 56])


def test_a_failed_area_may_go_as_far_as_its_own_figure_and_its_base_transfers(tmp_path):
    day = date(2021, 6, 8)
    days = pl.concat([stored.synthetic_forecasts(last=date(2021, 6, 7)), stored.near_midnight(day)])
    workspace = stored.make_market(tmp_path, pl.concat([days, days.with_columns(area=pl.lit("B"))]))
    for name, text in {
        "areas": "name,base_transfer_mw\nA,5\nB,-5",
        "transfers": "from_area,to_area,limit_mw,kind\nA,B,500,\nA,B,40,base",
        "resources": "name,bus,max_mw,price\ncheap,A,3000,10\ndear,B,3000,50",
        "sufficiency": "area,interval_start,direction,passed\nB,2021-06-08 00:00,up,false",
    }.items():
        (tmp_path / "system" / f"{name}.csv").write_text(f"{text}\n")
    clearing = open_day(workspace, day)
    clearing.clear(clearing.runs[0])
    balance = clearing.tables()["balances"].filter(area="B")
    assert balance.select("min_export_mw", "net_export_mw").row(0) == pytest.approx((-45, -45))
