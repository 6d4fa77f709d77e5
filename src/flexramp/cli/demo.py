"""The `demo` command."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from flexramp.cli.run import print_summary
from flexramp.cli.settle import print_statements
from flexramp.console import say

DEMO_WORKSPACE = Path("flexramp-demo")

DemoWorkspaceOption = Annotated[
    Path,
    typer.Option("--workspace", "-w", metavar="DIR", help="A new folder, or an earlier demo's."),
]


def demo(
    workspace: DemoWorkspaceOption = DEMO_WORKSPACE,
    rtd_only: Annotated[
        bool, typer.Option("--rtd-only", help="Much quicker: no commitment, and no reserves.")
    ] = False,
) -> None:
    """Run one trade date of the RTS-GMLC test system, end to end.

    It needs the `demo` extra.

    Example: flexramp demo
    """
    from flexramp.clock import Month
    from flexramp.deployments.session import prefect_session
    from flexramp.stages.demo import DEMO_DATE, open_demo_workspace

    opened = open_demo_workspace(workspace, rtd_only=rtd_only)
    say(f"Running {DEMO_DATE} on RTS-GMLC, a synthetic system from NREL. Starting Prefect.")
    with prefect_session(opened):
        from flexramp import flows

        flows.demo(str(opened.root))
    print_summary(opened, DEMO_DATE)
    print_statements(opened, Month.of(DEMO_DATE))
    say(f"Next, try: flexramp export prices -w {shlex.quote(str(workspace))}")
