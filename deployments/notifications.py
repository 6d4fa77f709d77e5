"""Sending a deployed run's notice through the Prefect block that the setting `notify` names."""

import asyncio
import inspect
import re
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import httpx
from prefect import Flow, State
from prefect.blocks.abstract import NotificationBlock
from prefect.blocks.core import Block
from prefect.client.schemas import FlowRun
from prefect.exceptions import ObjectNotFound
from prefect.logging.loggers import flow_run_logger

from flexramp.errors import FlexrampError, InputError
from flexramp.phrases import printable
from flexramp.stages.notice import Notice, notice_of
from flexramp.workspace import SETTINGS_FILE

P = ParamSpec("P")
R = TypeVar("R")

_PREFECTS_PREAMBLE = re.compile(r"^Flow run encountered an exception: (\w+: )?")


def notifying(flow: Flow[P, R]) -> Flow[P, R]:
    """As hooks, since the runner or worker calls `on_crashed` for a process that was killed."""
    return flow.with_options(on_completion=[notify], on_failure=[notify], on_crashed=[notify])


def notify(flow: Flow[..., Any], flow_run: FlowRun, state: State[Any]) -> None:
    """The run's state is already final, so nothing here can change it."""
    folder = Path(flow_run.parameters["workspace"]).expanduser()
    if (block := _named_block(folder)) is None:
        return
    ending = "crashed" if state.is_crashed() else "failed" if state.is_failed() else ""
    cause = _PREFECTS_PREAMBLE.sub("", state.message or "")
    if (notice := notice_of(folder, flow.name, str(flow_run.id), ending, cause)) is None:
        return
    log = flow_run_logger(flow_run, flow)
    try:
        _send(block, notice)
    except Exception as error:
        log.warning("%s", printable(f"No notification was sent through {block}: {_why(error)}"))
    else:
        log.info("%s", printable(f"Sent a notification through {block}"))


def _named_block(folder: Path) -> str | None:
    """Read by itself, because a mistake elsewhere in the settings fails every run."""
    try:
        text = (folder / SETTINGS_FILE).read_text(encoding="utf-8-sig", errors="replace")
    except OSError:
        return None
    for part in (text, *re.findall(r"(?m)^\s*notify\s*=.*", text)):
        try:
            name = tomllib.loads(part).get("notify")
        except tomllib.TOMLDecodeError:
            continue
        return None if name is None else str(name)
    return None


def _send(name: str, notice: Notice) -> None:
    try:
        block = Block.load(name, _sync=True)  # type: ignore[call-arg]
    except ValueError as error:
        if isinstance(error.__cause__, ObjectNotFound):
            raise InputError("Prefect's server has no such block") from error
        raise
    if not isinstance(block, NotificationBlock):
        raise InputError("it is not a notification block")
    # In a thread that has no event loop, since a block's `notify` may or may not be a coroutine.
    with block.raise_on_failure(), ThreadPoolExecutor(1) as thread:
        thread.submit(_call, block, notice).result()


def _call(block: NotificationBlock, notice: Notice) -> None:
    sending = block.notify(notice.body, notice.subject)
    if inspect.iscoroutine(sending):
        asyncio.run(sending)


def _why(error: Exception) -> str:
    """Never a library's own words, which may quote a webhook's secret address."""
    if isinstance(error, httpx.HTTPStatusError):
        return f"the answer was {error.response.status_code} {error.response.reason_phrase}"
    return str(error) if isinstance(error, FlexrampError) else f"it failed ({type(error).__name__})"
