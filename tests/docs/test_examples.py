"""What the manual shows works.

A block marked `sh` is run. An indented command takes minutes or needs the user's data, so it is
only parsed, unless it clears a case. tests/cli/test_demo.py runs those of the README.
"""

import tomllib
from datetime import date

import polars as pl
import pytest
from typer.main import get_command

from flexramp.cli.main import app
from flexramp.inputs.content import read_file
from flexramp.settings import Settings
from tests.docs.support import PAGES, ROOT, arguments, blocks, commands, every_block, run_script
from tests.support import ZONE, copy_workspace, size

COMMANDS = [line for page in PAGES for line in commands(page)]
CLEARING = [line for line in COMMANDS if line.startswith("flexramp clear examples/")]


@pytest.fixture
def checkout(flexramp, tmp_path):
    """`flexramp`, in a folder that has the examples."""
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    return lambda script: run_script(script.replace("cp -r", "cp -rL"), flexramp)


@pytest.mark.parametrize("line", COMMANDS)
def test_a_command_has_only_options_that_exist(line):
    words, group = arguments(line), get_command(app)
    name, *rest = words[2:] if words[0] == "-w" else words
    assert group.commands[name].make_context(name, rest).args == []


def test_every_case_clears(checkout):
    assert len(CLEARING) >= 5
    checkout("\n".join(CLEARING))


@pytest.mark.usefixtures("prefect_server")
def test_a_newcomers_files_end_as_requirements_a_page_and_statements(checkout, tmp_path):
    checkout("".join(blocks("docs/own-data.md", "sh")))
    assert pl.read_csv(tmp_path / "requirements.csv")["up_mw"].min() > 0
    assert "COAST" in (tmp_path / "day.html").read_text("utf-8")
    assert "Lakeside Power" in pl.read_csv(tmp_path / "statements.csv")["participant"]


@pytest.mark.usefixtures("prefect_server")
@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if page.startswith("examples/")])
def test_an_example_workspace_runs(checkout, tmp_path, page):
    checkout("".join(blocks(page, "sh")))
    assert list((tmp_path / "my-workspace" / "output" / "prices").iterdir())


@pytest.mark.parametrize(("page", "block"), every_block("toml"))
def test_settings_are_accepted_and_change_something(page, block):
    assert Settings.model_validate(tomllib.loads(block)) != Settings()


@pytest.mark.parametrize(
    "block", [block for page, block in every_block("csv") if page != "docs/systems.md"]
)
def test_a_table_is_read_without_a_warning(tmp_path, block):
    (tmp_path / "table.csv").write_text(block)
    content = read_file(tmp_path / "table.csv", ZONE)
    assert (len(content.rows) >= block.count("\n") - 1, content.notes) == (True, ())


def test_the_store_can_be_queried(ingested, tmp_path, monkeypatch, capsys):
    size(copy_workspace(ingested, tmp_path / "flexramp-workspace"), date(2021, 6, 14))
    monkeypatch.chdir(tmp_path)
    exec(*blocks("docs/store.md", "python"), {})
    assert "2021-06-14" in capsys.readouterr().out
