"""A backtest's result, in a few lines and as data."""

import json
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl

from flexramp.errors import InputError
from flexramp.files import replacing
from flexramp.phrases import count
from flexramp.report.export import as_text
from flexramp.report.summary import Section, Summary
from flexramp.sizing.scores import CONFIDENCE
from flexramp.terms import DIRECTIONS

SUFFIXES = (".csv", ".json", ".parquet")
MOST_NAMED = 5
_SHORT = pl.col("coverage_high") < pl.col("promise")


@dataclass(frozen=True)
class Backtest:
    """`dates` are those that were scored. docs/backtest.md lists the columns of `scores`."""

    start: date
    end: date
    dates: tuple[date, ...]
    scores: pl.DataFrame
    warnings: tuple[str, ...]


def summarise_backtest(result: Backtest) -> Summary:
    """A table for each market and variant, over all areas and hours."""
    sections, notes = [], []
    varied = result.scores["settings"].n_unique() > 1
    for (market, name), rows in result.scores.sort("market", maintain_order=True).group_by(
        "market", "settings", maintain_order=True
    ):
        place = f"{market}, {name}" if varied else str(market)
        reference = ", on the reference forecast" if rows["reference"].any() else ""
        title = f"{place}{reference}: the promise is {100 * rows['promise'][0]:g}%"
        methods = rows.partition_by("method")
        sections.append(Section(title, pl.DataFrame([_line(own) for own in methods])))
        notes += [
            f"{own['method'][0]} {place}: {n}." for own in methods if (n := _areas_short(own))
        ]
    notes.append(
        f"Kept is NO if a direction's {CONFIDENCE:.0%} confidence interval lies below the promise. "
        "Loss is pinball loss against the histogram's. Equal MW would just keep the promise."
    )
    title = f"Backtest of {count(len(result.dates), 'date')}, {result.start} to {result.end}"
    return Summary(title, tuple(sections), (*notes, *(f"{each}." for each in result.warnings)))


def _line(rows: pl.DataFrame) -> dict[str, Any]:
    pooled = rows.filter(pl.col("area").is_null())
    whole = pooled.filter(pl.col("hour_ending").is_null())
    both = whole.filter(pl.col("direction").is_null()).row(0, named=True)
    directions = whole.drop_nulls("direction")
    kept = "NO" if directions.filter(_SHORT).height else "yes"
    return {
        "Method": both["method"],
        "Kept": "?" if both["coverage_high"] is None else kept,
        **{f"{d.title()} %": 100 * whole.filter(direction=d)["coverage"][0] for d in DIRECTIONS},
        "Mean MW": both["mean_mw"],
        "Loss": "" if (ratio := both["relative_loss"]) is None else f"{ratio - 1:+z.1%}",
        "Equal MW": both["equal_coverage_mw"],
    }


def _areas_short(rows: pl.DataFrame) -> str:
    """What the pooled line hides. Where that says NO already, there is nothing to add."""
    whole = rows.filter(pl.col("hour_ending").is_null(), pl.col("direction").is_not_null())
    short = whole.filter(_SHORT).sort("coverage", "area")
    if short.is_empty() or short["area"].has_nulls():
        return ""
    worst = short.head(MOST_NAMED).select("area", "direction", "coverage")
    names = ", ".join(f"{area} {way} {share:.1%}" for area, way, share in worst.iter_rows())
    more = f" and {short.height - MOST_NAMED} more" if short.height > MOST_NAMED else ""
    return f"below the promise in {names}{more}"


def as_csv(result: Backtest) -> str:
    return result.scores.with_columns(as_text(pl.col(pl.String))).write_csv()


def as_json(result: Backtest) -> str:
    fields = {**vars(result), "scores": result.scores.to_dicts()}
    return json.dumps(fields, default=str, allow_nan=False, indent=1) + "\n"


def require_writable(path: Path) -> None:
    """Checked first, as a backtest can take minutes."""
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: the name must end in one of {', '.join(SUFFIXES)}")
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"{path}: cannot be written: it is a folder, or its folder does not exist")


def write_backtest(result: Backtest, path: Path) -> None:
    """Replace a file, in the format of its ending."""
    suffix = path.suffix.lower()
    try:
        with replacing(path) as draft, draft.open("wb") as file:
            if suffix == ".parquet":
                result.scores.write_parquet(file)
            else:
                file.write((as_csv if suffix == ".csv" else as_json)(result).encode())
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from error
