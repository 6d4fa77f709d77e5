"""Each method's trailing coverage in a few lines, and where it is below the promise."""

from dataclasses import dataclass
from datetime import date

import polars as pl

from flexramp.report.views import read_report
from flexramp.store.session import Session

FALSE_ALARMS = 0.01
"""For a method and market that keep their promise, in all their areas and directions together."""
FEWEST_DATES = 7
MOST_NAMED = 5


@dataclass(frozen=True)
class TrailingCoverage:
    """`table` and `lines` say the same, with an entry for each method and market."""

    title: str
    table: pl.DataFrame
    lines: tuple[str, ...]
    warnings: tuple[str, ...]


def trailing_coverage(
    session: Session, day: date, only_method: str | None = None
) -> TrailingCoverage | None:
    """None while too few dates have been scored to tell anything."""
    rows = read_report(session, "coverage", day).filter(pl.col("dates") >= FEWEST_DATES)
    if only_method:
        rows = rows.filter(method=only_method)
    if rows.is_empty():
        return None
    first, last = rows.select(pl.min("first_date"), pl.max("last_date")).row(0)
    table, lines, warnings = [], [], []
    for (method, market), own in rows.sort("method", "market").group_by(
        "method", "market", maintain_order=True
    ):
        up, down = (_percent(own.filter(direction=each), "coverage") for each in ("up", "down"))
        promise = _percent(own, "promise")
        name = f"{method} {market}" + (" (reference forecast)" if own["reference"].any() else "")
        table.append((method, market, up, down, promise))
        lines.append(f"{name} covered {up:.1f}% upward and {down:.1f}% downward")
        if not (short := _short(own)).is_empty():
            warnings.append(
                f"{name} is below its promise of {promise:g}% by more than chance: {_named(short)}"
            )
    return TrailingCoverage(
        f"Coverage from {first} to {last}",
        pl.DataFrame(table, ["Method", "Market", "Up", "Down", "Promise"], orient="row"),
        tuple(lines),
        tuple(warnings),
    )


def _percent(rows: pl.DataFrame, column: str) -> float:
    return round(
        100 * float((rows[column] * rows["intervals"]).sum()) / float(rows["intervals"].sum()), 6
    )


def _short(rows: pl.DataFrame) -> pl.DataFrame:
    """A one-sided t test of each area and direction, with Bonferroni's allowance for how many."""
    from scipy.special import stdtrit  # slow to import

    critical = pl.Series(stdtrit(rows["dates"].to_numpy() - 1, 1 - FALSE_ALARMS / rows.height))
    return rows.filter(pl.col("coverage") + critical * pl.col("standard_error") < pl.col("promise"))


def _named(short: pl.DataFrame) -> str:
    worst = short.sort("coverage", "area", "direction").select("area", "direction", "coverage")
    names = ", ".join(f"{a} {d} {share:.1%}" for a, d, share in worst.head(MOST_NAMED).iter_rows())
    return names + (f" and {worst.height - MOST_NAMED} more" if worst.height > MOST_NAMED else "")
