"""Synthetic histories whose true error distribution is known, and sizing them from a store."""

from datetime import date

import numpy as np
import polars as pl
from scipy.signal import lfilter

from flexramp.sizing.calibrated.track import Track
from flexramp.stages.day_sizing import size_day
from tests.store.support import read, series

FIRST, DAY = date(2021, 6, 1), date(2021, 6, 9)
MEMORY = 0.8


def spread_mw(positions):
    """The true standard deviation of what the last error does not explain."""
    return 10 * (1.5 + np.sin(2 * np.pi * positions / 288))


def autoregressive_track(days, trading_days=1, seed=0, unit=1.0):
    """RTD errors alone: MEMORY times the last one, plus normal noise that follows the clock."""
    positions = np.arange((days + 1 + trading_days) * 288)
    noise = np.random.default_rng(seed).normal(0, spread_mw(positions))
    errors = unit * np.outer([1, 1, 0, 0], lfilter([1], [1, -MEMORY], noise))
    unknown = np.full((3, len(positions)), np.nan)
    return Track(
        area="A",
        market="rtd",
        starts=pl.Series(positions),
        hour=positions // 12 % 24,
        hour_first=positions // 12 * 12,
        day_off=np.zeros(len(positions), bool),
        training=positions < days * 288,
        trading=positions >= (days + 1) * 288,
        high_mw=errors,
        low_mw=errors,
        advisory_mw=unknown,
        binding_mw=unknown,
    )


def wandering(seed, first=FIRST, last=DAY, *arguments, **keywords):
    """Every part drifts about its level, so that recent values tell of the next."""
    rng = np.random.default_rng(seed)

    def about(level):
        return lambda rows: (level + lfilter([1], [1, -0.9], rng.normal(0, 9, len(rows)))).round(2)

    parts = {"demand": about(1000), "solar": about(300), "wind": about(200)}
    return series(first, last, *arguments, **parts, **keywords)


def calibrated(space, day=DAY, groups=None, **settings):
    """The calibrated requirements and curves of a stored date."""
    changed = type(space.settings).model_validate(space.settings.model_dump() | settings)
    sized = size_day(read(space, day, groups, **settings), changed, ["calibrated"])
    return sized.requirements, sized.curves
