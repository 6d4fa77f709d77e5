"""Days of RTS-GMLC in a row through every market, and the cause of each shortage in RTD.

Run as `python -m benchmarks.week`. docs/benchmarks.md gives the method and the figures.
"""

import argparse
import sys
from collections.abc import Iterator
from contextlib import nullcontext
from datetime import timedelta
from tempfile import TemporaryDirectory

import polars as pl

from benchmarks.measure import peak_gb, print_table
from flexramp.clock import DAY
from flexramp.report.views import read_report
from flexramp.stages.clearing import open_day, store_day
from flexramp.stages.demo import DEMO_DATE, ingest_demo_history, open_demo_workspace
from flexramp.stages.market_sizing import group_of
from flexramp.store.samples import read_day
from flexramp.workspace import Workspace

NOTICED_MW = 0.001


def clear_days(workspace: Workspace, days: int) -> Iterator[tuple[str, str]]:
    causes = []
    for day in (DEMO_DATE + n * DAY for n in range(days)):
        markets = open_day(workspace, day)
        for run in markets.runs:
            markets.clear(run)
        store_day(workspace, markets, "benchmark")
        print(f"cleared {day}", file=sys.stderr)
        with workspace.database.read() as session:
            group = group_of([area.name for area in markets.system.areas])
            history = read_day(session, day, workspace.settings, [group])
        causes.append(_against_forecasts(markets.inputs.forecasts, history.advisories))
    with workspace.database.read() as session:
        stored = {
            name: pl.concat(read_report(session, name, DEMO_DATE + n * DAY) for n in range(days))
            for name in ("windows", "balances", "procurement", "slacks", "constraints")
        }
    windows = stored["windows"]
    yield (
        "Windows, all audited",
        f"{len(windows):,}, with gaps of at most {windows['gap'].max():.2%}",
    )
    yield "Peak memory", f"{peak_gb():.2f} GB"
    binding = stored["slacks"].filter(market="rtd", intervals_ahead=0)
    for kind, rows in binding.filter(pl.col("kind") != "shortage").group_by("kind"):
        yield f"RTD intervals with {kind[0]}", str(rows["interval_start"].n_unique())
    for cause, mw in _shortages(stored, pl.concat(causes)).group_by("cause").agg("mw").iter_rows():
        yield f"RTD shortages, {cause}", f"{len(mw)} of {288 * days:,}, at most {max(mw):.0f} MW"


def _against_forecasts(binding: pl.DataFrame, advisories: pl.DataFrame) -> pl.DataFrame:
    """interval_start, and by how much net demand then was above each market's forecast."""
    net = (pl.col("demand_mw") - pl.col("solar_mw") - pl.col("wind_mw")).sum()
    actual = binding.filter(market="rtd").group_by("interval_start").agg(actual=net)
    for market in ("fmm", "rtd"):
        forecast = advisories.filter(market=market).group_by("interval_start").agg(**{market: net})
        actual = actual.join(forecast, left_on=_start_in(market), right_on="interval_start")
        actual = actual.select(
            "interval_start",
            "actual",
            "^.*_error$",
            (pl.col("actual") - pl.col(market)).alias(f"{market}_error"),
        )
    return actual


def _shortages(stored: dict[str, pl.DataFrame], errors: pl.DataFrame) -> pl.DataFrame:
    """A shortage is the hand-over's if the ramp that was bought for it should have covered it."""
    short = stored["balances"].group_by("market", "interval_start").agg(mw=pl.sum("shortage_mw"))
    rows = short.filter(pl.col("mw") > NOTICED_MW, market="rtd").join(errors, "interval_start")
    for market, minutes in (("fmm", 15), ("rtd", 5)):
        bought = stored["procurement"].filter(market=market, direction="up")
        covers = pl.col("interval_start") + timedelta(minutes=minutes)
        awards = bought.group_by(covers).agg(pl.sum("awarded_mw").alias(f"{market}_award"))
        rows = rows.join(
            awards, left_on=_start_in(market), right_on="interval_start", how="left", suffix=market
        )
    leaning = stored["constraints"].filter(pl.col("kind").str.starts_with("leaning"), market="rtd")
    return rows.with_columns(
        cause=pl.when(pl.col("fmm_error") > pl.col("fmm_award"))
        .then(pl.lit("error beyond FMM's ramp"))
        .when(pl.col("rtd_error") > pl.col("rtd_award"))
        .then(pl.lit("error beyond RTD's ramp"))
        .when(pl.col("interval_start").is_in(leaning["interval_start"].implode()))
        .then(pl.lit("a failed area's transfer limit"))
        .otherwise(pl.lit("none of those causes"))
    )


def _start_in(market: str) -> pl.Expr:
    return pl.col("interval_start").dt.truncate("15m" if market == "fmm" else "5m")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=7)
    parser.add_argument("--keep", metavar="DIR", help="a workspace to leave the results in")
    arguments = parser.parse_args()
    with nullcontext(arguments.keep) if arguments.keep else TemporaryDirectory() as folder:
        opened = open_demo_workspace(folder)
        ingest_demo_history(opened)
        print_table(clear_days(opened, arguments.days))
