"""Where a deployed run loads its flow, so that it logs alike under `serve` and in a work pool."""

from flexramp.deployments.logs import configure_logging
from flexramp.flows.backfill import backfill
from flexramp.flows.backtest import backtest
from flexramp.flows.compare import compare
from flexramp.flows.daily import daily
from flexramp.flows.settle import settle

__all__ = ["backfill", "backtest", "compare", "daily", "settle"]

configure_logging(unattended=True)
