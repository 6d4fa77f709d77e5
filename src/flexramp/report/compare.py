"""A comparison's result: in a few tables, as data, and as files."""

import json
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Final

import polars as pl

from flexramp.errors import FlexrampError, StoreError
from flexramp.files import replacing
from flexramp.report.export import as_text
from flexramp.report.measures import SPIKE_PRICE
from flexramp.report.summary import Section, Summary
from flexramp.store.faults import cause

_SECTIONS: Final = {
    "Cost, $": {
        "production_cost_usd": "Production",
        "cost_with_shortage_usd": "With shortage",
        "ramp_payments_usd": "Ramp payments",
    },
    "Energy, MWh, and emissions": {
        "curtailed_mwh": "Curtailed",
        "capped_mwh": "Capped",
        "moved_mwh": "Moved",
        "battery_gain_mwh": "Batteries",
        "co2_t": "CO₂, t",
    },
    "Imbalance and price": {
        "shortage_mwh": "Shortage, MWh",
        "excess_mwh": "Excess, MWh",
        "mean_price_usd_per_mwh": "Mean $/MWh",
    },
    "Intervals": {
        "intervals": "Cleared",
        "shortage_intervals": "Shortage",
        "excess_intervals": "Excess",
        "relaxed_intervals": "Relaxed",
        "spike_intervals": "Spike",
    },
    "Mean ramp, MW": {
        "mean_up_requirement_mw": "Required up",
        "mean_up_unbought_mw": "Unbought up",
        "mean_down_requirement_mw": "Required down",
        "mean_down_unbought_mw": "Unbought down",
    },
}
_LEGEND: Final = (
    "All is of RTD's binding intervals. Production cost has no penalties. Beside it, unserved "
    "energy counts at the shortage penalty. Neither counts the batteries' gain in charge. "
    f"A spike is a load-weighted price above ${SPIKE_PRICE}/MWh."
)


@dataclass(frozen=True)
class Comparison:
    """docs/compare.md lists the columns of `summary` and `days`, which `folder` keeps."""

    start: date
    end: date
    summary: pl.DataFrame
    days: pl.DataFrame
    warnings: tuple[str, ...]
    folder: Path


class IncompleteComparisonError(FlexrampError):
    """Part of a comparison failed. `result` has the rest."""

    result: Comparison


def summarise_comparison(result: Comparison) -> Summary:
    """A row for each variant that finished."""
    rows = result.summary.filter(pl.col("failure").is_null())
    sections = [
        Section(
            title,
            rows.select(
                pl.col("variant").alias("Variant"),
                *(pl.col(c).alias(name) for c, name in headings.items() if rows[c].count()),
            ),
        )
        for title, headings in _SECTIONS.items()
        if rows.height
    ]
    failed = result.summary.drop_nulls("failure")["variant"]
    notes = [_LEGEND, *(f"{name} failed, and is left out." for name in failed)]
    if slow := rows.filter(pl.col("timed_out_windows") > 0)["variant"].to_list():
        notes += [f"A search ran out of time, so another run may differ: {'; '.join(slow)}."]
    dates = result.start if result.start == result.end else f"{result.start} to {result.end}"
    warnings = (f"{each}." for each in result.warnings)
    return Summary(f"Comparison of {dates}", tuple(sections), (*notes, *warnings))


def as_csv(result: Comparison) -> str:
    rows = result.summary.drop("settings", "warnings")
    return rows.with_columns(as_text(pl.col(pl.String))).write_csv()


def as_json(result: Comparison) -> str:
    rows = result.summary.drop("warnings").to_dicts()
    summary = [row | {"settings": json.loads(row["settings"])} for row in rows]
    fields = {**vars(result), "summary": summary, "days": result.days.to_dicts()}
    return json.dumps(fields, default=str, allow_nan=False, indent=1) + "\n"


def write_comparison(result: Comparison) -> None:
    """The summary comes last, so a folder that has one is complete."""
    for name, rows in (("days", result.days), ("summary", result.summary)):
        path = result.folder / f"{name}.parquet"
        try:
            result.folder.mkdir(parents=True, exist_ok=True)
            with replacing(path) as draft, draft.open("wb") as file:
                rows.write_parquet(file)
        except (OSError, pl.exceptions.ComputeError) as error:
            raise StoreError(f"{path}: cannot be written: {cause(error)}") from error
