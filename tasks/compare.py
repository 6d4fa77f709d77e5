"""A variant's dates, and the comparison in Prefect's UI and in files."""

from collections.abc import Callable
from datetime import date

from prefect.artifacts import create_markdown_artifact

from flexramp.phrases import count
from flexramp.report.compare import Comparison, summarise_comparison, write_comparison
from flexramp.report.page.compare import comparison_page
from flexramp.report.page.document import write_page
from flexramp.report.summary import as_markdown
from flexramp.stages.compare_day import DayResult
from flexramp.tasks.common import StageLog, stage_task, tell


@stage_task("clear {day} ({name})")
def clear_variant(name: str, day: date, step: Callable[[], DayResult]) -> None:
    result = step()
    figures = result.measures
    StageLog(f"{day} ({name})", result.seconds).done(
        f"cleared {count(int(figures['intervals'] or 0), 'interval')} "
        f"for ${figures['production_cost_usd']:z,.0f}, "
        f"{figures['shortage_intervals']} with a shortage,",
        result.warnings,
    )


@stage_task("keep comparison")
def keep_comparison(result: Comparison) -> None:
    write_page(comparison_page(result), result.folder / "page.html", make_folder=True)
    write_comparison(result)
    tell(f"compare: the results are in {result.folder}")
    create_markdown_artifact(
        as_markdown(summarise_comparison(result)),
        key="compare",
        description=f"Comparison of {result.start} to {result.end}",
    )
