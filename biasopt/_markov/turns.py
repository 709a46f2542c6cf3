"""What a walker that remembers its last move can do."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from biasopt._markov.moves import Moves


def count_turns(steps: Moves) -> int:
    """How many there are, without making them."""
    ones = np.ones(len(steps))
    return int(steps.into(ones) @ steps.out_of(ones))


class Turns(Moves):
    """The states are the moves of `steps`, and a turn leads from (a, b) to (b, c).

    So a turn's `head` is the step that it takes, and `node` is where each state stands.
    """

    def __init__(self, steps: Moves) -> None:
        leaving = sparse.csr_array((steps.weight, (steps.tail, np.arange(len(steps)))))
        super().__init__(sparse.csr_array(leaving[steps.head]).sorted_indices())
        self.steps, self.node = steps, steps.head
        self.waits = steps.waits[self.head]
        self.backwards = (steps.head[self.head] == steps.tail[self.tail]) & ~self.waits

    def non_backtracking(self) -> np.ndarray:
        """The unbiased walk, but it never turns back unless it must.

        On a ring that leaves two chains, one for each direction. The first is taken.
        """
        weights = np.where(self.backwards, 0.0, self.unbiased)
        walk = np.where(self.out_of(weights)[self.tail] > 0, weights, self.unbiased)
        chains = self.closed_parts(walk)
        return self.normalised(np.where(chains[self.tail] > 0, self.unbiased, walk))

    def closed_parts(self, walk: np.ndarray) -> np.ndarray:
        """For each state, the number of the part that it never leaves; −1 if it does not recur."""
        used = walk > 0
        if used.all():
            return np.zeros(self.size, np.int64)
        part = connected_components(self.matrix(1.0 * used), connection="strong")[1]
        leaky = np.unique(part[self.tail[used & (part[self.tail] != part[self.head])]])
        closed = ~np.isin(part, leaky)
        numbers = np.full(self.size, -1)
        numbers[closed] = np.unique(part[closed], return_inverse=True)[1]
        return numbers
