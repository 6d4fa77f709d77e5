"""Regulated dispatch in the rolling markets, and the published example."""

import runpy
from pathlib import Path

import numpy as np
import pytest

from flexramp.cascade.settings import MarketSettings
from flexramp.grid.system import System
from tests.cascade.support import Day, demand, timeline
from tests.market.support import unit

PAPER = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "regulated_dispatch.py"))
DRAWS = 150


@pytest.mark.parametrize("mode", PAPER["MODES"], ids=lambda mode: mode.name)
def test_the_papers_table_is_reproduced(mode):
    ours = PAPER["clear"](mode, DRAWS)
    assert (np.abs(ours.first - mode.first) <= [0.005, 0.005, 0.005, 0.0005]).all()
    # The paper's means have the sampling error of their own 1,000 draws.
    both = ours.standard_error * np.sqrt(1 + DRAWS / 1000)
    assert (np.abs(ours.second - mode.second) < 3 * both).all()
    if mode.margin_mw is not None:
        exact = PAPER["exact_means"](mode.margin_mw)
        assert exact[0] == pytest.approx([76.88, 79.00, 81.83][mode.margin_mw], abs=0.005)
        assert (np.abs(ours.second - exact) < 3 * ours.standard_error).all()


@pytest.mark.parametrize(("margin_mw", "started"), [(0, False), (20, True)])
def test_every_market_commits_for_the_capped_plants(margin_mw, started):
    resources = [
        unit("base", 20, 60),
        unit("slow", 50, committable=True, min_mw=5, start_cost=10, start_minutes=600),
        unit("wind", 0, kind="wind"),
        unit("roof", 0, 10, kind="solar", min_mw=10),
    ]
    system = System.model_validate({"areas": [{"name": "grid"}], "resources": resources})
    forecast_mw = demand(1, {0: 110})
    forecast_mw[..., 1:] = 10, 50
    settings = {
        "dispatch": "regulated",
        "regulated": {"margin_mw": margin_mw},
        "day_ahead": {"look_ahead_hours": 4},
    }
    day = Day(system, timeline(system, 1, forecast_mw), settings=settings).run(until=6)
    for market in ("day-ahead", "stuc", "fmm", "rtd"):
        energy_mw = day.binding(lambda outcome: outcome.energy_mw, market)
        assert np.allclose(energy_mw[:, 1:], [10 * started, 50 - margin_mw, 10])
    assert not day.slacks()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"dispatch": "regulated", "design": "combined"}, "needs the design nodal"),
        ({"regulated": {"margin_mw": 1, "margin_percent": 1}}, "not both"),
    ],
)
def test_settings_that_disagree_are_refused(settings, message):
    with pytest.raises(ValueError, match=message):
        MarketSettings.model_validate(settings)
