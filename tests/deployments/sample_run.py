"""A command like `flexramp run`, around a flow of 290 quick tasks: WORKSPACE fail|hang."""

import sys
import time

from flexramp.deployments.session import prefect_session
from flexramp.errors import FlexrampError, InputError
from flexramp.workspace import Workspace

QUICK_TASKS = 290


def run_flow(ending):
    from prefect import flow, get_run_logger, task

    @task
    def quick():
        pass

    @task
    def bug():
        raise ZeroDivisionError("a bug")

    @task
    def last():
        if ending == "hang":
            print("hanging", flush=True)
            time.sleep(120)
        raise InputError("prices.csv: 5% of rows are empty")

    @flow
    def sample():
        get_run_logger().warning("area [bold]A[/bold] :smile: fell back")
        if ending == "fail":
            bug(return_state=True)
            for _ in range(QUICK_TASKS):
                quick()
        last()

    sample()


if __name__ == "__main__":
    assert "prefect" not in sys.modules
    try:
        with prefect_session(Workspace.open(sys.argv[1])):
            run_flow(sys.argv[2])
    except FlexrampError as error:
        sys.exit(f"Error: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
