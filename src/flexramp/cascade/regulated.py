"""Regulated dispatch: solar and wind are scheduled below their forecast, and held to that total.

`sql/queries/capped_errors.sql` applies the same rule to the history.
"""

from dataclasses import replace

import numpy as np

from flexramp.cascade.settings import Margin
from flexramp.cascade.timeline import Forecast, Timeline
from flexramp.grid.layout import Layout
from flexramp.market.window import Window


def regulate(timeline: Timeline, layout: Layout, margin: Margin) -> Timeline:
    """Every forecast loses the margin, so that units are committed for what RTD will let through.

    RTD's binding values are no forecast. Their cap is the interval's own advisory total, which is
    what every earlier window scheduled, so nothing has to be handed over at midnight.
    """
    views = {}
    for market, forecast in timeline.forecasts.items():
        advisory = _less_margin(forecast.advisory, layout, margin)
        if market == "rtd":
            views[market] = Forecast(_held_to(advisory, forecast.binding, layout), advisory)
        else:
            views[market] = Forecast(_less_margin(forecast.binding, layout, margin), advisory)
    return replace(timeline, forecasts=views)


def _less_margin(window: Window, layout: Layout, margin: Margin) -> Window:
    """Never below zero, nor below what a plant can be turned down to."""
    lowered_mw = window.max_mw * (1 - margin.margin_percent / 100) - margin.margin_mw
    capped_mw = np.maximum(lowered_mw, window.min_mw.clip(0))
    return replace(window, max_mw=np.where(layout.solar | layout.wind, capped_mw, window.max_mw))


def _held_to(scheduled: Window, realised: Window, layout: Layout) -> Window:
    """The cap yields to what cannot be turned down. An area with no advisory forecast has none."""
    plants = layout.solar | layout.wind
    scheduled_mw, least_mw = (
        layout.area_totals(np.where(plants, mw, 0)) for mw in (scheduled.max_mw, realised.min_mw)
    )
    cap_mw = np.where(np.isnan(scheduled.demand_mw), np.inf, np.maximum(scheduled_mw, least_mw))
    return replace(realised, plant_cap_mw=cap_mw)
