"""Starting runs as the scheduler does, and reading back what an operator would see."""

from contextlib import suppress

import httpx

from flexramp.deployments.session import prefect_session
from flexramp.errors import FlexrampError


def run_daily(workspace, scheduled):
    return run_scheduled("daily", workspace, scheduled)


def run_scheduled(name, workspace, scheduled):
    """Run a flow as if it had been scheduled for that time, and return its state."""
    with prefect_session(workspace):
        from prefect import get_client
        from prefect.flow_engine import run_flow
        from prefect.states import Scheduled

        from flexramp import flows

        flow, parameters = getattr(flows, name), {"workspace": str(workspace.root)}
        with get_client(sync_client=True) as client:
            run = client.create_flow_run(
                flow, parameters=parameters, state=Scheduled(scheduled_time=scheduled)
            )
            with suppress(FlexrampError):
                run_flow(flow, flow_run=run, parameters=parameters)
            return client.read_flow_run(run.id).state


def _filter(api_url, kind, **body):
    return (
        httpx.post(f"{api_url}/{kind}/filter", json=body, trust_env=False).raise_for_status().json()
    )


def latest_run(api_url):
    return _filter(api_url, "flow_runs", sort="START_TIME_DESC", limit=1)[0]


def run_log(api_url):
    """The latest run's lines, as (level, message)."""
    wanted = {"flow_run_id": {"any_": [latest_run(api_url)["id"]]}}
    return [(line["level"], line["message"]) for line in _filter(api_url, "logs", logs=wanted)]


def run_artifacts(api_url):
    wanted = {"flow_run_id": {"any_": [latest_run(api_url)["id"]]}}
    return {each["key"]: each["data"] for each in _filter(api_url, "artifacts", artifacts=wanted)}
