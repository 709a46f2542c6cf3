"""Compile the kernels of a search on a second core, while a first run compiles those of a value.

The two processes share nothing but the cache on disk. The helper ends with the gradient, which a
run needs first, so neither waits, and little is compiled twice.
"""

import atexit
import subprocess
from contextlib import suppress

import numpy as np
import psutil
from scipy import sparse

from biasopt._base.helpers import start_helper
from biasopt._markov.direct.chain import ExactChain, State
from biasopt._markov.direct.elimination import Factors
from biasopt._markov.direct.gradient import arc_gradient
from biasopt._markov.updates.annealing import DRAWS, anneal
from biasopt._markov.updates.enumeration import all_values, single_changes
from biasopt._markov.updates.interactions import model_of
from biasopt._markov.updates.tabu import best_moves
from biasopt._markov.updates.window import Window, open_window


def start_precompiling() -> None:
    """Start the helper, which ends with this process at the latest. Its failure costs only time."""
    process = psutil.Process()
    cores = len(process.cpu_affinity()) if hasattr(process, "cpu_affinity") else psutil.cpu_count()
    if (cores or 1) < 2:
        return
    with suppress(OSError):
        nowhere = subprocess.DEVNULL
        helper = start_helper(__name__, stdin=nowhere, stdout=nowhere, stderr=nowhere)
        atexit.register(helper.wait)
        atexit.register(helper.kill)


def main() -> None:
    """Call each kernel. The arguments are made up, since only their types matter."""
    one, levels, numbers = np.zeros(1, np.int64), np.array([[1, 0]]), np.ones(2)
    window = Window(one, levels, np.zeros((1, 3, 2)), np.ones((3, 2)), numbers)
    anneal(window, 1.0, numbers, np.full((2, 1, 1, DRAWS), 0.5), np.zeros((1, 3)), 1, -1, 0)
    best_moves(model_of(window, 1.0), 0.0, one, one, 1, np.random.default_rng(0))
    all_values(window, 1.0)
    single_changes(window, 1.0)
    chain = ExactChain(sparse.csr_array(1 - np.eye(2)), numbers / 2)
    factors = Factors(np.ones(1), np.ones(1), np.ones(1), np.ones((1, 1)), 0)
    state = State(1.0, numbers, factors, numbers, numbers, numbers, numbers)
    open_window(chain, state, np.ones((2, 2)), one, levels)
    # A run needs these two last, for its notes. They come only here since they call the kernels of
    # a value, which the run has compiled by now.
    chain.state(numbers)
    chain.inverse_on_arcs(chain.factorize(numbers, 0))
    arc_gradient(chain, state)
