"""Nested dissection by METIS (Karypis and Kumar, 1998), for networks with narrow cuts."""

import pickle
import subprocess
import sys
from importlib.util import find_spec

import numpy as np

from biasopt._base.errors import BiasoptError
from biasopt._base.helpers import start_helper

SECONDS_PER_ARC = 1.5e-6
_APART = 500_000  # Entries. METIS does not hear Ctrl-C, so from here on it gets its own process.


def is_available() -> bool:
    """Whether pymetis is installed, which it is only on the platforms that it has wheels for."""
    return find_spec("pymetis") is not None


def dissect(start: np.ndarray, neighbours: np.ndarray) -> np.ndarray:
    """An order of elimination for a symmetric pattern without a diagonal. It is always the same."""
    if len(neighbours) < _APART:
        return _dissect(start, neighbours)
    pipe = subprocess.PIPE
    try:
        helper = start_helper(__name__, stdin=pipe, stdout=pipe, stderr=pipe)
    except OSError:  # No process may be started here, so Ctrl-C has to wait.
        return _dissect(start, neighbours)
    with helper:
        try:
            answer, complaint = helper.communicate(pickle.dumps((start, neighbours)))
        finally:
            helper.kill()
            helper.wait()
    if helper.returncode:
        reason = complaint.decode(errors="replace").strip().rpartition("\n")[2]
        raise BiasoptError(
            "the process that orders this network's nodes failed: "
            + (reason or "it was killed, perhaps for lack of memory")
        )
    return np.frombuffer(answer, np.int64, offset=len(answer) - 8 * (len(start) - 1))


def main() -> None:
    """The helper's side of `dissect`."""
    sys.stdout.buffer.write(_dissect(*pickle.load(sys.stdin.buffer)).tobytes())


def _dissect(start: np.ndarray, neighbours: np.ndarray) -> np.ndarray:
    import pymetis

    kind = pymetis.zero_copy_dtype()
    pattern = pymetis.CSRAdjacency(start.astype(kind), neighbours.astype(kind))
    return np.asarray(pymetis.nested_dissection(pattern)[0], np.int64)
