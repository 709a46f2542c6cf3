"""The accuracy of each kind of estimate, and its work in rough seconds of one core.

Work follows from the sizes of the arrays and from the iterations of one *pilot* solve on the
unbiased walk, never from the clock.
"""

from typing import NamedTuple

import numpy as np

from biasopt._markov.estimate.chain import EstimatedChain
from biasopt._markov.estimate.gradient import CURVATURE_BLOCKS, GRADIENT_BLOCKS
from biasopt._markov.estimate.krylov import Accuracy, NotConverged

MOST_ITERATIONS = 3000
# The random error of a gradient's probes is far above these tolerances, and so is that of a value.
_ROUGH, _FAIR = (2e-2, 2e-3), (1e-4, 1e-8)
# An error in π makes a source inconsistent, so π must be far better than the probes that use it.
FINE = Accuracy(1e-7, 1e-11, MOST_ITERATIONS)
VALUE_BLOCKS = 2
_PATIENCE = 100, 10  # In a search, a solve fails after so many iterations, and pilots.
_LONGEST_SOLVE = 2.0  # The work that a reported solve may always take.

_ANALYSIS_WORK = 1.2e-6  # For each arc.
_WALK_WORK = 5e-4, 2.5e-8, 4e-8  # Fixed, for each entry, and for each arc.
_BLOCK_WORK = 3e-4, 1.2e-8, 1e-7  # Fixed, for each entry, and for each node.
_ITERATION_WORK = 1e-6, 1e-8, 6e-8  # Fixed, for each entry of the core, and for each of its nodes.
_STATIONARY_BLOCKS = 0.6  # What π costs beside a block.
_BYTES = 40, 90, 1400  # For each entry, arc and node.


def analysis_work(arcs: int) -> float:
    """The work of making an `EstimatedChain`."""
    return _ANALYSIS_WORK * arcs


def iteration_work(chain: EstimatedChain) -> float:
    """The work of one iteration on one block."""
    start, later, _, _, pivots = chain.pattern
    return float(np.dot(_ITERATION_WORK, (1, len(later) - start[pivots], chain.size - pivots)))


def pilot(chain: EstimatedChain, w: np.ndarray, most: int) -> int | None:
    """The iterations that a value of the walk `w` takes, or None if that is above `most`."""
    try:
        green = chain.green(w, Accuracy(*_FAIR, most))
        chain.sample(green, 1, np.random.default_rng(0))
    except NotConverged:
        return None
    return green.iterations[-1]


class Prices(NamedTuple):
    """The accuracies and the work on one chain, whose pilot took so many `iterations`."""

    chain: EstimatedChain
    iterations: int

    @property
    def rough(self) -> Accuracy:
        """For gradients."""
        return Accuracy(*_ROUGH, self._patience)

    @property
    def fair(self) -> Accuracy:
        """For the values within a search."""
        return Accuracy(*_FAIR, 2 * self._patience)

    @property
    def accurate(self) -> Accuracy:
        """For what is reported. It waits longer, since a failure is an error."""
        affordable = int(_LONGEST_SOLVE / iteration_work(self.chain))
        return FINE._replace(iterations=min(max(3 * self._patience, affordable), MOST_ITERATIONS))

    @property
    def value(self) -> float:
        return self._work(VALUE_BLOCKS, 1.0)

    @property
    def gradient(self) -> float:
        return self._work(GRADIENT_BLOCKS, 0.5)

    @property
    def curvature(self) -> float:
        return self._work(CURVATURE_BLOCKS, 0.4)

    def fine(self, blocks: int) -> float:
        """The work of a value that is reported."""
        return self._work(blocks, 1.8)

    @property
    def memory(self) -> float:
        """The bytes of one run."""
        chain = self.chain
        return float(np.dot(_BYTES, (len(chain.pattern.later), len(chain.head), chain.size)))

    @property
    def _patience(self) -> int:
        return min(_PATIENCE[0] + _PATIENCE[1] * self.iterations, MOST_ITERATIONS)

    def _work(self, blocks: int, pilots: float) -> float:
        chain, entries = self.chain, len(self.chain.pattern.later)
        block = np.dot(_BLOCK_WORK, (1, entries, chain.size))
        block += (1 + pilots * self.iterations) * iteration_work(chain)
        walk = np.dot(_WALK_WORK, (1, entries, len(chain.head)))
        return float(walk + (blocks + _STATIONARY_BLOCKS) * block)
