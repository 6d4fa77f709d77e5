"""A walk forward over CAISO's history, on dates after those that chose the defaults."""

from datetime import date, timedelta

import polars as pl

from flexramp.stages.day_sizing import size_day
from tests.store.support import LOCAL, read, workspace


def test_it_covers_more_than_the_histogram_with_a_lower_loss(real_data, tmp_path):
    rows = pl.read_parquet(real_data / "caiso-2018/forecasts.parquet")
    space = workspace(tmp_path, rows.filter(LOCAL.dt.month() >= 8))
    scored = []
    for number in range(8):
        history = read(space, date(2018, 9, 10) + timedelta(15 * number))
        sized = size_day(history, space.settings, ["histogram", "calibrated"]).requirements
        scored.append(sized.join(history.errors, ["area", "market", "interval_start"]))
    upward = pl.col("direction") == "up"
    excess = pl.when(upward).then("net_high_mw").otherwise(-pl.col("net_low_mw")) - pl.col("mw")
    scores = (
        pl.concat(scored)
        .group_by("market", "method")
        .agg(
            (excess <= 0).mean(),
            pl.max_horizontal(0.975 * excess, -0.025 * excess).mean().alias("loss"),
        )
    )
    found = {(market, method): values for market, method, *values in scores.rows()}
    for market, share in (("rtd", 0.9), ("fmm", 0.8)):
        (covered, loss), (baseline, most) = found[market, "calibrated"], found[market, "histogram"]
        assert max(baseline, 0.965) < covered < 0.985  # Eight days allow no narrower band.
        assert loss < share * most
