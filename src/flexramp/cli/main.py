"""The `flexramp` command: its subcommands, and how each failure ends."""

import os
import sys
from typing import Annotated

import typer

from flexramp import __version__
from flexramp.cli.backtest import backtest
from flexramp.cli.backup import backup
from flexramp.cli.clear import clear
from flexramp.cli.compare import compare
from flexramp.cli.demo import demo
from flexramp.cli.deploy import deploy
from flexramp.cli.download import download
from flexramp.cli.export import export, report_list
from flexramp.cli.ingest import ingest
from flexramp.cli.options import WorkspaceOption
from flexramp.cli.report import report
from flexramp.cli.run import backfill, run
from flexramp.cli.serve import serve
from flexramp.cli.settle import settle
from flexramp.cli.status import status
from flexramp.console import complain, say

TRACEBACK_VARIABLE = "FLEXRAMP_TRACEBACK"
INTERRUPTED = 130

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for command in (demo, ingest, download, run, backfill, backtest, compare, clear, settle):
    app.command()(command)
app.command(epilog=report_list())(export)
for other in (report, status, backup, serve, deploy):
    app.command()(other)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"flexramp {__version__}")
        raise typer.Exit


@app.callback()
def _common_options(
    context: typer.Context,
    workspace: WorkspaceOption = None,
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    """Size, clear and price flexible ramping capacity.

    Example: flexramp demo
    """
    if workspace and context.invoked_subcommand:
        context.default_map = {context.invoked_subcommand: {"workspace": workspace}}


def main() -> None:
    """Run the command line. A failure ends in one message."""
    try:
        app(prog_name="flexramp")
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except SystemExit as leaving:
        if leaving.code == INTERRUPTED:
            say("Interrupted. What was finished is stored.")
        raise
    except Exception as error:
        if os.environ.get(TRACEBACK_VARIABLE):
            raise
        complain(error)
        sys.exit(1)
