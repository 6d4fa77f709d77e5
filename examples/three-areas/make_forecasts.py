"""Write five weeks of synthetic forecasts, the same each time: python make_forecasts.py FILE.csv"""

import sys
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import polars as pl
from scipy.signal import lfilter

FIRST = datetime.fromisoformat("2021-05-09")  # Local time.
DAYS = 38  # The last date's windows look into the next.
SIZES_MW = {"COAST": (900, 0, 0), "DESERT": (350, 400, 0), "HILLS": (200, 0, 220)}
"""Of each area's demand, solar and wind."""


def forecasts() -> pl.DataFrame:
    """Binding values wander about a daily shape. Advisory ones miss them, by more in FMM."""
    random, step = np.random.default_rng(1), timedelta(minutes=5)
    starts = pl.datetime_range(FIRST, FIRST + timedelta(DAYS), step, closed="left", eager=True)
    hour = np.arange(len(starts)) / 12 % 24
    demand = 0.8 + 0.2 * np.cos((hour - 18) * np.pi / 12)
    sun = np.maximum(np.cos((hour - 13) * np.pi / 14), 0)
    shape = np.column_stack([demand, 0.9 * sun, np.full_like(hour, 0.5)])
    spread = np.array([0.004, 0.02, 0.04])
    frames = []
    for area, size_mw in SIZES_MW.items():
        drift = lfilter([0.5], [1, -0.98], random.normal(0, spread, shape.shape), axis=0)
        binding_mw = size_mw * shape * (1 + drift)
        for market, vintage, every, miss in (
            ("rtd", "binding", 1, 0),
            ("rtd", "advisory", 1, 1),
            ("fmm", "advisory", 3, 2),
        ):
            mw = binding_mw.reshape(-1, every, 3).mean(axis=1)
            mw = (mw * (1 + miss * random.normal(0, spread, mw.shape))).round(1)
            keys = {"area": area, "market": market, "vintage": vintage}
            parts = dict(zip(("demand_mw", "solar_mw", "wind_mw"), mw.T, strict=True))
            frames.append(pl.DataFrame({**keys, "interval_start": starts[::every], **parts}))
    return pl.concat(frames)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    forecasts().write_csv(Path(sys.argv[1]), datetime_format="%Y-%m-%d %H:%M")
