"""What a walker can do in one step."""

from functools import cached_property

import numpy as np
from scipy import sparse


class Moves:
    """The arcs of `adjacency` in the order of its data and then, with `stay`, a stay at each node.

    A *walk* is a probability for each move. `weight` is an arc's weight, or for a stay the mean
    weight of its node's arcs.
    """

    def __init__(self, adjacency: sparse.csr_array, stay: bool = False) -> None:
        self.size, self.arcs, self.stay = int(adjacency.shape[0]), int(adjacency.nnz), stay
        nodes, degree = np.arange(self.size), np.diff(adjacency.indptr)
        self.tail, self.head = np.repeat(nodes, degree), adjacency.indices.astype(np.int64)
        self.weight = adjacency.data.astype(float)
        if stay:
            self.weight = np.append(self.weight, self.out_of(self.weight) / degree)
            self.tail, self.head = np.append(self.tail, nodes), np.append(self.head, nodes)
        self.waits = self.tail == self.head  # Which moves keep the walker where it is.

    def __len__(self) -> int:
        return len(self.tail)

    @cached_property
    def unbiased(self) -> np.ndarray:
        """The walk that follows the weights, and never stays."""
        return self.normalised(np.where(self.waits, 0.0, self.weight))

    @cached_property
    def reverse(self) -> np.ndarray:
        """The move that undoes each one, or −1 where an arc has no opposite."""
        return self.find(self.head, self.tail)

    def find(self, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
        """The move from each of `tails` to its head, or −1 where there is none."""
        keys = self.tail[: self.arcs] * self.size + self.head[: self.arcs]
        wanted = tails.astype(np.int64) * self.size + heads
        found = keys.searchsorted(wanted).clip(max=self.arcs - 1)
        found = np.where(keys[found] == wanted, found, -1)
        return np.where(tails == heads, self.arcs + tails, found) if self.stay else found

    def out_of(self, values: np.ndarray) -> np.ndarray:
        """For each node, the sum of `values` over the moves that leave it."""
        return np.bincount(self.tail, values, self.size)

    def into(self, values: np.ndarray) -> np.ndarray:
        """For each node, the sum of `values` over the moves that end there."""
        return np.bincount(self.head, values, self.size)

    def least_out_of(self, values: np.ndarray) -> np.ndarray:
        """For each node, the least of `values` over the moves that leave it."""
        least = np.full(self.size, np.inf)
        np.minimum.at(least, self.tail, values)
        return least

    def normalised(self, weights: np.ndarray) -> np.ndarray:
        """The walk that takes each move in proportion to its weight."""
        return np.asarray(weights / self.out_of(weights)[self.tail])

    def matrix(self, values: np.ndarray) -> sparse.csr_array:
        """A value for each move, as a matrix without entries for the zeros."""
        kept = values != 0
        entries = values[kept], (self.tail[kept], self.head[kept])
        return sparse.csr_array(entries, shape=(self.size, self.size))
