import os
import sys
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

settings.register_profile("full", derandomize=True, deadline=None, max_examples=40, database=None)
settings.register_profile("quick", settings.get_profile("full"), max_examples=15)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))

ROOT = Path(__file__).parent.parent
MOST_WORKERS = 4  # Each loads the libraries, and may compile the kernels, for itself.
FIRST = ("tests/core/test_counting.py", "tests/networks", "tests/base", "tests/registry")


@pytest.hookimpl(tryfirst=True)
def pytest_cmdline_main(config):
    """Share a run of the whole suite among the cores, a file at a time. ``-n 0`` turns that off."""
    option = config.option
    is_whole = not (option.file_or_dir or option.keyword or option.usepdb or option.collectonly)
    undecided = getattr(option, "numprocesses", 0) is None and not hasattr(config, "workerinput")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else 1
    if is_whole and undecided and cores > 1:
        option.numprocesses, option.dist = min(MOST_WORKERS, cores), "loadfile"
        option.loadscopereorder = False
        os.environ.setdefault("OMP_NUM_THREADS", "1")  # Idle threads of BLAS would spin.


def pytest_collection_modifyitems(config, items):
    """One worker begins by compiling most kernels, while the others have tests that need few."""
    if hasattr(config, "workerinput"):
        items.sort(key=lambda item: [not item.nodeid.startswith(path) for path in FIRST])


@pytest.fixture(autouse=True)
def close_figures():
    """Some tests assert that pyplot holds no figure, so none may be left behind."""
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.fixture(scope="session")
def networks():
    """The folder of real network files, which may not be redistributed."""
    folder = Path(os.environ.get("BIASOPT_NETWORKS", ROOT.parent / "shared" / "networks"))
    if not (folder / "index.csv").exists():
        pytest.skip("no folder of real networks; set BIASOPT_NETWORKS to one")
    return folder.resolve()
