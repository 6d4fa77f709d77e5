"""The deployments: each flow with its schedule and default parameters."""

from datetime import time
from typing import Any

from prefect import Flow
from prefect.deployments.runner import RunnerDeployment
from prefect.schedules import Cron, Schedule
from prefect.types.entrypoint import EntrypointType

from flexramp.flows.backfill import backfill
from flexramp.flows.backtest import backtest
from flexramp.flows.compare import compare
from flexramp.flows.daily import daily
from flexramp.flows.settle import settle
from flexramp.workspace import Workspace

SETTLEMENT_DAY = 3


def daily_schedule(at: time, time_zone: str) -> Schedule:
    """Once every local day, whatever the clocks do.

    Prefect runs a cron time that occurs twice at its first occurrence, and one that is skipped an
    hour later. A 24-hour interval would not do: one skipped time shifts all that follow.
    """
    return Cron(f"{at.minute} {at.hour} * * *", timezone=time_zone, slug="daily")


def monthly_schedule(at: time, time_zone: str) -> Schedule:
    """By then the daily runs have cleared the whole month before, and redone its last date."""
    return Cron(f"{at.minute} {at.hour} {SETTLEMENT_DAY} * *", timezone=time_zone, slug="monthly")


def deployments(workspace: Workspace, *, shared_server: bool) -> list[RunnerDeployment]:
    """On a shared server the names end in the workspace's, so that workspaces stay apart."""
    suffix = f"-{workspace.root.name}" if shared_server else ""
    when = workspace.settings.daily_at, workspace.settings.time_zone
    return [
        _deployment(daily, suffix, workspace, [daily_schedule(*when)]),
        _deployment(settle, suffix, workspace, [monthly_schedule(*when)]),
        _deployment(backfill, suffix, workspace, []),
        _deployment(backtest, suffix, workspace, []),
        _deployment(compare, suffix, workspace, []),
    ]


def _deployment(
    flow: Flow[..., Any], suffix: str, workspace: Workspace, schedules: list[Schedule]
) -> RunnerDeployment:
    name = flow.fn.__name__
    deployment = RunnerDeployment.from_flow(
        flow,
        name=name + suffix,
        schedules=schedules,
        parameters={"workspace": str(workspace.root)},
        concurrency_limit=1,
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    deployment.entrypoint = f"flexramp.deployments.entrypoints.{name}"
    return deployment
