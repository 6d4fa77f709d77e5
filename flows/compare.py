"""The same dates under several designs, sizing methods or cap margins."""

from prefect import flow

from flexramp.console import track
from flexramp.errors import FlexrampError
from flexramp.flows.failures import Failures
from flexramp.flows.parameters import (
    Designs,
    FirstOrLatestDate,
    LastOrFirstDate,
    Margins,
    Methods,
    MovedEnergy,
    VariantWorkers,
    WorkspaceFolder,
)
from flexramp.phrases import describe_failure
from flexramp.report.compare import Comparison, IncompleteComparisonError
from flexramp.stages.compare import (
    CHANGED,
    Lane,
    conclude,
    dates_to_compare,
    day_workers,
    fingerprints,
)
from flexramp.stages.compare_variants import variants
from flexramp.tasks.common import log_failure, name_run, run_id, warn
from flexramp.tasks.compare import clear_variant, keep_comparison
from flexramp.workspace import Workspace


@flow(name="compare", flow_run_name="compare", persist_result=False)
def compare(
    workspace: WorkspaceFolder,
    start: FirstOrLatestDate = None,
    end: LastOrFirstDate = None,
    designs: Designs = None,
    methods: Methods = None,
    margins: Margins = None,
    moved_energy: MovedEnergy = False,
    workers: VariantWorkers = None,
) -> Comparison:
    """Clear the same dates under each design and margin, with each method, and measure them.

    With none given, it compares the three designs. It changes no stored results.
    """
    opened, failures = Workspace.open(workspace), Failures()
    compared = variants(opened.settings, designs or (), methods or (), margins or ())
    days = dates_to_compare(opened, start, end)
    name_run(f"compare {days[0]} to {days[-1]}")
    # Another run could replace the state that all the variants start from.
    with opened.exclusive_run(warn), day_workers(len(compared), workers) as submit:
        before = fingerprints(opened, days)
        lanes = [Lane(opened, each, days, submit, moved_energy=moved_energy) for each in compared]
        for day in track(days, "Comparing"):
            for lane in (each for each in lanes if not each.failure):
                try:
                    clear_variant(lane.variant.name, day, lane.step)
                except Exception as error:
                    log_failure(error)
                    lane.failure = lane.failure or f"{day}: {describe_failure(error)}"
                    failures.add(FlexrampError(f"variant {lane.variant.name}: {lane.failure}"))
        changed = True
        with failures.contained():
            if changed := fingerprints(opened, days) != before:
                raise FlexrampError(f"{CHANGED}. Run it again")
    result = conclude(opened, lanes, days, run_id(), changed=changed)
    if result.days.height:
        with failures.contained():
            keep_comparison(result)
    try:
        failures.raise_any()
    except Exception as error:
        incomplete = IncompleteComparisonError(describe_failure(error))
        incomplete.result = result
        raise incomplete from error
    return result
