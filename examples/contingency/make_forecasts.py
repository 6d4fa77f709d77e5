"""Write a week of synthetic history, and 40 minutes to clear: python make_forecasts.py FILE.csv"""

import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path

import polars as pl

FIRST, NOON = datetime(2021, 6, 1, tzinfo=UTC), datetime(2021, 6, 8, 12, tzinfo=UTC)
DEMAND_MW = {"HOME": 150, "EAST": 100, "WEST": 100}


def forecasts() -> pl.DataFrame:
    """In the history all areas miss together, by 5 MW either way. After noon each is 20 MW over."""
    step = timedelta(minutes=5)
    history = [FIRST + n * step for n in range(7 * 288)]
    misses_mw = {start: 5 * (-1) ** n for n, start in enumerate(history)}
    misses_mw |= {NOON + n * step: 20 * (n > 0) for n in range(8)}
    rows = [
        (area, start, "rtd", vintage, mw + miss_mw * (vintage == "binding"))
        for area, mw in DEMAND_MW.items()
        for start, miss_mw in misses_mw.items()
        for vintage in ("advisory", "binding")
    ]
    columns = ["area", "interval_start", "market", "vintage", "demand_mw"]
    return pl.DataFrame(rows, columns, orient="row")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    forecasts().write_csv(Path(sys.argv[1]), datetime_format="%Y-%m-%d %H:%M")
