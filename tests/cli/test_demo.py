import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import psutil

from flexramp.stages.demo import open_demo_workspace
from flexramp.workspace import Workspace
from tests.deployments.support import query_prefect, user_environment
from tests.docs.support import commands, run_script
from tests.support import table

FLEXRAMP = Path(sys.executable).with_name("flexramp")


def processes_in(folder):
    found = []
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            if process.pid != os.getpid() and Path(process.cwd()).is_relative_to(folder):
                found.append(process)
    return found


def test_the_demo_prices_every_interval_and_leaves_no_process(flexramp, tmp_path):
    environment = user_environment(FLEXRAMP_WORKSPACE=os.fspath(tmp_path / "real"))
    demo = subprocess.run(
        [FLEXRAMP, "demo", "--rtd-only"],
        cwd=tmp_path,
        env=environment,
        capture_output=True,
        text=True,
    )

    assert demo.returncode == 0, demo.stderr
    assert not processes_in(tmp_path)
    assert "Traceback" not in demo.stderr
    assert "RTD priced 288 intervals" in demo.stdout
    assert "reference forecast" in demo.stdout
    assert len(demo.stdout.splitlines()) < 30
    assert [path.name for path in tmp_path.iterdir()] == ["flexramp-demo"]

    workspace = Workspace.open(tmp_path / "flexramp-demo")
    assert str(workspace.output) in demo.stderr
    assert 1e6 < (workspace.output / "pages" / "2020-07-15.html").stat().st_size < 8e6
    prices = table(workspace, "prices").drop_nulls(["lmp", "up_price", "down_price"])
    assert (prices["interval_start"].n_unique(), prices.height) == (288, 288 * 73)
    cleared = query_prefect(
        workspace.root,
        "select name from task_run where name like 'clear %' and state_name = 'Completed'",
    )
    assert len(set(cleared)) == 288
    assert ("clear rtd 2020-07-15T00:05+00:00",) in cleared
    assert open_demo_workspace(workspace.root) == workspace

    assert "Statements of 2020-07" in demo.stdout
    # With no unit to commit, ramp is never scarce.
    assert {*prices["up_price"], *prices["down_price"]} == {0}
    assert "nothing is owed" in demo.stdout
    next_steps = [line for line in commands("README.md") if not line.startswith("flexramp serve")]
    run_script("\n".join(next_steps), flexramp)
    assert {path.name for path in tmp_path.iterdir()} == {"flexramp-demo", "day.html", "prices.csv"}


def test_a_users_settings_are_never_overwritten(flexramp, tmp_path):
    settings = tmp_path / "flexramp.toml"
    settings.write_text('method = "histogram"\n')

    assert "Give the demo a new folder" in flexramp("-w", tmp_path, "demo").only_error
    assert settings.read_text() == 'method = "histogram"\n'


def test_an_unused_workspace_can_become_the_demos(tmp_path):
    Workspace.open(tmp_path)
    settings = open_demo_workspace(tmp_path).settings
    assert (settings.time_zone, settings.system) == ("UTC", "rts-gmlc")


def test_without_the_extra_it_says_how_to_get_it_and_makes_nothing(tmp_path):
    script = (
        "import sys; sys.modules['dispatches_data'] = None\n"
        "from flexramp.cli.main import main; main()"
    )
    demo = subprocess.run(
        [sys.executable, "-c", script, "demo"], cwd=tmp_path, capture_output=True, text=True
    )

    (message,) = demo.stderr.splitlines()
    assert demo.returncode == 1
    assert "`demo` extra" in message
    assert not list(tmp_path.iterdir())
