"""Where a deployed run loads its flow, so that it acts alike under `serve` and in a work pool."""

from flexramp import flows
from flexramp.deployments.logs import configure_logging
from flexramp.deployments.notifications import notifying

backfill = notifying(flows.backfill)
backtest = notifying(flows.backtest)
compare = notifying(flows.compare)
daily = notifying(flows.daily)
settle = notifying(flows.settle)

configure_logging(unattended=True)
