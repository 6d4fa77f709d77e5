"""Walking forward through the stored history, and scoring what each method would have required.

Each date is sized exactly as a run would size it. Nothing is written to the store.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date

import polars as pl

from flexramp.clock import dates_between
from flexramp.errors import HistoryError, NoDataError, StoreError, TransientError
from flexramp.phrases import count, describe_failure, series_names, spans
from flexramp.report.backtest import Backtest
from flexramp.sizing.scores import FEWEST_DAYS, outcomes
from flexramp.stages.backtest_scores import score_table
from flexramp.stages.backtest_variants import Variant
from flexramp.stages.dates import require_order
from flexramp.stages.sizing_queue import SizingQueue
from flexramp.stages.workers import Workers
from flexramp.store.samples import SERIES
from flexramp.terms import METHODS
from flexramp.workspace import Workspace

NO_ERRORS = "no forecast error is known"
NO_HISTORY = "too little history"


def dates_with_history(workspace: Workspace, first: date, last: date) -> list[date]:
    """The part of a range that could have errors. Raises if there is none."""
    require_order(first, last)
    with workspace.database.read() as session:
        oldest, newest = session.query("history_span").row(0)
    if oldest is None:
        raise NoDataError(f"{first} to {last}: no data. Ingest a forecast file first")
    if not (days := dates_between(max(first, oldest), min(last, newest))):
        raise NoDataError(f"{first} to {last}: no data. History is {oldest} to {newest}")
    return days


class Walk:
    """One variant's requirements beside the errors that came, a date at a time.

    `unscored` has the dates that gave nothing, by reason. `partial` has those of each series
    that could not be sized while others could.
    """

    def __init__(
        self, workspace: Workspace, variant: Variant, days: Sequence[date], workers: Workers
    ) -> None:
        self.variant = variant
        self.rows: dict[tuple[str, str], list[pl.DataFrame]] = defaultdict(list)
        self.unscored: dict[str, set[date]] = defaultdict(set)
        self.partial: dict[tuple[str, str], set[date]] = defaultdict(set)
        self._queue = SizingQueue(replace(workspace, settings=variant.settings), days, workers)

    def step(self, day: date) -> None:
        history = None
        try:
            inputs, job = self._queue.take(day)
            history = inputs.history
            requirements = job.result().sizing.requirements
        except (StoreError, TransientError):
            raise
        except Exception as error:
            short = history is None and isinstance(error, HistoryError)
            cause = describe_failure(error).removeprefix(f"{day}: ")
            self.unscored[NO_HISTORY if short else cause].add(day)
            return
        rows = (
            outcomes(requirements, history.errors)
            .group_by(*SERIES, "interval_start", "direction", maintain_order=True)
            .agg(
                pl.first("need_mw"),
                pl.any("provisional"),
                *(pl.col("mw").filter(method=each).first().alias(each) for each in METHODS),
            )
            .join(history.series.select(*SERIES, "reference"), SERIES, maintain_order="left")
            .with_columns(up=pl.col("direction") == "up", trade_date=day)
        )
        if rows.is_empty():
            self.unscored[NO_ERRORS].add(day)
            return
        for area, market in history.series.filter(complete=False).select(SERIES).iter_rows():
            self.partial[area, market].add(day)
        for (area, market), own in rows.partition_by(SERIES, as_dict=True).items():
            self.rows[area, market].append(own.drop(*SERIES, "direction"))

    def close(self) -> None:
        """Let go of the history."""
        del self._queue


def conclude(walks: Sequence[Walk], first: date, last: date, days: Sequence[date]) -> Backtest:
    """Score the intervals that every variant has."""
    shared = {key: _in_common(walks, key) for key in sorted(walks[0].rows)}
    shared = {key: frames for key, frames in shared.items() if frames and frames[0].height}
    warnings = list(_left_out(walks, set(dates_between(first, last)) - set(days)))
    if not shared:
        raise HistoryError("\n  ".join([f"{first} to {last}: nothing can be scored", *warnings]))
    scored = sorted({day for frames in shared.values() for day in frames[0]["trade_date"].unique()})
    scores = score_table(shared, [walk.variant for walk in walks], scored)
    if names := series_names(k for k, frames in shared.items() if frames[0]["reference"].any()):
        warnings.append(f"On the reference forecast, a yardstick and not the operator's: {names}")
    stand_ins = sum(
        pl.concat(frames).filter("provisional")["interval_start"].n_unique()
        for frames in shared.values()
    )
    if stand_ins:
        warnings.append(
            f"In {count(stand_ins, 'interval')} a method lacked its inputs, and its provisional "
            "value is scored"
        )
    if len(scored) < FEWEST_DAYS:
        warnings.append(f"Confidence intervals need {FEWEST_DAYS} dates")
    return Backtest(first, last, tuple(scored), scores, tuple(warnings))


def _in_common(walks: Sequence[Walk], series: tuple[str, str]) -> list[pl.DataFrame]:
    if not all(series in walk.rows for walk in walks):
        return []
    frames, keys = [pl.concat(walk.rows.pop(series)) for walk in walks], ["interval_start", "up"]
    common = frames[0].select(keys)
    for frame in frames[1:]:
        common = common.join(frame, keys, "semi")
    return [frame.join(common, keys, "semi").sort(keys) for frame in frames]


def _left_out(walks: Sequence[Walk], beyond: set[date]) -> Iterator[str]:
    unscored: dict[str, set[date]] = defaultdict(set, {"outside the history": beyond})
    partial: dict[tuple[str, str], set[date]] = defaultdict(set)
    for walk in walks:
        for reason, days in walk.unscored.items():
            unscored[reason] |= days
        for series, days in walk.partial.items():
            partial[series] |= days
    for reason, days in unscored.items():
        if days:
            yield f"Left out {count(len(days), 'date')} ({spans(days)}): {reason}"
    alike = defaultdict(list)
    for series, days in sorted(partial.items()):
        alike[frozenset(days)].append(series)
    for same, names in alike.items():
        dates = f"{count(len(same), 'date')} ({spans(same)})"
        yield f"Left out {series_names(names)} on {dates}: {NO_HISTORY}"
