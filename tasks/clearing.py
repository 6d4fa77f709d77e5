"""Clearing a trade date, one task for each run of each market."""

from collections.abc import Callable
from datetime import date

from flexramp.stages.clearing import DayClearing, open_day, store_day
from flexramp.tasks.common import StageLog, run_id, stage_task
from flexramp.workspace import Workspace


@stage_task("open market {day}")
def open_market(workspace: Workspace, day: date) -> DayClearing:
    log = StageLog(day)
    market = open_day(workspace, day)
    log.done("loaded the market", market.warnings)
    return market


@stage_task("clear {name}")
def clear_window(clear: Callable[[], tuple[str, ...]], name: str) -> None:
    """Takes a call, as Prefect would search the market itself for futures."""
    StageLog(name).warn(clear())


@stage_task("store clearing {day}")
def store_clearing(workspace: Workspace, day: date, market: DayClearing) -> None:
    store_day(workspace, market, run_id())
