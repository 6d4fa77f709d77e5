"""Synthetic forecasts of many areas, for the sizing benchmarks."""

from datetime import date
from pathlib import Path

import numpy as np
import polars as pl
from scipy.signal import lfilter

from flexramp.clock import DAY, day_start
from flexramp.stages.ingest import ingest_file
from flexramp.workspace import Workspace

FIRST_DATE = date(2021, 1, 1)
RUN_UP_DAYS = 31
AREAS_A_FILE = 5


def synthetic_workspace(folder: Path, areas: int, days: int) -> Workspace:
    """A workspace that can size `days` dates from FIRST_DATE, with the default settings."""
    workspace = Workspace.open(folder)
    zone = workspace.settings.time_zone
    first, end = (day_start(FIRST_DATE + n * DAY, zone) for n in (-RUN_UP_DAYS, days))
    starts = pl.datetime_range(first, end, "5m", closed="left", eager=True)
    path = folder / "synthetic.parquet"
    for start in range(0, areas, AREAS_A_FILE):
        numbers = range(start, min(start + AREAS_A_FILE, areas))
        pl.concat(_forecasts(number, starts) for number in numbers).write_parquet(path)
        ingest_file(workspace, path)
    path.unlink()
    return workspace


def _forecasts(number: int, starts: pl.Series) -> pl.DataFrame:
    """Daily shapes and slow weather, with heavy-tailed errors that grow with the level."""
    random, size = np.random.default_rng(number), len(starts)

    def drift(memory: float) -> np.ndarray:
        return lfilter([np.sqrt(1 - memory**2)], [1, -memory], random.standard_t(5, size))

    angle, peak_mw = 2 * np.pi * np.arange(size) / 288, random.uniform(1_000, 20_000)
    sun = np.maximum(-np.cos(angle), 0)
    binding = {
        "demand_mw": peak_mw * (0.7 - 0.15 * np.cos(angle - 1) + 0.03 * drift(0.999)),
        "solar_mw": 0.3 * peak_mw * sun / (1 + np.exp(drift(0.995) - 1.5)),
        "wind_mw": 0.2 * peak_mw / (1 + np.exp(drift(0.998))),
    }

    def advisory(scale: float) -> dict[str, np.ndarray]:
        spreads = {"demand_mw": 0.003, "solar_mw": 0.02, "wind_mw": 0.02}
        return {p: mw * np.exp(scale * spreads[p] * drift(0.7)) for p, mw in binding.items()}

    def rows(market: str, vintage: str, parts: dict[str, np.ndarray]) -> pl.DataFrame:
        labels = {"area": f"area-{number + 1:02}", "market": market, "vintage": vintage}
        rounded = {part: mw.round(2) for part, mw in parts.items()}
        return pl.DataFrame({"interval_start": starts, **labels, **rounded})

    return pl.concat(
        [
            rows("rtd", "binding", binding),
            rows("rtd", "advisory", advisory(1)),
            rows("fmm", "advisory", advisory(3)).gather_every(3),
        ]
    )
