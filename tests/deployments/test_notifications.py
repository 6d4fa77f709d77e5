"""The deployed flows, run in this process. test_work_pool.py has a worker, and a crash."""

import logging
from datetime import date

import polars as pl
import pytest

from flexramp.deployments.session import prefect_session
from flexramp.stages.notice import MOST_LINES, notice_of
from tests.deployments.support import dead_address
from tests.deployments.webhook import SECRET, receiving, save_block
from tests.flows.support import run_log
from tests.support import copy_workspace, make_workspace, size, synthetic_forecasts

NOTIFY = 'notify = "custom-webhook/ops"'
SLOW = pytest.mark.slow
NO_DATA = {"start": date(2019, 1, 1), "end": date(2019, 1, 2)}


@pytest.fixture
def webhook(prefect_server, tmp_path):
    with receiving() as receiver:
        with prefect_session(make_workspace(tmp_path / "other")):
            save_block(receiver.url)
        yield receiver


@pytest.fixture
def workspace(ingested, tmp_path):
    return copy_workspace(ingested, tmp_path / "caiso")


def backfill(workspace, settings, start, end):
    """The deployed flow's final state, with these lines above the workspace's settings."""
    path = workspace.root / "flexramp.toml"
    path.write_text(f"{settings}\n{path.read_text()}")
    with prefect_session(workspace):
        from flexramp.deployments import entrypoints

        return entrypoints.backfill(str(workspace.root), start, end, workers=1, return_state=True)


def test_one_message_tells_of_every_date_that_needs_attention(webhook, tmp_path, prefect_server):
    noon = pl.col("interval_start").dt.hour() == 19
    gaps = noon & pl.col("interval_start").dt.day().is_in([13, 14]) & (pl.col("market") == "fmm")
    workspace = make_workspace(tmp_path / "caiso", synthetic_forecasts().filter(~gaps))

    state = backfill(workspace, NOTIFY, date(2021, 6, 13), date(2021, 6, 14))

    assert state.is_completed()
    (message,) = webhook.messages
    assert message["subject"] == (
        "flexramp caiso: the backfill run needs attention on 2 dates: 2021-06-13 to 2021-06-14"
    )
    for day in (13, 14):
        assert f"2021-06-{day}: Gap: Forecasts are missing for fmm of A" in message["body"]
    log = [line for _, line in run_log(prefect_server)]
    assert "Sent a notification through custom-webhook/ops" in log
    assert not [line for line in log if "hook '" in line.lower()]

    assert backfill(workspace, "", date(2021, 6, 13), date(2021, 6, 14)).is_completed()
    assert len(webhook.messages) == 1  # The dates were current.


def test_a_date_with_nothing_wrong_gives_no_message(workspace):
    size(workspace, date(2021, 6, 13), run_id="sound")
    assert notice_of(workspace.root, "daily", "sound", "", "") is None


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        ("", "2019-01-01"),
        ("methd = 1", "flexramp.toml: methd: unknown key"),
        ("method = ", "flexramp.toml: not valid TOML"),
    ],
)
def test_a_failure_is_sent_with_its_cause(webhook, workspace, mistake, cause):
    state = backfill(workspace, f"{NOTIFY}\n{mistake}", **NO_DATA)

    assert state.is_failed()
    (message,) = webhook.messages
    assert message["subject"] == "flexramp caiso: the backfill run failed"
    assert cause in message["body"]
    assert "exception" not in message["body"]
    assert message["body"].endswith(f"Run {state.state_details.flow_run_id}")


def test_nothing_is_sent_unless_it_is_set_or_from_the_command_line(flexramp, webhook, workspace):
    assert backfill(workspace, f"# {NOTIFY}", **NO_DATA).is_failed()
    (workspace.root / "flexramp.toml").write_text(NOTIFY)
    assert flexramp("backfill", *NO_DATA.values(), "-w", workspace.root).code == 1
    assert webhook.messages == []


@pytest.mark.parametrize(
    ("block", "why"),
    [
        ("custom-webhook/ops", "the answer was 500 Internal Server Error"),
        pytest.param("custom-webhook/down", "it failed (ConnectError)", marks=SLOW),
        pytest.param("mattermost-webhook/chat", "it failed (NotificationError)", marks=SLOW),
        pytest.param("custom-webhook/none", "Prefect's server has no such block", marks=SLOW),
        pytest.param("secret/password", "it is not a notification block", marks=SLOW),
    ],
)
def test_a_message_that_cannot_be_sent_is_a_warning(webhook, workspace, prefect_server, block, why):
    webhook.status = 500
    with dead_address() as dead:
        with prefect_session(workspace):
            from prefect.blocks.notifications import MattermostWebhook
            from prefect.blocks.system import Secret

            save_block(f"{dead}/{SECRET}", "down")
            chat = MattermostWebhook(hostname="127.0.0.1", port=webhook.server_port, token=SECRET)
            chat.save("chat", overwrite=True)
            Secret(value=SECRET).save("password", overwrite=True)
        state = backfill(workspace, f'notify = "{block}"', **NO_DATA)

    assert state.is_failed()
    assert "2019-01-01" in state.message
    log = run_log(prefect_server)
    assert (logging.WARNING, f"No notification was sent through {block}: {why}") in log
    assert SECRET not in str(log)


def test_a_message_is_short_and_a_users_text_cannot_colour_it(workspace):
    cause = "\n".join(["\x1b[31m" + "long " * 500] * 40)
    *shown, rest, _ = notice_of(workspace.root, "daily", "id", "failed", cause).body.split("\n")
    assert (len(shown), rest) == (MOST_LINES, "and 28 more lines")
    assert all(len(line) <= 300 and line.isprintable() for line in shown)


def test_a_webhooks_address_is_no_blocks_name(flexramp, tmp_path):
    (tmp_path / "flexramp.toml").write_text(f'notify = "http://127.0.0.1/{SECRET}"')
    message = flexramp("status", "-w", tmp_path).only_error
    assert message.endswith("notify: must be a block's type and name, such as 'slack-webhook/ops'")
