"""The case study of Zhao, Guo, Lin and Xu, "Curtail Renewables to Enhance Flexibility".

Prints their table IV beside flexramp's. Run it as `python examples/regulated_dispatch.py`.
"""

from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from flexramp.arrays import Floats
from flexramp.cascade.regulated import regulate
from flexramp.cascade.runs import Run
from flexramp.cascade.settings import Margin, MarketSettings
from flexramp.cascade.timeline import Forecast, Timeline
from flexramp.grid.system import System
from flexramp.market.market import Market
from flexramp.market.resource_costs import by_resource
from flexramp.market.window import Window

DRAWS, SEED = 1000, 0
DEMAND_MW = (100.0, 85.0, 85.0)
FORECAST_MW, ERROR_MW = 20.0, 2.0
G1 = {"name": "G1", "max_mw": 100, "ramp_mw_per_min": 3, "price": 20, "co2_t_per_mwh": 0.214}
G2 = {"name": "G2", "max_mw": 500, "ramp_mw_per_min": 10, "price": 50, "co2_t_per_mwh": 0.428}
PLANTS = [{"name": k, "kind": k, "max_mw": FORECAST_MW, "price": 0} for k in ("solar", "wind")]
SYSTEM = System.model_validate(
    {"areas": [{"name": "grid"}], "resources": [r | {"bus": "grid"} for r in (G1, G2, *PLANTS)]}
)
RULES = MarketSettings.model_validate({"must_take": True, "penalties": {"shortage": 200}})


@dataclass(frozen=True)
class Mode:
    """A column of the paper's table. Without a margin, dispatch is forecast-based."""

    name: str
    margin_mw: float | None
    g1_start_mw: float
    up_mw: float
    down_mw: float
    first: tuple[float, float, float, float]
    """G1 and G2 in MW, dollars and tonnes."""
    second: tuple[float, float]
    """Mean dollars and tonnes."""


MODES = (
    Mode("Forecast-based", None, 60, 5.6451, 5.7503, (54.25, 5.75, 114.38, 1.173), (75.15, 0.8041)),
    Mode("Margin 0", 0, 60, 5.6451, 0, (60, 0, 100, 1.070), (76.86, 0.8224)),
    Mode("1 MW each", 1, 62, 3.6451, 0, (60, 0, 100, 1.070), (78.97, 0.8450)),
    Mode("2 MW each", 2, 64, 1.6451, 0, (60, 0, 100, 1.070), (81.83, 0.8755)),
)


@dataclass(frozen=True)
class Cleared:
    """As in `Mode`, with the standard errors of the means."""

    first: Floats
    second: Floats
    standard_error: Floats


def clear(mode: Mode, draws: int = DRAWS) -> Cleared:
    """The first window once, and the second for each draw of the two plants' output."""
    market = Market(SYSTEM, RULES.rules_of("rtd"), 2)
    forecast = Window.of(SYSTEM, 5, np.array(DEMAND_MW)[:, None])
    # No window comes before the first, so its interval has no advisory forecast, and no cap.
    advisory = replace(forecast, demand_mw=np.array([np.nan, *DEMAND_MW[1:]])[:, None])

    def binding(position: int, initial_mw: Floats, plants_mw: Floats) -> tuple[Floats, Floats]:
        realised = replace(forecast, max_mw=forecast.max_mw.copy())
        realised.max_mw[position, 2:] = plants_mw
        views = {"rtd": Forecast(realised, advisory)}
        timeline = Timeline(range(2), views, np.zeros((3, 1)), fmm_mw={}, supplied_failure={})
        if mode.margin_mw is not None:
            margin = Margin.model_validate({"margin_mw": mode.margin_mw})
            timeline = regulate(timeline, market.layout, margin)
        window = replace(timeline.window(Run("rtd", position, 2)), initial_mw=initial_mw)
        window.up.requirement_mw[1, -1] = mode.up_mw
        window.down.requirement_mw[1, -1] = mode.down_mw
        outcome = market.clear(window)
        each = by_resource(market.fleet, window, outcome)
        return outcome.energy_mw[0], np.array([each[n][0].sum() for n in ("energy_cost", "co2_t")])

    start_mw = np.array([mode.g1_start_mw, 0, np.nan, np.nan])
    energy_mw, first = binding(0, start_mw, np.full(2, FORECAST_MW))
    outputs_mw = np.random.default_rng(SEED).normal(FORECAST_MW, ERROR_MW, (draws, 2))
    second = np.array([binding(1, energy_mw, plants_mw)[1] for plants_mw in outputs_mw])
    error = second.std(axis=0, ddof=1) / np.sqrt(draws)
    return Cleared(np.r_[energy_mw[:2], first], second.mean(axis=0), error)


def exact_means(margin_mw: float) -> Floats:
    """G1 alone serves what the plants leave. Their mean shortfall is the normal loss function."""
    spread_mw, normal = ERROR_MW * np.sqrt(2), NormalDist()
    z = 2 * margin_mw / spread_mw
    shortfall_mw = spread_mw * (normal.pdf(z) - z * normal.cdf(-z))
    g1_mw = DEMAND_MW[1] - 2 * (FORECAST_MW - margin_mw) + shortfall_mw
    return np.asarray(g1_mw * np.array([G1["price"], G1["co2_t_per_mwh"]]) / 12)


def main() -> None:
    for mode in MODES:
        ours = clear(mode)
        print(f"{mode.name:<30}{'paper':>9}{'flexramp':>10}{'std error':>11}{'exact':>9}")
        firsts = (("G1, MW", 2), ("G2, MW", 2), ("$", 2), ("t CO2", 3))
        for (name, places), paper, value in zip(firsts, mode.first, ours.first, strict=True):
            print(f"  first interval: {name:<12}{paper:9.{places}f}{value:z10.{places}f}")
        for n, (name, places) in enumerate((("$", 2), ("t CO2", 4))):
            exact = (
                "" if mode.margin_mw is None else f"{exact_means(mode.margin_mw)[n]:9.{places}f}"
            )
            print(
                f"  second, mean: {name:<14}{mode.second[n]:9.{places}f}"
                f"{ours.second[n]:10.{places}f}{ours.standard_error[n]:11.{places}f}{exact}"
            )


if __name__ == "__main__":
    main()
