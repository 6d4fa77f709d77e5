"""This process's connection to the Prefect server that the environment names."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import httpx
from prefect.client.orchestration import get_client
from prefect.context import refresh_global_settings_context
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.settings import PREFECT_CLIENT_MAX_RETRIES, get_current_settings, temporary_settings

from flexramp.errors import InputError, TransientError

_ANSWER_SECONDS = 30
_FLUSH_SECONDS = 60


@contextmanager
def connection(
    otherwise: str = "unset PREFECT_API_URL to use the workspace's own",
) -> Iterator[None]:
    """Check that the server answers, and at the end send it the logs and states still queued.

    `otherwise` is the advice for a user who cannot start it.
    """
    refresh_global_settings_context()  # in case Prefect was imported before the address was known
    api_url = str(get_current_settings().api.url)
    shown_url = re.sub(r"//[^/]*@", "//", api_url)  # without a password
    _greet(shown_url, otherwise)
    try:
        yield
    except httpx.TransportError as error:
        if not str(error.request.url).startswith(api_url):
            raise
        raise TransientError(
            f"Prefect's server at {shown_url} stopped answering. Run the command again."
        ) from error
    finally:
        for worker in (EventsWorker, APILogWorker):
            with suppress(TimeoutError):
                worker.drain_all(timeout=_FLUSH_SECONDS)


def _greet(shown_url: str, otherwise: str) -> None:
    try:
        with temporary_settings({PREFECT_CLIENT_MAX_RETRIES: 0}):
            client = get_client(httpx_settings={"timeout": _ANSWER_SECONDS}, sync_client=True)
            with client:
                client.hello()
    except httpx.HTTPStatusError as error:
        status = f"{error.response.status_code} {error.response.reason_phrase}"
        raise InputError(
            f"Prefect's server at {shown_url} answered {status}. PREFECT_API_URL usually ends in "
            "/api, and a login goes in PREFECT_API_AUTH_STRING or PREFECT_API_KEY."
        ) from error
    except (httpx.HTTPError, httpx.InvalidURL, RuntimeError) as error:
        raise TransientError(
            f"Cannot reach Prefect's server at {shown_url}. Start it, or {otherwise}."
        ) from error
