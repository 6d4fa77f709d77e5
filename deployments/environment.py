"""Prefect's settings, as environment variables: Prefect reads them when it is imported."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

LOOPBACK = "127.0.0.1"
LOOPBACK_NAMES = (LOOPBACK, "localhost")

# The scheduler queues this many daily runs ahead, so an outage this long is made up on restart.
QUEUED_DAYS = 7

_NO_TELEMETRY = {
    "DO_NOT_TRACK": "1",  # the only switch for the client's own analytics
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",  # the server's and the UI's
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
}

# With PYTHONSAFEPATH, a stray module in the current folder cannot shadow a library.
RUN_VARIABLES = {**_NO_TELEMETRY, "PYTHONSAFEPATH": "1"}


def configured_api_url() -> str | None:
    """The address of a server that the user runs, if they named one."""
    return os.environ.get("PREFECT_API_URL") or None


@contextmanager
def client_environment(home: Path, api_url: str) -> Iterator[None]:
    """Point this process and its children at a server, until the block ends."""
    variables = {
        **RUN_VARIABLES,
        **_proxy_exceptions(),
        "PREFECT_HOME": str(home),
        "PREFECT_API_URL": api_url,
    }
    before = {name: os.environ.get(name) for name in variables}
    os.environ.update(variables)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


def server_environment(home: Path, *, with_ui: bool) -> Mapping[str, str]:
    """The whole environment of the workspace's server, which runs with `home` as its folder.

    The user's own Prefect settings are left out: they describe some other server and database.
    """
    variables = {
        **{name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")},
        **_NO_TELEMETRY,
        "PREFECT_HOME": str(home),
        # Relative, because a folder's name may hold characters that mean something in a URL.
        "PREFECT_SERVER_DATABASE_CONNECTION_URL": "sqlite+aiosqlite:///prefect.db",
        "PREFECT_SERVER_DATABASE_TIMEOUT": "60",
        "PREFECT_SERVER_DATABASE_CONNECTION_TIMEOUT": "60",
        "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
        "PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS": "",
        "PREFECT_SERVER_UI_API_URL": "/api",  # the page's own origin, also through a tunnel
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "ui"),  # else it unpacks in site-packages
        # A trade date is some 900 task states. Written one by one, they lag far behind the run.
        "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "100",
        "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "1",
        "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_BATCH_SIZE": "100",
        "PREFECT_SERVER_SERVICES_SCHEDULER_MIN_RUNS": str(QUEUED_DAYS),
        "PREFECT_SERVER_SERVICES_TRIGGERS_ENABLED": str(with_ui),
    }
    if login := os.environ.get("PREFECT_API_AUTH_STRING"):
        variables["PREFECT_SERVER_API_AUTH_STRING"] = login
    return variables


def _proxy_exceptions() -> Mapping[str, str]:
    listed = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
    if listed == "*":
        return {}
    hosts = ",".join(filter(None, [listed, *LOOPBACK_NAMES]))
    return {"no_proxy": hosts, "NO_PROXY": hosts}
