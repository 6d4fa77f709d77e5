import re
import shlex
import subprocess
import sys
from datetime import date
from pathlib import Path

import pytest
from typer.main import get_command

from flexramp.cli.main import app
from flexramp.report.catalogue import reports
from tests.support import make_market, make_workspace, size, synthetic_forecasts

FLEXRAMP = Path(sys.executable).with_name("flexramp")
COMMANDS = list(get_command(app).commands)
DOCS = Path(__file__).parents[2] / "docs"


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_an_example_and_is_documented(flexramp, command):
    assert f"Example: flexramp {command}" in flexramp(command, "--help").out
    parser = get_command(app).commands[command]
    for example in re.findall(rf"Example: flexramp {command}(.*)", parser.help):
        assert parser.make_context(command, shlex.split(example)).args == []
    assert f"`flexramp {command}" in (DOCS / "commands.md").read_text(encoding="utf-8")


def test_the_help_of_export_lists_every_report(flexramp):
    text = flexramp("export", "--help").out
    assert "prices" in reports()
    assert all(name in text and description in text for name, description in reports().items())


@pytest.mark.parametrize(
    ("arguments", "variable", "made"),
    [
        ("status", "", "flexramp-workspace"),
        ("status", "named", "named"),
        ("-w before status", "named", "before"),
        ("status -w after", "named", "after"),
        ("-w before status -w after", "", "after"),
    ],
)
def test_the_nearest_choice_of_workspace_wins(
    flexramp, tmp_path, monkeypatch, arguments, variable, made
):
    monkeypatch.setenv("FLEXRAMP_WORKSPACE", variable)
    assert flexramp(*arguments.split()).code == 0
    assert [path.name for path in tmp_path.iterdir()] == [made]


def test_the_light_commands_do_not_import_prefect(tmp_path):
    synthetic_forecasts().write_csv(tmp_path / "f.csv")
    size(make_market(tmp_path / "run", synthetic_forecasts()), date(2021, 6, 10))
    helps = ["--help", *(f"{command} --help" for command in COMMANDS)]
    others = ["ingest f.csv -w w", "status -w w", "status -w run", "export history -w w"]
    script = f"""
import sys
from flexramp.cli.main import main
for command in {helps + others}:
    sys.argv[1:] = command.split()
    try:
        main()
    except SystemExit as leaving:
        assert not leaving.code, command
    assert "prefect" not in sys.modules, command
    assert "--help" not in command or "polars" not in sys.modules
"""
    result = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert result.returncode == 0, result.stderr


def test_a_closed_pipe_is_quiet(tmp_path):
    make_workspace(tmp_path, synthetic_forecasts())
    command = [FLEXRAMP, "export", "history", "-w", tmp_path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as export:
        assert export.stdout.readline().startswith(b"area,")
        export.stdout.close()
        assert export.stderr.read() == b""
    assert export.returncode == 0
