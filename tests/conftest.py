import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_data():
    """The folder of public data sets, which are not ours to ship. See docs/architecture.md."""
    default = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.environ.get("FLEXRAMP_TEST_DATA", default))
    if not folder.is_dir():
        pytest.skip("no real data: set FLEXRAMP_TEST_DATA to its folder")
    return folder
