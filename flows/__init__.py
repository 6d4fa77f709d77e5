"""Prefect flows: what runs, and in what order."""

from flexramp.flows.backfill import backfill
from flexramp.flows.backtest import backtest
from flexramp.flows.compare import compare
from flexramp.flows.daily import daily
from flexramp.flows.demo import demo
from flexramp.flows.settle import settle
from flexramp.flows.trade_date import trade_date

__all__ = ["backfill", "backtest", "compare", "daily", "demo", "settle", "trade_date"]
