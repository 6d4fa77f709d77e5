"""Walking forward, and the scores in Prefect's UI."""

from collections.abc import Callable
from datetime import date

from prefect.artifacts import create_markdown_artifact

from flexramp.console import track
from flexramp.errors import InputError
from flexramp.phrases import count
from flexramp.report.backtest import Backtest, summarise_backtest
from flexramp.report.page.backtest import backtest_page
from flexramp.report.page.document import write_page
from flexramp.report.summary import as_markdown
from flexramp.tasks.common import StageLog, run_id, stage_task, tell, warn
from flexramp.workspace import Workspace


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


@stage_task("backtest page")
def keep_page(workspace: Workspace, result: Backtest) -> None:
    """The scores are the run's result, so a page that cannot be written does not fail it."""
    path = workspace.output / "backtests" / f"{result.start}_{result.end}-{run_id()[-8:]}.html"
    try:
        write_page(backtest_page(result), path, make_folder=True)
    except InputError as error:
        warn(f"backtest: {error}")
    else:
        tell(f"backtest: its page is {path}")
