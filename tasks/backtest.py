"""Walking forward, and the scores in Prefect's UI."""

from collections.abc import Callable
from datetime import date

from prefect.artifacts import create_markdown_artifact

from flexramp.console import track
from flexramp.phrases import count
from flexramp.report.backtest import Backtest, summarise_backtest
from flexramp.report.summary import as_markdown
from flexramp.tasks.common import StageLog, stage_task


@stage_task("walk forward: {name}")
def _walk_forward(name: str, step: Callable[[date], None], days: list[date]) -> None:
    log = StageLog("backtest")
    for day in track(days, f"Backtest ({name})"):
        step(day)
    log.done(f"walked through {count(len(days), 'date')} ({name})")


# A second try would score the first dates twice.
walk_forward = _walk_forward.with_options(name="walk_forward", retries=0, retry_delay_seconds=[0.0])


@stage_task("score")
def score(conclude: Callable[[], Backtest]) -> Backtest:
    log = StageLog("backtest")
    result = conclude()
    create_markdown_artifact(
        as_markdown(summarise_backtest(result)),
        key="backtest",
        description=f"Backtest of {result.start} to {result.end}",
    )
    log.done(f"scored {count(len(result.dates), 'date')}", result.warnings)
    return result
