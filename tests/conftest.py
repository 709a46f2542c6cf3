import os
from pathlib import Path

import pytest
from hypothesis import settings

pytest_plugins = [
    "fixtures.extras",
    "fixtures.postgres",
    "fixtures.processes",
    "fixtures.results",
    "fixtures.toys",
]

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")

ROOT = Path(__file__).parent.parent


@pytest.fixture(scope="session")
def networks():
    """The folder of real network files, which may not be redistributed."""
    folder = Path(os.environ.get("BIASOPT_NETWORKS", ROOT.parent / "shared" / "networks"))
    if not (folder / "index.csv").exists():
        pytest.skip("no folder of real networks; set BIASOPT_NETWORKS to one")
    return folder.resolve()
