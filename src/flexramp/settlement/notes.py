"""What a date's statement must say about its inputs."""

from collections.abc import Iterator

import polars as pl

from flexramp.phrases import count
from flexramp.settlement.inputs import START, Cleared, Readings

NO_METERS = "no meter readings: deviations are zero, and forecast demand stands for metered demand"
IN_PART = "RTD is cleared for only a part of the date"


def day_notes(
    cleared: Cleared, readings: Readings, resources: pl.DataFrame, loads: pl.DataFrame
) -> Iterator[str]:
    """`resources` and `loads` are the accounts, with their `metered_mw`."""
    if len(cleared.intervals.join(cleared.balances.filter(market="rtd"), on=START, how="anti")):
        yield IN_PART
    metered = pl.concat(
        each.select("metered_mw") for each in (resources.filter(category="supply"), loads)
    )["metered_mw"]
    if readings.meters.is_empty():
        yield NO_METERS
    elif missing := metered.null_count():
        yield f"{missing:,} of {len(metered):,} readings are missing: those deviations are zero"
    yield from _unused(cleared, readings, loads)
    yield from _unowned(cleared, readings.owners, loads)


def _unused(cleared: Cleared, readings: Readings, loads: pl.DataFrame) -> Iterator[str]:
    """Rows that change nothing, which the user would not otherwise know."""
    known = {"resource": cleared.resources, "area": loads}
    for name, table in vars(readings).items():
        for key in (key for key in known if key in table.columns):
            strays = table.drop_nulls(key).join(known[key], on=key, how="anti")[key].unique().sort()
            if len(strays):
                yield f"{name}: {count(len(strays), key)} not in the system, such as {strays[0]}"
    for table, category, cause in (
        (readings.meters, "intertie", "meters: not used for {}, as an intertie has adjustments"),
        (readings.adjustments, "supply", "adjustments: not used for {}, as it is no intertie"),
    ):
        wrong = cleared.resources.filter(category=category).join(table, on="resource", how="semi")
        if len(wrong):
            yield cause.format(wrong["resource"].min())
    own = readings.meters.drop_nulls(["area", "participant"]).join(loads, on="area", how="semi")
    if len(strays := own.join(loads, on=["area", "participant"], how="anti")["participant"]):
        yield f"meters: {strays.min()!s} owns no load in the area that it is metered in"


def _unowned(cleared: Cleared, owners: pl.DataFrame, loads: pl.DataFrame) -> Iterator[str]:
    """What stands as its own participant, and so may share a statement with a namesake."""
    names = [
        *cleared.resources.join(owners, on="resource", how="anti")["resource"],
        *loads.join(owners, on="area", how="anti").unique("area")["participant"],
    ]
    if names and len(owners):
        yield f"owners: none for {len(names):,} of the resources and loads, such as {min(names)}"
    everyone = pl.Series([*names, *set(owners["participant"])], dtype=pl.String)
    if len(namesakes := everyone.filter(everyone.is_duplicated())):
        yield f"{namesakes.min()!s} has no owner, so it shares the statement of its namesake"
