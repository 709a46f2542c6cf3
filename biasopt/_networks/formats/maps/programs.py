"""The processes in which GDAL and osmium read a file.

Both are compiled libraries, which a damaged file can crash and which are deaf to Ctrl-C. And taking
GDAL's drivers away in this process would take them from the user's program too.
"""

import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

from biasopt._networks.input.limits import Unreadable
from biasopt._networks.input.source import needed

_LONGEST_CAUSE = 200


def require(library: str, noun: str) -> None:
    """Name the extra if a library is missing. Only the other process needs to load it."""
    if not find_spec(library):
        needed(library, f"{noun}s", "geo")


def run(program: str, noun: str, path: Path, *arguments: str) -> bytes:
    """Run a program of this folder on a file, which is a `noun`, and return what it prints."""
    done = subprocess.run(
        [sys.executable, "-P", Path(__file__).with_name(program), path, *arguments],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        check=False,
    )
    if done.returncode:
        cause = "".join(done.stderr.decode(errors="replace").strip().splitlines()[-1:])
        cause = cause.replace(str(path), "it").replace(str(path.parent), "")[:_LONGEST_CAUSE]
        raise Unreadable(f"the {noun} is cut short or damaged ({cause or 'its reader stopped'})")
    return done.stdout
