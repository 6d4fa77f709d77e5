"""Bad input gets one message, stores nothing, and starts no server."""

import pytest

from flexramp.workspace import Workspace
from tests.support import (
    copy_workspace,
    snapshot,
    stored_reports,
    synthetic_forecasts,
)


@pytest.fixture
def workspace(ingested, tmp_path):
    workspace = copy_workspace(ingested, tmp_path / "flexramp-workspace")
    before = snapshot(workspace)
    yield workspace
    assert snapshot(workspace) == before
    assert not (workspace.root / "prefect").exists()


def test_an_empty_file(flexramp, workspace, tmp_path):
    (tmp_path / "none.csv").touch()
    message = flexramp("ingest", "none.csv").only_error
    assert "none.csv" in message
    assert "empty" in message


def test_a_missing_column(flexramp, workspace, tmp_path):
    synthetic_forecasts(area="B").drop("vintage").write_csv(tmp_path / "b.csv")
    message = flexramp("ingest", "b.csv").only_error
    assert "b.csv" in message
    assert "no column vintage" in message


@pytest.mark.parametrize("command", ["status", "run --date 2021-06-10", "export curves"])
def test_an_unknown_setting(flexramp, workspace, command):
    (workspace.root / "flexramp.toml").write_text("[samples]\nwindow_dais = 3\n")
    message = flexramp(*command.split()).only_error
    assert message.endswith("flexramp.toml: samples.window_dais: unknown key")


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("run --date 2020-01-01", "2020-01-01: no data"),
        ("run --date 2030-01-01", "History is 2021-06-01 to 2021-06-14"),
        ("backfill 2030-01-01 2030-01-05", "2030-01-01 to 2030-01-05: no data"),
        ("backfill 2021-06-10 2021-06-09", "is after the end"),
        ("ingest absent.csv", "absent.csv: No such file"),
        ("export price", "'price' is not a report. Choose one of "),
        ("export history --start 2021-06-10 --end 2021-06-09", "is after the end"),
        ("export history -o history.xlsx", "must end in .csv or .parquet"),
        ("export history -o absent/history.csv", "absent/history.csv: cannot be written"),
        ("demo -w flexramp-workspace", "holds data that the demo must not mix with"),
    ],
)
def test_a_request_that_cannot_be_met(flexramp, workspace, command, cause):
    assert cause in flexramp(*command.split()).only_error


def test_a_date_that_does_not_exist_is_a_usage_error(flexramp, workspace):
    outcome = flexramp("run", "--date", "2021-02-30")
    assert outcome.code == 2
    assert "'2021-02-30' is not a date" in outcome.err


def test_a_bad_file_does_not_stop_the_next(flexramp, tmp_path):
    (tmp_path / "bad.csv").touch()
    synthetic_forecasts().write_csv(tmp_path / "good.csv")

    outcome = flexramp("ingest", "bad.csv", "good.csv", "-w", "w")

    assert outcome.code == 1
    assert [line.split(":")[0] for line in outcome.err.splitlines()] == ["Error", "good.csv"]
    assert stored_reports(Workspace.open(tmp_path / "w")) == {"history"}


def test_a_file_name_cannot_colour_the_terminal(flexramp):
    assert r"\x1b[31m[red]a.csv" in flexramp("ingest", "\x1b[31m[red]a.csv").only_error
