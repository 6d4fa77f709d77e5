"""One day's histograms and mosaics, beside a loop over statsmodels on the same samples.

Run as `python -m benchmarks.fits`. docs/benchmarks.md gives the method and the figures.
"""

import argparse
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl
from statsmodels.regression.quantile_regression import QuantReg

from benchmarks.measure import Stopwatch, print_table
from benchmarks.synthetic import FIRST_DATE, synthetic_workspace
from flexramp.arrays import Floats
from flexramp.clock import DAY
from flexramp.sizing.batch import KEYS, tail
from flexramp.sizing.models import fit_models
from flexramp.sizing.scores import pinball
from flexramp.sizing.settings import SizingSettings
from flexramp.stages.day_sizing import size_day
from flexramp.stages.sizing import load_history
from flexramp.terms import DIRECTIONS, PARTS

WEEKDAY = FIRST_DATE + 3 * DAY
REPEATS = 5
TOLERANCE_MW = 1e-6
Fits = dict[tuple[str, str], dict[str, float]]


def peer_losses(sample: pl.DataFrame, ours: Fits, settings: SizingSettings) -> Fits:
    """Each direction and term's loss. M is built on our parts, so both fit the same problem."""
    losses = {}
    for direction in DIRECTIONS:
        tails = {name: tail(name, direction, settings.percentile) for name in ("net", *PARTS)}
        errors = {name: sample[each.column].to_numpy() for name, each in tails.items()}
        histogram = {name: np.quantile(errors[name], tails[name].quantile) for name in tails}
        mosaic = np.full(sample.height, histogram["net"])
        for part in PARTS:
            x, fit = sample[f"{part}_mw"].to_numpy(), ours[direction, part]
            offset = x - fit["centre_mw"]
            fitted = fit["centre_value_mw"] + offset * (fit["centre_slope"] + offset * fit["a"])
            mosaic += (fitted - histogram[part]) * (1 if part == "demand" else -1)
            losses[direction, part] = _peer_fit(x, errors[part], tails[part].quantile)
        losses[direction, "mosaic"] = _peer_fit(mosaic, errors["net"], tails["net"].quantile)
    return losses


def _peer_fit(x: Floats, y: Floats, quantile: float) -> dict[str, float]:
    """Centred and scaled, which is how statsmodels does best."""
    if (terms := min(len(np.unique(x.round(6))), 3)) == 1:
        fitted = np.full(len(y), np.quantile(y, quantile))
    else:
        design = np.vander((x - x.mean()) / x.std(), terms)
        fitted = design @ QuantReg(y, design).fit(quantile).params
    return {"loss": float(pinball(y, fitted, quantile).mean())}


def measure(areas: int, peer_every: int) -> Iterator[tuple[str, str]]:
    with TemporaryDirectory() as folder:
        workspace = synthetic_workspace(Path(folder), areas, 4)
        history = load_history(workspace, WEEKDAY).history
    settings = workspace.settings.sizing
    size_day(history, workspace.settings)  # loads the compiled loops
    ours, whole_day, peer = Stopwatch(), Stopwatch(), Stopwatch()
    for _ in range(REPEATS):
        with ours:
            models = fit_models(history.samples, settings)
    with whole_day:
        size_day(history, workspace.settings)
    samples = history.samples.partition_by(KEYS, as_dict=True)
    coefficients = models.coefficients.partition_by(KEYS, as_dict=True)
    chosen = list(samples)[::peer_every]
    excess_mw = []
    warnings.simplefilter("ignore")  # statsmodels often stops at its iteration limit
    for key in chosen:
        fits = {(r["direction"], r["term"]): r for r in coefficients[key].iter_rows(named=True)}
        with peer:
            losses = peer_losses(samples[key], fits, settings)
        excess_mw += [fits[term]["loss"] - losses[term]["loss"] for term in losses]
    our_seconds = median(ours.seconds)
    peer_seconds = sum(peer.seconds) * len(samples) / len(chosen)
    regressions = models.coefficients.filter(pl.col("form") != "percentile").height
    yield f"Histograms and regressions, for {areas} areas", f"{len(samples):,} and {regressions:,}"
    yield f"statsmodels, scaled up from {len(chosen):,} of the samples", f"{peer_seconds:.0f} s"
    faster = f"{peer_seconds / our_seconds:.0f} times faster"
    yield f"flexramp, median of {REPEATS}", f"{our_seconds:.2f} s, {faster}"
    yield "All three methods, with requirements and curves", f"{whole_day.seconds[0]:.2f} s"
    higher, lower = (int((sign * np.array(excess_mw) > TOLERANCE_MW).sum()) for sign in (1, -1))
    yield f"Of {len(excess_mw):,} fits, our loss is higher in", f"{higher} (lower in {lower:,})"
    if higher or np.isnan(excess_mw).any():
        sys.exit("A fit has a higher loss than statsmodels', or could not be compared.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--areas", type=int, default=25)
    parser.add_argument(
        "--peer-every", type=int, default=5, help="statsmodels fits every Nth sample; 1 for all"
    )
    arguments = parser.parse_args()
    print_table(measure(arguments.areas, arguments.peer_every))
