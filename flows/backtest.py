"""Scoring the sizing methods on the stored history."""

from functools import partial

from prefect import flow

from flexramp.flows.parameters import (
    DaskAddress,
    FirstDate,
    LastDate,
    Vary,
    WorkerCount,
    WorkspaceFolder,
)
from flexramp.report.backtest import Backtest
from flexramp.stages.backtest import Walk, conclude, dates_with_history
from flexramp.stages.backtest_variants import variants
from flexramp.tasks.backtest import keep_page, score, walk_forward
from flexramp.tasks.cluster import open_workers
from flexramp.workspace import Workspace


@flow(name="backtest", flow_run_name="backtest {start} to {end}", persist_result=False)
def backtest(
    workspace: WorkspaceFolder,
    start: FirstDate,
    end: LastDate,
    vary: Vary = None,
    workers: WorkerCount = None,
    dask_address: DaskAddress = None,
) -> Backtest:
    """Size each date from the history before it, and score every method on the errors that came.

    It needs no earlier runs, and changes no results.
    """
    opened = Workspace.open(workspace)
    compared = variants(opened.settings, vary or ())
    days = dates_with_history(opened, start, end)
    with open_workers(len(days) * len(compared), workers, dask_address) as opened_workers:
        walks = [Walk(opened, variant, days, opened_workers) for variant in compared]
        for walk in walks:
            walk_forward(walk.variant.name, walk.step, days)
            walk.close()
    result = score(partial(conclude, walks, start, end, days))
    keep_page(opened, result)
    return result
