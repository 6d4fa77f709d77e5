"""Clearing a trade date, one task an interval."""

from __future__ import annotations

from collections.abc import Callable
from datetime import date, datetime
from typing import TYPE_CHECKING

from flexramp.tasks.common import StageLog, run_id, stage_task
from flexramp.workspace import Workspace

if TYPE_CHECKING:
    from flexramp.stages.clearing import DayClearing


@stage_task("open market {day}")
def open_market(workspace: Workspace, day: date) -> DayClearing:
    from flexramp.stages.clearing import open_day

    log = StageLog(day)
    market = open_day(workspace, day)
    log.done("loaded the market", market.warnings)
    return market


@stage_task("clear {local_start}")
def clear_interval(
    clear: Callable[[datetime], tuple[str, ...]], interval_start: datetime, local_start: str
) -> None:
    """Takes the market's method, as Prefect would search the market itself for futures."""
    StageLog(local_start).warn(clear(interval_start))


@stage_task("store clearing {day}")
def store_clearing(workspace: Workspace, day: date, market: DayClearing) -> None:
    from flexramp.stages.clearing import store_day

    store_day(workspace, market, run_id())
