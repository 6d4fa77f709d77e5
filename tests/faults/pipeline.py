"""A daily run without Prefect, as a process to kill or starve: WORKSPACE STEPS [FUNCTION CALL].

After that call of that function it says so and hangs, so that a kill lands at a known place.
"""

import sys
from datetime import date
from itertools import count
from pkgutil import resolve_name

from flexramp.console import complain
from flexramp.errors import FlexrampError
from flexramp.stages import inbox
from flexramp.workspace import Workspace

DAY = date(2021, 6, 9)
STEPS = "ingest,size,clear,publish"


def run(workspace, steps=STEPS):
    with workspace.exclusive_run(lambda message: print(message, flush=True)):
        if "ingest" in steps:
            for path in inbox.scan(workspace).ready:
                inbox.load(workspace, path)
        _run_date(workspace, steps)


def _run_date(workspace, steps):
    # These take seconds to import, which a process that is killed while it ingests can spare.
    from flexramp.stages.clearing import open_day, store_day
    from flexramp.stages.publishing import publish
    from flexramp.stages.status import date_status
    from tests.support import size

    if "size" in steps and date_status(workspace, DAY).sizing != "current":
        size(workspace, DAY)
    if "clear" in steps and date_status(workspace, DAY).clearing != "current":
        market = open_day(workspace, DAY)
        for each in market.runs:
            market.clear(each)
        store_day(workspace, market, "test")
    if "publish" in steps:
        publish(workspace, DAY)


def pause_after(function, call):
    """Wait for a line of input there. `Session.execute` counts only its commits."""
    owner, _, name = function.rpartition(".")
    real, calls = getattr(resolve_name(owner), name), count(1)

    def pausing(*arguments, **keywords):
        result = real(*arguments, **keywords)
        if (name != "execute" or arguments[1] == "COMMIT") and next(calls) == int(call):
            print("paused", flush=True)
            sys.stdin.readline()
        return result

    setattr(resolve_name(owner), name, pausing)


if __name__ == "__main__":
    if sys.argv[3:]:
        pause_after(*sys.argv[3:])
    try:
        run(Workspace.open(sys.argv[1]), sys.argv[2])
    except FlexrampError as error:
        complain(error)
        sys.exit(1)
