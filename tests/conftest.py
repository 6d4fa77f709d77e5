import sys

import httpx
import pytest
from hypothesis import settings

from benchmarks.measure import DATA_FOLDER
from flexramp.deployments.processes import lasting_imports
from flexramp.deployments.server import start_server
from tests.inputs.oasis.support import serving
from tests.support import Outcome, make_workspace, synthetic_forecasts

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")

# Slowest first, so that no worker is left alone with a long file at the end.
FIRST_FOLDERS = ("flows", "deployments", "cli", "faults", "stages", "store")


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    with lasting_imports():
        return (yield)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Under xdist, a file's tests share a worker, and so do all the files that need the server."""
    ranks = {name: rank for rank, name in enumerate(FIRST_FOLDERS)}
    items.sort(key=lambda item: ranks.get(item.path.parent.name, len(ranks)))
    served = {item.path for item in items if "prefect_server" in item.fixturenames}
    for item in items:
        group = "server" if item.path in served else f"{item.path.parent.name}.{item.path.stem}"
        item.add_marker(pytest.mark.xdist_group(group))


@pytest.fixture(scope="session")
def real_data():
    """The folder of public data sets, which are not ours to ship. See docs/architecture.md."""
    if not DATA_FOLDER.is_dir():
        pytest.skip("no real data: set FLEXRAMP_TEST_DATA to its folder")
    return DATA_FOLDER


@pytest.fixture(scope="session")
def ingested(tmp_path_factory):
    """A workspace that holds `synthetic_forecasts()`. Take a `copy_workspace` of it."""
    return make_workspace(tmp_path_factory.mktemp("ingested"), synthetic_forecasts())


@pytest.fixture(scope="session")
def _prefect_api_url(tmp_path_factory):
    with start_server(tmp_path_factory.mktemp("prefect")) as server:
        server.wait_until_ready()
        yield f"{server.url}/api"


@pytest.fixture
def prefect_server(_prefect_api_url, monkeypatch):
    """Commands and flows report to one real server, which all the tests share."""
    monkeypatch.setenv("PREFECT_API_URL", _prefect_api_url)
    monkeypatch.setenv("PREFECT_LOGGING_TO_API_BATCH_INTERVAL", "0.1")
    return _prefect_api_url


@pytest.fixture
def flexramp(tmp_path, monkeypatch, capsys):
    """Run a command in this process, from an empty folder."""
    from flexramp.cli.main import main

    monkeypatch.chdir(tmp_path)
    for name in ("FLEXRAMP_WORKSPACE", "FLEXRAMP_TRACEBACK"):
        monkeypatch.delenv(name, raising=False)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["flexramp", *map(str, arguments)])
        capsys.readouterr()
        with pytest.raises(SystemExit) as leaving:
            main()
        return Outcome(leaving.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture(autouse=True)
def _requests_stay_on_loopback(monkeypatch):
    """A test that forgets to set `oasis.url` fails before it can reach the real one."""
    send = httpx.HTTPTransport.handle_request

    def guarded(transport, request):
        if request.url.host not in ("127.0.0.1", "::1", "localhost"):
            pytest.fail(f"a test may not contact {request.url.host}")
        return send(transport, request)

    monkeypatch.setattr(httpx.HTTPTransport, "handle_request", guarded)


@pytest.fixture
def oasis():
    """A stand-in for OASIS, on loopback."""
    with serving() as server:
        yield server
