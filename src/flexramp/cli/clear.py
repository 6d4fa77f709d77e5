"""`flexramp clear`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from flexramp.cli.options import WorkspaceOption
from flexramp.console import say


def clear(
    case: Annotated[
        Path, typer.Argument(metavar="CASE", help="A case file in TOML, or a MATPOWER case (.m).")
    ],
    output_format: Annotated[
        Literal["table", "json"], typer.Option("--format", help="How to print the outcome.")
    ] = "table",
    scenarios: Annotated[
        bool | None,
        typer.Option(
            "--scenarios/--no-scenarios",
            show_default="as the case says",
            help="Without the deployment scenarios, report the ramp that is stranded.",
        ),
    ] = None,
    losses: Annotated[
        bool | None,
        typer.Option(
            "--losses/--no-losses",
            show_default="as the case says",
            help="Iterate with an AC power flow. It needs the extra `losses`.",
        ),
    ] = None,
    keep_areas: Annotated[
        bool, typer.Option("--keep-areas", help="Do not merge a MATPOWER case's areas into one.")
    ] = False,
    workspace: WorkspaceOption = None,
) -> None:
    """Clear one market window, and print its schedules and prices. It needs no workspace.

    Example: flexramp clear examples/two-buses.toml --format json
    """
    from flexramp.inputs.case import read_case
    from flexramp.report.window import as_json, as_text
    from flexramp.stages.case import clear_case

    given = read_case(case, keep_areas=keep_areas)
    flags = {"scenarios": scenarios, "losses": losses}
    given = given.model_copy(update={key: on for key, on in flags.items() if on is not None})
    tables = clear_case(given, str(case))
    for warning in tables.outcome.warnings:
        say(f"warning: {case}: {warning}")
    print(as_json(tables) if output_format == "json" else as_text(tables))
