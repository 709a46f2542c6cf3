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
MOST_WORKERS = 4  # Each loads the libraries, and may compile the kernels, for itself.


@pytest.hookimpl(tryfirst=True)
def pytest_cmdline_main(config):
    """Share a run of the whole suite among the cores, a file at a time. ``-n 0`` turns that off."""
    option = config.option
    is_whole = not (option.file_or_dir or option.keyword or option.usepdb or option.collectonly)
    undecided = getattr(option, "numprocesses", 0) is None and not hasattr(config, "workerinput")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else 1
    if is_whole and undecided and cores > 1:
        option.numprocesses, option.dist = min(MOST_WORKERS, cores), "loadfile"


@pytest.fixture(scope="session")
def networks():
    """The folder of real network files, which may not be redistributed."""
    folder = Path(os.environ.get("BIASOPT_NETWORKS", ROOT.parent / "shared" / "networks"))
    if not (folder / "index.csv").exists():
        pytest.skip("no folder of real networks; set BIASOPT_NETWORKS to one")
    return folder.resolve()
