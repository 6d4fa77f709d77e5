import re
import sys
from datetime import UTC, datetime
from pathlib import Path

import httpx
import pytest
from filelock import FileLock

from flexramp.deployments.session import prefect_session
from tests.deployments.support import Api, dead_address, started, wait_for
from tests.deployments.webhook import receiving, save_block
from tests.support import copy_workspace, make_workspace, table

PREFECT = Path(sys.executable).with_name("prefect")
MANUAL = Path(__file__).parents[2] / "docs/scheduling.md"
FLOWS = ("daily", "settle", "backfill", "backtest", "compare")


@pytest.fixture
def api(prefect_server):
    """With two pools. The server is shared, so they and their deployments go at the end."""
    from prefect.workers.process import ProcessWorker

    with httpx.Client(base_url=prefect_server, timeout=60, trust_env=False) as client:
        api, template = Api(client), ProcessWorker.get_default_base_job_template()
        api.post("/work_pools/", name="my-process-pool", type="process", base_job_template=template)
        api.post("/work_pools/", name="boxes", type="docker")
        yield api
        for each in api.post("/deployments/filter"):
            api.request("DELETE", f"/deployments/{each['id']}")
        for pool in ("my-process-pool", "boxes"):
            api.request("DELETE", f"/work_pools/{pool}")


def registered(api):
    return {each["name"]: each for each in api.post("/deployments/filter")}


def test_deploying_again_replaces_the_schedule(flexramp, api, tmp_path):
    for daily_at in ("06:00", "04:30"):
        (tmp_path / "caiso").mkdir(exist_ok=True)
        (tmp_path / "caiso/flexramp.toml").write_text(f'daily_at = "{daily_at}"')
        outcome = flexramp("deploy", "--work-pool", "my-process-pool", "-w", "caiso")
        assert outcome.out.split() == [f"{flow}/{flow}-caiso" for flow in FLOWS]

    found = registered(api)
    assert set(found) == {f"{flow}-caiso" for flow in FLOWS}
    for each in found.values():
        assert each["work_pool_name"] == "my-process-pool"
        assert each["parameters"] == {"workspace": str(tmp_path / "caiso")}
        assert each["job_variables"]["env"]["DO_NOT_TRACK"] == "1"
    assert [each["schedule"]["cron"] for each in found["daily-caiso"]["schedules"]] == [
        "30 4 * * *"
    ]


def test_the_manuals_python_registers_the_same(api, tmp_path, monkeypatch):
    (example,) = re.findall(r"```python\n(from flexramp.*?)```", MANUAL.read_text(), re.DOTALL)
    monkeypatch.chdir(tmp_path)
    with prefect_session(make_workspace(tmp_path / "other")):
        exec(example, {})
    pools = {name: each["work_pool_name"] for name, each in registered(api).items()}
    assert pools == {f"{flow}-caiso": "my-process-pool" for flow in FLOWS}


@pytest.mark.parametrize(
    ("pool", "message"),
    [
        ("none", "has no work pool 'none'. Use one of my-process-pool, or make one with: prefect"),
        ("boxes", "The work pool 'boxes' is of type docker, and flexramp needs process. Use one"),
    ],
)
def test_a_pool_that_cannot_run_them_is_refused(flexramp, api, pool, message):
    assert message in flexramp("deploy", "--work-pool", pool).only_error
    assert registered(api) == {}


def test_it_needs_a_server(flexramp, monkeypatch):
    monkeypatch.delenv("PREFECT_API_URL", raising=False)
    assert "PREFECT_API_URL is not set" in flexramp("deploy", "--work-pool", "pool").only_error
    with dead_address() as url:
        monkeypatch.setenv("PREFECT_API_URL", f"{url}/api")
        message = flexramp("deploy", "--work-pool", "pool").only_error
    assert message.endswith(f"server at {url}/api. Start it, or correct PREFECT_API_URL.")


@pytest.mark.slow
def test_a_process_worker_runs_them_and_tells_of_a_crash(
    flexramp, api, prefect_server, ingested, tmp_path
):
    workspace = copy_workspace(ingested, tmp_path / "caiso")
    assert flexramp("deploy", "--work-pool", "my-process-pool", "-w", "caiso").code == 0
    worker = [PREFECT, "worker", "start", "--pool", "my-process-pool", "--limit", "1"]
    variables = {
        "PREFECT_API_URL": prefect_server,
        "PREFECT_HOME": str(tmp_path / "home"),
        "PREFECT_WORKER_QUERY_SECONDS": "1",
        "DO_NOT_TRACK": "1",
    }
    noon = datetime(2021, 6, 12, 19, tzinfo=UTC).isoformat()
    scheduled = {"type": "SCHEDULED", "state_details": {"scheduled_time": noon}}
    with receiving() as webhook, started(worker, tmp_path, **variables) as running:
        dates = {"start": "2021-06-09", "end": "2021-06-10"}
        backfill = api.trigger("backfill", "-caiso", parameters=dates)
        assert api.ending(backfill) == "Completed", running.console.read_text()
        daily = api.trigger("daily", "-caiso", state=scheduled)
        assert api.ending(daily) == "Completed", running.console.read_text()

        for run, days in ((backfill, ("09", "10")), (daily, ("11", "13"))):
            stored = table(workspace, "runs").filter(run_id=run["id"])["trade_date"]
            assert list(stored) == [f"2021-06-{day}" for day in days]
            for day in stored:
                assert "Traceback" not in str(api.log(run, until=f"{day}: published"))

        with prefect_session(workspace):
            save_block(webhook.url)
        (workspace.root / "flexramp.toml").write_text('notify = "custom-webhook/ops"')
        with FileLock(workspace.root / "run.lock"):  # keeps the run in progress
            killed = api.trigger("backfill", "-caiso", parameters=dates)
            running.says("Another run is using")
            running.kill_run()
            assert api.ending(killed) == "Crashed"
        api.log(killed, until="Sent a notification")
        (message,) = wait_for(lambda: webhook.messages)
        assert message["subject"] == "flexramp caiso: the backfill run crashed"
