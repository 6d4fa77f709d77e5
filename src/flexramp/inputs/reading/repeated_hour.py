"""Telling the two autumn hours that share a clock time apart, by the order of their rows."""

from collections.abc import Callable, Sequence
from datetime import timedelta
from typing import Final

import polars as pl

from flexramp.errors import InputError
from flexramp.file_settings import Reading

NEIGHBOURHOOD: Final = timedelta(hours=3)


def settle(
    series: pl.DataFrame,
    starts: pl.Series,
    unsure: pl.DataFrame,
    reading: Reading,
    place: Callable[[int], str],
) -> pl.Series:
    """`starts`, with each unsure row at its true instant, or null if the settings skip it.

    `series` has the columns that say which series a row is of, and `starts` its earlier instant.
    `unsure` has the `row` and the `late` instant of those that have two.
    """
    if unsure.is_empty():
        return starts
    rows = series.with_columns(early=starts).with_row_index("row")
    answers: dict[int, int | None] = {}
    for _, night in unsure.group_by(pl.col("late").dt.truncate("1w"), maintain_order=True):
        moment = night["late"][0]
        near = rows.filter(
            pl.col("early").is_between(moment - NEIGHBOURHOOD, moment + NEIGHBOURHOOD)
        )
        near = near.join(night, "row", "left", maintain_order="left").with_columns(
            pl.col("early").dt.epoch("us"), pl.coalesce("late", "early").dt.epoch("us")
        )
        for own in near.partition_by(series.columns):
            answers |= _settle_series(own.select("row", "early", "late").rows(), reading, place)
    settled = pl.Series(list(answers.values()), dtype=pl.Int64).cast(starts.dtype)
    order = pl.Series(list(answers)).arg_sort()
    return starts.clone().scatter(sorted(answers), settled.gather(order))


def _settle_series(
    rows: list[tuple[int, ...]], reading: Reading, place: Callable[[int], str]
) -> dict[int, int | None]:
    """Settled if exactly one choice makes the times rise throughout, or fall throughout.

    Some time must come twice: without that, one hour with a row out of place looks like two.
    """
    pairs = [(early, late) for _, early, late in rows]
    mirrored = [(-late, -early) for early, late in pairs]
    # All rising choices lie between the earliest and the latest, so these four are enough.
    choices = {
        tuple(sign * time for time in times[::step])
        for sign, options in ((1, pairs), (-1, mirrored))
        for step in (1, -1)
        if (times := _earliest_rising(options[::step]))
    }
    unsure = [(n, row) for n, (row, early, late) in enumerate(rows) if early != late]
    if len(choices) == 1 and len(set(pairs)) < len(pairs):
        (chosen,) = choices
        return {row: chosen[n] for n, row in unsure}
    if unsure and reading.repeated_hour is None:
        raise InputError(
            f"{place(unsure[0][1])}: the time is in the repeated autumn hour, and the order of the "
            'rows does not say in which. Give an offset, or set repeated_hour = "first", "second" '
            'or "skip" in [files]'
        )
    second = reading.repeated_hour == "second"
    return {row: None if reading.repeated_hour == "skip" else pairs[n][second] for n, row in unsure}


def _earliest_rising(pairs: Sequence[tuple[int, int]]) -> list[int] | None:
    times: list[int] = []
    for pair in pairs:
        later = [time for time in pair if not times or time > times[-1]]
        if not later:
            return None
        times.append(later[0])
    return times
