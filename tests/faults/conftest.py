import pytest

from tests.faults.pipeline import run
from tests.faults.support import results, with_full_inbox


@pytest.fixture(scope="session")
def undisturbed(tmp_path_factory):
    workspace = with_full_inbox(tmp_path_factory.mktemp("undisturbed"))
    run(workspace)
    found = results(workspace)
    assert found["prices"].count("\n") > 12
    assert found["output/prices"].count("\n") > 12
    return found


@pytest.fixture
def workspace(tmp_path):
    return with_full_inbox(tmp_path / "workspace")
