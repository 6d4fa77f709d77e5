"""One real `flexramp serve`, driven through the API that its UI uses. The last test stops it."""

import subprocess
import sys
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import httpx
import psutil
import pytest
from filelock import FileLock

from flexramp.deployments.session import prefect_session
from tests.deployments.support import Api, query_prefect, started, user_environment
from tests.deployments.webhook import receiving, save_block
from tests.support import ZONE, exported, make_workspace, size, synthetic_forecasts, table

FLEXRAMP = Path(sys.executable).with_name("flexramp")
COMMAND_LINE_DATE = date(2021, 6, 8)


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    """With one run made from the command line, while no `serve` was up."""
    made = make_workspace(
        tmp_path_factory.mktemp("served"), synthetic_forecasts(), 'daily_at = "02:30"'
    )
    command = [FLEXRAMP, "run", "--date", str(COMMAND_LINE_DATE), "-w", made.root]
    subprocess.run(command, env=user_environment(), check=True)
    return made


@pytest.fixture(scope="module")
def serve(workspace, tmp_path_factory):
    command = [FLEXRAMP, "serve", "-w", workspace.root, "--port", "0"]
    with started(command, tmp_path_factory.mktemp("terminal")) as running:
        running.says("Serving the daily, settle, backfill, backtest and compare deployments")
        yield running


@pytest.fixture(scope="module")
def url(serve):
    return serve.says(r"The UI is at (\S+)")[1]


@pytest.fixture(scope="module")
def api(url):
    with httpx.Client(base_url=f"{url}/api", timeout=60, trust_env=False) as client:
        yield Api(client)


def dates_stored_by(workspace, run):
    return table(workspace, "runs").filter(run_id=run["id"])["trade_date"].to_list()


def test_a_run_from_the_command_line_shows_in_the_ui_later(api, workspace):
    named = {"name": {"any_": [f"trade date {COMMAND_LINE_DATE}"]}}
    (run,) = api.post("/flow_runs/filter", flow_runs=named)

    assert run["state_name"] == "Completed"
    assert dates_stored_by(workspace, run) == [str(COMMAND_LINE_DATE)]
    assert {task["state_name"] for task in api.of_run("task_runs", run)} == {"Completed"}
    keys = sorted(each["key"] for each in api.of_run("artifacts", run))
    assert keys == ["chart-2021-06-08", "trade-date-2021-06-08"]
    assert api.log(run, until=f"{COMMAND_LINE_DATE}: published")


@pytest.mark.parametrize(
    ("flow", "own"), [("backfill", {"force": "boolean"}), ("backtest", {"vary": "array"})]
)
def test_the_forms_have_typed_and_described_fields(api, workspace, flow, own):
    deployment = api.deployment(flow)
    fields = deployment["parameter_openapi_schema"]["properties"]

    given = {name: field.get("anyOf", [field])[0] for name, field in fields.items()}
    kinds = {name: field.get("format", field["type"]) for name, field in given.items()}
    shared = {"workspace": "string", "start": "date", "end": "date"}
    assert kinds == {**shared, **own, "workers": "integer", "dask_address": "string"}
    assert all(field["description"] for field in fields.values())
    assert deployment["parameters"] == {"workspace": str(workspace.root)}


def test_the_backfill_deployment_stores_its_dates_and_logs_each_stage(api, workspace, tmp_path):
    run = api.trigger("backfill", parameters={"start": "2021-06-08", "end": "2021-06-10"})

    assert api.ending(run) == "Completed"
    assert dates_stored_by(workspace, run) == ["2021-06-09", "2021-06-10"]
    day = date(2021, 6, 10)
    assert table(workspace, "requirements", day, day).height == 3 * (288 + 96)  # three methods
    without_prefect = make_workspace(tmp_path, synthetic_forecasts(), 'daily_at = "02:30"')
    size(without_prefect, day)
    for report in ("requirements", "curves"):
        assert exported(workspace, report, day, day) == exported(without_prefect, report)

    log = api.log(run, until="ran 2 dates and skipped 1 as current")
    stages = [line.split()[1] for line in log if line.startswith(f"{day}: ")]
    assert stages == ["sampled", "fitted", "published", "drew"]
    assert not [line for line in log if "Traceback" in line or "Finished in state" in line]
    keys = {each["key"] for each in api.of_run("artifacts", run)}
    assert keys == {"trade-date-2021-06-09", "trade-date-2021-06-10", "chart-2021-06-10"}
    assert not (workspace.output / "pages" / "2021-06-09.html").exists()


def test_a_late_daily_run_does_its_own_dates(api, workspace):
    evening_of_the_twelfth = datetime(2021, 6, 13, 5, tzinfo=UTC).isoformat()
    state = {"type": "SCHEDULED", "state_details": {"scheduled_time": evening_of_the_twelfth}}
    run = api.trigger("daily", state=state)

    assert api.ending(run) == "Completed"
    assert dates_stored_by(workspace, run) == ["2021-06-11", "2021-06-13"]


def queued(api, first, days):
    """The local times of the daily runs that are queued for some days."""
    start = datetime(first.year, first.month, first.day, tzinfo=ZoneInfo(ZONE))
    span = {"after_": start.isoformat(), "before_": (start + timedelta(days)).isoformat()}
    runs = api.post(
        "/flow_runs/filter", flow_runs={"expected_start_time": span}, sort="EXPECTED_START_TIME_ASC"
    )
    times = [datetime.fromisoformat(run["expected_start_time"]) for run in runs]
    return [f"{time.astimezone(ZoneInfo(ZONE)):%d %H:%M %Z}" for time in times]


@pytest.mark.parametrize(
    ("eve", "expected"),
    [
        (date(2037, 3, 7), ["07 02:30 PST", "08 03:30 PDT", "09 02:30 PDT"]),
        (date(2037, 10, 31), ["31 02:30 PDT", "01 02:30 PST", "02 02:30 PST"]),
    ],
)
def test_the_served_schedule_queues_one_run_on_a_clock_change_day(api, eve, expected):
    for hour in (0, 8):  # the scheduler goes over the same days many times
        start = datetime(eve.year, eve.month, eve.day, hour, tzinfo=UTC)
        span = {"start_time": start.isoformat(), "end_time": (start + timedelta(4)).isoformat()}
        api.post(f"/deployments/{api.deployment('daily')['id']}/schedule", min_runs=4, **span)

    assert queued(api, eve, 3) == expected


def test_it_listens_on_loopback_only(serve, url):
    listening = set()
    for process in [psutil.Process(serve.process.pid), *serve.children()]:
        with suppress(psutil.NoSuchProcess):
            sockets = process.net_connections()
            listening |= {each.laddr for each in sockets if each.status == psutil.CONN_LISTEN}

    assert {address.ip for address in listening} == {"127.0.0.1"}
    assert httpx.URL(url).port in {address.port for address in listening}


def test_the_ui_is_served_with_telemetry_off(api, url):
    assert "<html" in httpx.get(url, trust_env=False, follow_redirects=True).text
    ui = httpx.get(f"{url}/ui-settings", trust_env=False).json()
    assert ui["api_url"] == "/api"
    server = api.get("/admin/settings")["server"]
    assert server["analytics_enabled"] is False
    assert server["ui"]["show_promotional_content"] is False


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"origin": "http://localhost:8080", "host": "localhost:8080"}, 200),  # an SSH tunnel
        ({"origin": "http://other.example"}, 403),
        ({"origin": "http://127.0.0.1"}, 403),
        ({"origin": "null"}, 403),
        ({"host": "other.example"}, 403),
    ],
)
def test_only_its_own_pages_may_use_the_api(api, headers, status):
    answer = api.client.post("/deployments/filter", headers=headers)
    assert answer.status_code == status
    assert "access-control-allow-origin" not in answer.headers


def test_a_second_serve_gets_one_message(flexramp, workspace, url, monkeypatch):
    monkeypatch.delenv("PREFECT_API_URL", raising=False)
    assert f"already served, at {url}" in flexramp("serve", "-w", workspace.root).only_error
    port = url.rpartition(":")[2]
    assert "Choose another port" in flexramp("serve", "--port", port).only_error


@pytest.mark.slow
def test_another_workspace_shares_the_server_until_sigterm(api, url, tmp_path):
    command = [FLEXRAMP, "serve", "-w", tmp_path / "guest"]
    with started(command, tmp_path, PREFECT_API_URL=f"{url}/api") as guest:
        guest.says("Serving the daily, settle, backfill, backtest and compare deployments")
        names = {each["name"] for each in api.post("/deployments/filter")}
        assert guest.stop("SIGTERM") == (0, [])

    assert names == {
        f"{n}{end}"
        for n in ("daily", "settle", "backfill", "backtest", "compare")
        for end in ("", "-guest")
    }
    assert guest.console.read_text().endswith("Ctrl-C stops.\nStopped.\n")


@pytest.mark.slow
def test_a_run_that_is_killed_sends_one_notification(api, serve, tmp_path, workspace, monkeypatch):
    monkeypatch.delenv("PREFECT_API_URL", raising=False)
    other = make_workspace(tmp_path / "other", settings='notify = "custom-webhook/ops"')
    with receiving() as webhook, FileLock(other.root / "run.lock"):  # keeps the run in progress
        with prefect_session(workspace):
            save_block(webhook.url)
        run = api.trigger("daily", parameters={"workspace": str(other.root)})
        serve.says("Another run is using .*other")
        serve.kill_run()
        assert api.ending(run) == "Crashed"
        api.log(run, until="Sent a notification")

    subjects = [each["subject"] for each in webhook.messages]
    assert subjects == ["flexramp other: the daily run crashed"]


def test_ctrl_c_cancels_the_run_in_progress_and_leaves_no_process(api, serve, workspace):
    with FileLock(workspace.root / "run.lock"):  # keeps the run in progress
        run = api.trigger("backfill", parameters={"start": "2021-06-14", "end": "2021-06-14"})
        serve.says("Another run is using .*served")
        assert serve.stop("SIGINT") == (0, [])

    console = serve.console.read_text()
    assert console.endswith("Stopped.\n")
    assert "Traceback" not in console + (workspace.root / "prefect" / "server.log").read_text()
    state = query_prefect(workspace.root, "select state_name from flow_run where id = ?", run["id"])
    assert state == [("Cancelled",)]
