"""Running a part of the benchmark with some release's package, in a process of its own."""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
LAST_RELEASE = "f918551"  # The tables' headings call it 0.2.0.


@contextmanager
def checkout(commit):
    """Give a folder with the package as it was."""
    line = ["git", "-C", ROOT, "archive", commit, "biasopt"]
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(subprocess.check_output(line))) as files:
            files.extractall(folder, filter="data")
        yield folder


def process_of(package, module, *arguments):
    """Return the arguments of `subprocess` that run a module with the package in that folder."""
    # Without -P, a package in the working folder would come first.
    line = [sys.executable, "-P", "-m", module, *arguments]
    path = os.pathsep.join([str(package), str(ROOT / "studies")])
    return {"args": line, "env": os.environ | {"PYTHONPATH": path}}


def measured(package, function, *arguments):
    """Return what a function returns in a fresh process that has the package in that folder.

    The arguments and the result travel as JSON. The function's module is imported there, so it must
    load with that release.
    """
    call = json.dumps([function.__module__, function.__name__, *arguments])
    return json.loads(subprocess.check_output(**process_of(package, __name__, call)))


if __name__ == "__main__":
    module, name, *given = json.loads(sys.argv[1])
    print(json.dumps(getattr(import_module(module), name)(*given)))
