"""One trade date of the RTS-GMLC test system."""

from prefect import flow

from flexramp.clock import Month
from flexramp.flows.parameters import WorkspaceFolder
from flexramp.flows.settle import do_month
from flexramp.flows.trade_date import do_date, running
from flexramp.stages.demo import DEMO_DATE, open_demo_workspace
from flexramp.tasks.common import warn
from flexramp.tasks.ingest import ingest_rts_gmlc


@flow(name="demo", flow_run_name="demo")
def demo(workspace: WorkspaceFolder) -> None:
    """Load RTS-GMLC, and size, clear, settle and publish one trade date."""
    with running(open_demo_workspace(workspace)) as (opened, failures):
        ingest_rts_gmlc(opened)
        do_date(opened, DEMO_DATE, failures)
    with opened.exclusive_run(warn):
        do_month(opened, Month.of(DEMO_DATE))
