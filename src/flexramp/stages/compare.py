"""Taking several variants through the same dates, each from its own end of the date before."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from datetime import UTC, date, datetime
from functools import partial

import polars as pl

from flexramp import __version__
from flexramp.clock import dates_between
from flexramp.errors import NoDataError
from flexramp.phrases import describe_failure, spans
from flexramp.report.compare import Comparison
from flexramp.report.measures import SCHEMA, over_dates
from flexramp.stages.backtest_variants import Variant
from flexramp.stages.compare_day import DayJob, DayResult, clear_day
from flexramp.stages.dates import require_order
from flexramp.stages.market_inputs import clearing_fingerprint, system_of
from flexramp.stages.worker_processes import Processes, cores
from flexramp.store.digests import HistoryIndex
from flexramp.store.sample_rules import oldest_start
from flexramp.workspace import Workspace

FOLDER = "comparisons"
CHANGED = "The forecasts or the system changed during the run, so the variants may differ in them"
_ALWAYS = datetime(1900, 1, 1, tzinfo=UTC), datetime(3000, 1, 1, tzinfo=UTC)

Submit = Callable[[DayJob], Callable[[], DayResult]]
"""Hands a job out, and returns a call that waits for its result."""


def dates_to_compare(workspace: Workspace, first: date | None, last: date | None) -> list[date]:
    """By default the latest that can be cleared. One end alone is one date."""
    if first and last:
        require_order(first, last)
    workspace.database.check()
    source = system_of(workspace)
    areas = [area.name for area in source.system.areas]
    covered_from, covered_to = source.covers or _ALWAYS
    with workspace.database.read() as session:
        clearable: list[date] = session.query(
            "clearable_dates", market_areas=areas, covered_from=covered_from, covered_to=covered_to
        )["trade_date"].to_list()
    needs = f"the data of {source.name} and binding RTD forecasts for {', '.join(areas)}"
    if not clearable:
        raise NoDataError(f"no date has both {needs}. Ingest a forecast file first")
    first = first or last or clearable[-1]
    days = dates_between(first, last or first)
    if lacking := set(days) - set(clearable):
        raise NoDataError(
            f"{spans(lacking)}: cannot be cleared without {needs}. "
            f"These dates have them: {spans(clearable)}"
        )
    return days


def fingerprints(workspace: Workspace, days: Sequence[date]) -> list[str]:
    """They change with anything that a variant reads for these dates."""
    settings = workspace.settings
    with workspace.database.read() as session:
        index = HistoryIndex.read(session, settings.areas)
        return [
            clearing_fingerprint(session, index, workspace, day, oldest_start(day, settings))
            for day in days
        ]


@contextmanager
def day_workers(variants: int, wanted: int | None = None) -> Iterator[Submit]:
    """By default one for each core. A single one is this process."""
    count = min(wanted or cores(), variants)
    if count <= 1:
        yield lambda job: partial(clear_day, job)
        return
    with closing(Processes(count)) as processes:
        yield lambda job: processes.call(job.day, partial(clear_day, job)).result


class Lane:
    """One variant's way through the dates. Its next date is handed out as soon as it can start."""

    def __init__(
        self,
        workspace: Workspace,
        variant: Variant,
        days: Sequence[date],
        submit: Submit,
        *,
        moved_energy: bool = False,
    ) -> None:
        self.variant, self._days, self._submit = variant, days, submit
        self.results: dict[date, DayResult] = {}
        self.failure: str | None = None
        own = replace(workspace, settings=variant.settings)
        self._job = DayJob(variant.name, own, days[0], None, moved_energy)
        self._pending = submit(self._job)

    def step(self) -> DayResult:
        """Wait for the next date. After a failure it may be called again, for the same date."""
        day = self._job.day
        try:
            if self.failure:
                self._pending, self.failure = self._submit(self._job), None
            result = self.results[day] = self._pending()
        except Exception as error:
            cause = describe_failure(error).removeprefix(f"{day}: ")
            self.failure = f"{day}: {cause}"
            raise
        if len(self.results) < len(self._days):
            self._job = replace(self._job, day=self._days[len(self.results)], start=result.end)
            self._pending = self._submit(self._job)
        return result


def conclude(
    workspace: Workspace, lanes: Sequence[Lane], days: Sequence[date], run_id: str, *, changed: bool
) -> Comparison:
    """A variant that failed has its finished dates, but no totals: they would not be comparable."""
    by_day = pl.DataFrame(
        [
            {"variant": lane.variant.name, "trade_date": day, **result.measures}
            for lane in lanes
            for day, result in lane.results.items()
        ],
        {"variant": pl.String, "trade_date": pl.Date, **SCHEMA},
    )
    about = pl.DataFrame(
        {
            "variant": [lane.variant.name for lane in lanes],
            "start": days[0],
            "end": days[-1],
            "failure": pl.Series([lane.failure for lane in lanes], dtype=pl.String),
            "settings": [lane.variant.settings.model_dump_json() for lane in lanes],
            "run_id": run_id,
            "code_version": __version__,
        }
    )
    finished = by_day.join(about.filter(pl.col("failure").is_null()), "variant", "semi")
    totals = finished.sort("trade_date").group_by("variant").agg(over_dates())
    warnings = (*[CHANGED] * changed, *_warnings(lanes))
    summary = about.join(totals, "variant", "left", maintain_order="left").select(
        *about.columns[:3], *SCHEMA, *about.columns[3:], warnings=pl.lit("\n".join(warnings))
    )
    folder = workspace.output / FOLDER / f"{datetime.now(UTC):%Y%m%dT%H%M%SZ}-{run_id[-8:]}"
    return Comparison(days[0], days[-1], summary, by_day, warnings, folder)


def _warnings(lanes: Sequence[Lane]) -> list[str]:
    """Each once, with its dates, and with its variants unless it holds for all that have a date."""
    places: dict[str, tuple[set[date], dict[str, None]]] = {}
    for lane in lanes:
        for day, result in lane.results.items():
            for warning in result.warnings:
                days, names = places.setdefault(warning, (set(), {}))
                days.add(day)
                names[lane.variant.name] = None
    everyone = sum(bool(lane.results) for lane in lanes)
    return [
        f"{spans(days)}{'' if len(names) == everyone else ' (' + '; '.join(names) + ')'}: {warning}"
        for warning, (days, names) in places.items()
    ]
