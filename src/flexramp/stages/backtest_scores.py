"""A backtest's table: every score, in every breakdown."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date

import numpy as np
import polars as pl

from flexramp.arrays import Floats
from flexramp.sizing.scores import SCORES, SUMS, Resampler, interval_terms
from flexramp.stages.backtest_variants import Variant
from flexramp.terms import DIRECTIONS, FOOTPRINT, METHODS, SIZED_MARKETS, Method

HOURS = (None, *range(24))
SCHEMA = pl.Schema(
    {
        **dict.fromkeys(("settings", "method", "market", "area", "direction"), pl.String()),
        "hour_ending": pl.Int8(),
        "reference": pl.Boolean(),
        "dates": pl.Int64(),
        "intervals": pl.Int64(),
        "promise": pl.Float64(),
        **{f"{score}{end}": pl.Float64() for score in SCORES for end in ("", "_low", "_high")},
    }
)


def score_table(
    rows: Mapping[tuple[str, str], Sequence[pl.DataFrame]],
    variants: Sequence[Variant],
    days: Sequence[date],
) -> pl.DataFrame:
    """An empty area, direction or hour stands for all. The footprint is not among all areas.

    rows: by area and market, a frame for each variant with the same intervals in the same order:
        interval_start, trade_date, up, need_mw, reference, and each method's MW under its name.
    """
    resampler, table = Resampler.of(len(days)), []
    for number, variant in enumerate(variants):
        baseline = next(n for n, each in enumerate(variants) if _comparable(each, variant))
        promise = round(variant.settings.sizing.percentile / 100, 10)
        for market in SIZED_MARKETS:
            own = {area: frames for (area, its), frames in rows.items() if its == market}
            marked = {area: bool(frames[number]["reference"].any()) for area, frames in own.items()}
            for method in METHODS if own else ():
                sums = {
                    area: _daily_sums(frames[number], frames[baseline], method, variant, days)
                    for area, frames in own.items()
                }
                pooled = [area for area in sums if area != FOOTPRINT] or [FOOTPRINT]
                everywhere = np.sum([sums[area] for area in pooled], axis=0)
                wholes = [(None, any(marked[area] for area in pooled), everywhere)]
                for area, reference, whole in wholes + [(a, marked[a], sums[a]) for a in sums]:
                    for direction, hour, part in _breakdowns(whole):
                        keys = (variant.name, method, market, area, direction, hour, reference)
                        counts = (int(np.count_nonzero(part[0])), int(part[0].sum()))
                        table.append((*keys, *counts, promise, *resampler.scores(part).flat))
    # Both directions of an interval are scored, and it counts once.
    once = pl.col("intervals") // pl.when(pl.col("direction").is_null()).then(2).otherwise(1)
    return pl.DataFrame(table, SCHEMA, orient="row").fill_nan(None).with_columns(once)


def _comparable(one: Variant, other: Variant) -> bool:
    """Whether their losses are of the same errors, at the same quantile."""
    a, b = one.settings, other.settings
    return (a.reference, a.sizing.percentile) == (b.reference, b.sizing.percentile)


def _daily_sums(
    rows: pl.DataFrame,
    baseline: pl.DataFrame,
    method: Method,
    variant: Variant,
    days: Sequence[date],
) -> Floats:
    """(direction, HOURS, SUMS, days)."""
    settings = variant.settings
    hour = rows["interval_start"].dt.convert_time_zone(settings.time_zone).dt.hour().to_numpy()
    day = np.searchsorted(np.array(days, "datetime64[D]"), rows["trade_date"].to_numpy())
    columns = [each.to_numpy() for each in (rows["need_mw"], rows[method], baseline["histogram"])]
    sums = np.zeros((len(DIRECTIONS), len(HOURS), len(SUMS), len(days)))
    for by_hour, direction in zip(sums, DIRECTIONS, strict=True):
        facing = np.flatnonzero(rows["up"].to_numpy() == (direction == "up"))
        for target, wanted in zip(by_hour, HOURS, strict=True):
            used = facing if wanted is None else facing[hour[facing] == wanted]
            if len(used):
                need_mw, mw, baseline_mw = (column[used] for column in columns)
                terms = interval_terms(need_mw, mw, baseline_mw, settings.sizing.percentile / 100)
                target[:] = [np.bincount(day[used], term, len(days)) for term in terms]
    return sums


def _breakdowns(sums: Floats) -> Iterator[tuple[str | None, int | None, Floats]]:
    for direction, by_hour in ((None, sums.sum(axis=0)), *zip(DIRECTIONS, sums, strict=True)):
        for hour, part in zip(HOURS, by_hour, strict=True):
            if part[0].any():
                yield direction, None if hour is None else hour + 1, part
