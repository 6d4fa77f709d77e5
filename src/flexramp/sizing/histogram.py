"""The percentiles and bins of each sample."""

import numpy as np
import polars as pl

from flexramp.arrays import Floats
from flexramp.sizing.batch import Batch, floats, tail
from flexramp.sizing.settings import SizingSettings
from flexramp.terms import PARTS, SIGNS, Direction


def fit_percentiles(batch: Batch, direction: Direction, settings: SizingSettings) -> pl.DataFrame:
    """One direction's rows of `Models.percentiles`, in the batch's order."""
    tails = {
        "net_mw": tail("net", direction, settings.percentile),
        "clip_mw": tail("net", direction, settings.clip_percentile),
        **{f"{part}_mw": tail(part, direction, settings.percentile) for part in PARTS},
    }
    values = (
        batch.rows.with_columns(sample=pl.Series(batch.sample).set_sorted())
        .group_by("sample", maintain_order=True)
        .agg(pl.col(t.column).quantile(t.quantile, "linear").alias(n) for n, t in tails.items())
    )
    return batch.keys.with_columns(
        direction=pl.lit(direction), observations=pl.Series(batch.sizes)
    ).hstack(values.drop("sample"))


def fit_bins(
    batch: Batch, percentiles: pl.DataFrame, direction: Direction, settings: SizingSettings
) -> pl.DataFrame:
    """One direction's rows of `Models.bins`."""
    errors = SIGNS[direction] * batch.column(tail("net", direction, settings.percentile).column)
    span = SIGNS[direction] * floats(percentiles, "net_mw")
    minimum = np.array([settings.minimum_for(area) for area in batch.keys["area"]])
    edges = bin_edges(span, minimum, settings.curve_steps)
    beyond = [
        np.bincount(batch.sample[errors > edge[batch.sample]], minlength=len(span))
        for edge in edges.T
    ]
    inside = np.diff(-np.column_stack(beyond), axis=1)
    return bin_table(batch.keys, direction, edges, inside / batch.sizes[:, None])


def bin_edges(span: Floats, minimum: Floats, steps: int) -> Floats:
    """(curves, steps + 2): equal bins from zero to `span`, or one to `minimum`; then infinity."""
    single = span < minimum
    edges = np.maximum(span, minimum)[:, None] * np.arange(steps + 2) / steps
    edges[:, steps] = span  # Exactly, so that an error equal to the percentile is within it.
    edges[single, 1] = minimum[single]
    edges[np.arange(steps + 2) > np.where(single, 1, steps)[:, None]] = np.inf
    return edges


def bin_table(
    keys: pl.DataFrame, direction: Direction, edges: Floats, probabilities: Floats
) -> pl.DataFrame:
    """Rows as in `Models.bins`, from a row of `keys`, `edges` and `probabilities` per curve."""
    curve, index = np.nonzero(np.isfinite(edges))
    return keys[curve].with_columns(
        direction=pl.lit(direction),
        step=pl.Series(index + 1),
        from_mw=pl.Series(edges[curve, index]),
        to_mw=pl.Series(edges[curve, index + 1]).replace(np.inf, None),
        probability=pl.Series(probabilities[curve, index]),
    )
