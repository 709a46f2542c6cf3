"""The network as a tour sees it: what each arc costs, and which nodes it must pass."""

from functools import cached_property

import numpy as np
from scipy import sparse

from biasopt._markov.moves import Moves

_LEAST_COST = 1e-12  # Of the dearest arc's. A sparse matrix would lose an arc that costs nothing.


class Streets:
    """The arcs of `moves`, which has no stays, and a weight for each node: 0 if it is no target.

    A *route* is an array of nodes, whose last one leads back to its first.
    """

    def __init__(self, moves: Moves, times: np.ndarray | None, weights: np.ndarray) -> None:
        self.moves = moves
        self.weights = weights / weights.max()
        self.wanted = weights > 0
        if times is None or not times.any():
            times = np.ones(len(moves))
        self.costs = np.maximum(times / times.max(), _LEAST_COST)
        self.mean_cost = float(self.costs.mean())

    @cached_property
    def matrix(self) -> sparse.csr_array:
        """The cost of each arc."""
        return self.moves.matrix(self.costs)

    @cached_property
    def links(self) -> sparse.csr_array:
        """An entry for each pair of nodes that an arc joins, in either direction."""
        return sparse.csr_array(self.matrix + self.matrix.T)

    @property
    def is_two_way(self) -> bool:
        """Whether every arc has an opposite."""
        return bool((self.moves.reverse >= 0).all())

    @property
    def is_symmetric(self) -> bool:
        """Whether every arc has an opposite that costs the same."""
        return self.is_two_way and np.array_equal(self.costs, self.costs[self.moves.reverse])

    def arcs_of(self, route: np.ndarray) -> np.ndarray:
        """Return the arc that leaves each node of a route."""
        return self.moves.find(route, np.roll(route, -1))

    def length(self, route: np.ndarray) -> float:
        """Return the cost of one round."""
        return float(self.costs[self.arcs_of(route)].sum())
