import sqlite3
import subprocess
import sys
import threading
import time
from contextlib import closing
from pathlib import Path

import pytest

from flexramp.deployments.server import claim_server, start_server
from flexramp.errors import TransientError
from tests.deployments.sample_run import QUICK_TASKS
from tests.deployments.support import (
    dead_address,
    query_prefect,
    started,
    still_running,
    user_environment,
    wait_for,
)

SAMPLE_RUN = [sys.executable, str(Path(__file__).with_name("sample_run.py"))]


@pytest.fixture(scope="module")
def user_home(tmp_path_factory):
    return tmp_path_factory.mktemp("home")


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    return tmp_path_factory.mktemp("session") / "100% odd?name"


@pytest.fixture(scope="module")
def failed_run(workspace, user_home):
    """Run behind a proxy that does not work, which loopback must not go through."""
    with dead_address() as proxy:
        proxies = dict.fromkeys(["http_proxy", "HTTP_PROXY", "https_proxy", "all_proxy"], proxy)
        environment = user_environment(HOME=str(user_home), no_proxy="", NO_PROXY="", **proxies)
        result = subprocess.run(
            [*SAMPLE_RUN, workspace, "fail"], env=environment, capture_output=True, text=True
        )
    result.states = dict(
        query_prefect(workspace, "select state_name, count(*) from task_run group by 1")
    )
    result.log = [line for (line,) in query_prefect(workspace, "select message from log")]
    return result


def test_no_task_state_is_lost_at_exit(failed_run):
    assert failed_run.states == {"Completed": QUICK_TASKS, "Failed": 2}


def test_the_console_has_our_lines_as_written_and_the_failure_once(failed_run):
    assert failed_run.stderr.splitlines() == [
        "Warning: area [bold]A[/bold] :smile: fell back",
        "Error: prices.csv: 5% of rows are empty",
    ]


def test_the_run_log_has_one_line_for_bad_input_and_a_traceback_for_a_bug(failed_run):
    _, _, bug, bad_input = failed_run.log
    assert bad_input == "prices.csv: 5% of rows are empty"
    assert "Traceback" in bug
    assert "ZeroDivisionError: a bug" in bug


def test_nothing_is_written_to_the_users_prefect_folder(failed_run, user_home):
    assert not (user_home / ".prefect").exists()


@pytest.mark.parametrize(
    ("stop", "code"),
    [
        ("SIGINT", 130),
        pytest.param("SIGTERM", 143, marks=pytest.mark.slow),
        pytest.param("SIGKILL", -9, marks=pytest.mark.slow),
    ],
)
def test_an_interrupted_run_shows_as_crashed_and_leaves_no_process(
    failed_run, workspace, tmp_path, stop, code
):
    with started([*SAMPLE_RUN, workspace, "hang"], tmp_path) as command:
        command.says("hanging")
        exit_code, left = command.stop(stop)

    if stop == "SIGKILL":
        wait_for(lambda: not still_running(left))
    else:
        assert left == []
    assert exit_code == code
    assert "Traceback" not in command.console.read_text()
    latest = "select state_name from flow_run order by created desc limit 1"
    assert query_prefect(workspace, latest) == [("Crashed",)]
    assert not query_prefect(workspace, "select 1 from task_run where state_type = 'RUNNING'")


def test_a_server_starts_while_its_database_is_being_written(failed_run, workspace):
    """As Prefect's own services do, from the moment that they start."""
    home, ready = workspace / "prefect", threading.Event()

    def write():
        with closing(sqlite3.connect(home / "prefect.db", timeout=60)) as database:
            database.execute("create table busy (at)")
            while not ready.wait(0.01):
                with database:
                    database.execute("insert into busy values (?)", [time.monotonic()])
                    time.sleep(0.05)

    writer = threading.Thread(target=write)
    writer.start()
    with start_server(home) as server:
        try:
            server.wait_until_ready()
        finally:
            ready.set()
            writer.join()
    assert query_prefect(workspace, "select count(*) > 1 from busy") == [(1,)]
    assert "locked" not in (home / "server.log").read_text()


def test_an_unreachable_server_gets_one_message(tmp_path):
    with dead_address() as url:
        result = subprocess.run(
            [*SAMPLE_RUN, tmp_path, "fail"],
            env=user_environment(PREFECT_API_URL=f"{url}/api"),
            capture_output=True,
            text=True,
        )
    (message,) = result.stderr.splitlines()
    assert message.startswith(f"Error: Cannot reach Prefect's server at {url}/api.")


def test_a_second_command_waits_with_a_message_and_a_time_limit(tmp_path, capsys):
    with (
        claim_server(tmp_path),
        pytest.raises(TransientError, match="still using"),
        claim_server(tmp_path, wait_seconds=0.3),
    ):
        pass
    assert capsys.readouterr().err.count("Waiting up to 0.3 s") == 1
