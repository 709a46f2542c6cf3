"""The estimated chain of a network, driven by a bias for each node."""

from functools import partial

import numpy as np
from scipy import sparse

from biasopt._markov.estimate.costs import Prices
from biasopt._markov.estimate.passage import EstimatedPassage
from biasopt._problems.estimating import PullBack
from biasopt._problems.steering.rows import chain_rule, probabilities, tabulate


class EstimatedBiasWalk:
    """What `BiasWalk` is to the exact chain. Everything is in the caller's order."""

    def __init__(
        self, adjacency: sparse.csr_array, attribute: np.ndarray, prices: Prices, returns: bool
    ) -> None:
        self._adjacency, self._prices, self._returns = adjacency, prices, returns
        self._rows, self._start = tabulate(adjacency, attribute), prices.chain.arc_start
        self._nodes = np.arange(adjacency.shape[0], dtype=np.uint32)

    def value(self, beta: np.ndarray) -> float:
        """The objective, as an `Estimate`."""
        return self.state(beta).value

    def state(self, beta: np.ndarray) -> EstimatedPassage:
        """The objective with the quantities behind it."""
        chain, accuracy = self._prices.chain, self._prices.accurate
        return EstimatedPassage(chain, self.steer(beta)[0], self._returns, accuracy=accuracy)

    def by_node(self, values: np.ndarray) -> np.ndarray:
        """The ``pi`` or ``tau`` of a state, in the caller's order."""
        return values

    def gradient(self, state: EstimatedPassage) -> np.ndarray:
        """The derivative by each β_i."""
        return self._pull_back(state.walk, state.gradient())

    def transition_matrix(self, beta: np.ndarray) -> sparse.csr_array:
        """W."""
        arcs = self._adjacency
        entries = self.steer(beta)[0], arcs.indices.copy(), arcs.indptr.copy()
        return sparse.csr_array(entries, arcs.shape)

    def steer(self, vector: np.ndarray) -> tuple[np.ndarray, PullBack]:
        w = probabilities(self._rows, self._start, self._nodes, vector)
        return w, partial(self._pull_back, w)

    def row_slopes(self, walk: np.ndarray) -> np.ndarray:
        logs = self._rows.logs[1]
        means = np.add.reduceat(walk * logs, self._start[:-1])
        return np.asarray(walk * (logs - np.repeat(means, np.diff(self._start))))

    def _pull_back(self, w: np.ndarray, by_arc: np.ndarray) -> np.ndarray:
        return chain_rule(self._start, w, self._rows.logs[1], by_arc)
