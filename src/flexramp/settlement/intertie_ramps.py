"""The prescribed ramps of interties that are scheduled in blocks."""

import polars as pl

from flexramp.settlement.inputs import START

HOURLY_RAMP_MINUTES = 20
QUARTER_HOURLY_RAMP_MINUTES = 10
REACH = 2
"""The intervals that the longer ramp takes on either side of its change."""


def prescribed_movement(blocks: pl.DataFrame) -> pl.DataFrame:
    """resource, interval_start, ramped_mw, and the five-minute fmm_movement_mw and rtd_movement_mw.

    A change on the hour ramps over 20 minutes, and one on another quarter over 10. FMM's movement
    is a third of that from the quarter hour's mean to the next one's.
    """
    minute, mw = pl.col("minute"), pl.col("mw")
    change_mw = (mw - mw.shift().over("resource")).fill_null(0)
    blocks = blocks.sort("resource", START).with_columns(
        hourly=change_mw * (minute == 0), quarterly=change_mw * minute.is_in([15, 30, 45])
    )
    ramped_mw = mw
    for name, minutes in (
        ("hourly", HOURLY_RAMP_MINUTES),
        ("quarterly", QUARTER_HOURLY_RAMP_MINUTES),
    ):
        for since in range(-REACH, REACH):
            done = min(max(0.5 + (5 * since + 2.5) / minutes, 0), 1)
            ramped_mw += (done - (since >= 0)) * pl.col(name).shift(since, fill_value=0).over(
                "resource"
            )
    ramped, quarter = pl.col("ramped_mw"), pl.col(START).dt.truncate("15m")
    mean = pl.col("mean_mw")
    return (
        blocks.with_columns(ramped_mw=ramped_mw, quarter=quarter)
        .with_columns(mean_mw=ramped.mean().over("resource", "quarter"))
        .select(
            *("resource", START, "ramped_mw"),
            fmm_movement_mw=(mean.shift(-3).over("resource") - mean) / 3,
            rtd_movement_mw=ramped.shift(-1).over("resource") - ramped,
        )
    )
