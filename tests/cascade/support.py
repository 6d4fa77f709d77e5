"""A few hours of markets on synthetic forecasts, without a store."""

from dataclasses import replace

import numpy as np

from flexramp.cascade.handover import Handover
from flexramp.cascade.rolling import Rolling
from flexramp.cascade.runs import HOUR, LEAD_IN
from flexramp.cascade.settings import MarketSettings
from flexramp.cascade.timeline import Forecast, Timeline, with_forecasts
from flexramp.grid.layout import Layout
from flexramp.market.market import Market
from flexramp.market.window import Window


def positions(hours):
    return LEAD_IN + (hours + 4) * HOUR


def timeline(system, hours, forecast_mw, fmm_mw=np.nan, error_mw=0, **others_mw):
    """Forecasts are (positions, areas, parts). `fmm_forecast` and `day_ahead` default to RTD's."""
    layout, shape = Layout(system), forecast_mw.shape[:2]
    base = Window.of(system, 5, forecast_mw[..., 0])

    def view(mw, error_mw=0):
        advisory = with_forecasts(base, layout, np.full_like(base.max_mw, np.nan), mw)
        return Forecast(replace(advisory, demand_mw=advisory.demand_mw + error_mw), advisory)

    required_mw = np.broadcast_to(np.array(fmm_mw, float), (shape[0], shape[1] + 1))
    return Timeline(
        day=range(LEAD_IN, LEAD_IN + hours * HOUR),
        forecasts={
            "rtd": view(forecast_mw, error_mw),
            "fmm": view(others_mw.get("fmm_forecast", forecast_mw)),
            "day-ahead": view(others_mw.get("day_ahead", forecast_mw)),
        },
        base_transfer_mw=np.zeros(shape),
        fmm_mw=dict.fromkeys(("up", "down"), required_mw),
        supplied_failure={direction: np.full(shape, np.nan) for direction in ("up", "down")},
    )


def demand(hours, *areas):
    """For each area, MW by the hour at which each value begins."""
    forecast_mw = np.zeros((positions(hours), len(areas), 3))
    for area, levels in enumerate(areas):
        for hour, mw in levels.items():
            forecast_mw[round(hour * HOUR) + LEAD_IN if hour else 0 :, area, 0] = mw
    return forecast_mw


def state(system, **values):
    given = {name: np.array(value, dtype=float) for name, value in values.items()}
    return replace(Handover.unknown(Layout(system)), **given)


def flat_requirement(areas, market, direction, position):
    return 1, np.array([1.0, 0, 0])


class Day:
    """Runs the markets, and keeps each window with its outcome by market and position."""

    def __init__(self, system, timeline, start=None, sizer=flat_requirement, settings=None):
        settings = MarketSettings(**settings or {})
        self.rolling = Rolling(system, settings, timeline, sizer, start or state(system))
        runs = sorted(self.rolling.runs, key=lambda run: run.horizon)
        horizons = {run.market: run.horizon for run in runs}
        self._markets = {m: Market(system, settings.rules_of(m), n) for m, n in horizons.items()}
        self.cleared = {market: {} for market in horizons}
        self.results = []

    def run(self, until=np.inf):
        for run in self.rolling.runs:
            if run.position < until and run.position not in self.cleared[run.market]:
                window = self.rolling.window(run)
                outcome = self._markets[run.market].clear(window)
                result = self.rolling.advance(run, outcome)
                self.cleared[run.market][run.position] = window, result.outcome
                if run.market == "rtd":
                    self.results.append(result)
        return self

    def binding(self, read, market="rtd"):
        return np.array([read(outcome)[0] for _, outcome in self.cleared[market].values()])

    def slacks(self):
        """The kinds that RTD's binding intervals used."""
        outcomes = [outcome for _, outcome in self.cleared["rtd"].values()]
        return {slack.kind for each in outcomes for slack in each.slacks if slack.interval == 0}
