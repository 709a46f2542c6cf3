"""Real walkers, one after another, a slice of steps at a time."""

import numpy as np
from scipy import sparse

from biasopt._markov.compiling import kernel


class Walkers:
    """Each starts at a node drawn from `stationary`, and walks until it has seen all of `wanted`.

    Attributes
    ----------
    sums : over the finished walkers, the sum (column 0) and the sum of squares (column 1) of
        Σ_j weights_j × (the step that first reached j) in row 0, and of all steps in row 1.
    """

    def __init__(
        self, w: sparse.csr_array, stationary: np.ndarray, weights: np.ndarray, wanted: np.ndarray
    ) -> None:
        # One more row, holding π, is where walkers come from.
        rows = sparse.vstack([w, sparse.csr_array(stationary[None, :])], format="csr")
        bounds = np.concatenate([[0.0], np.cumsum(rows.data)])
        self._network = rows.indptr.astype(np.int64), rows.indices.astype(np.int32), bounds, weights
        self._unseen = np.where(wanted, 0, np.iinfo(np.int64).max)
        self._wanted = int(wanted.sum())
        self._state = np.array([0, len(weights), -1, self._wanted])
        self._score = np.zeros(1)
        self.sums = np.zeros((2, 2))

    @property
    def finished(self) -> int:
        """How many walkers have ended."""
        return int(self._state[0])

    def advance(self, draws: np.ndarray, walkers: int) -> None:
        """Take a step for each draw from [0, 1), or fewer if `walkers` have then finished."""
        progress = self._unseen, self._state, self._score, self.sums
        _advance(*self._network, *progress, self._wanted, draws, walkers)


@kernel
def _advance(
    start: np.ndarray,
    head: np.ndarray,
    bounds: np.ndarray,
    weights: np.ndarray,
    unseen: np.ndarray,
    state: np.ndarray,
    score: np.ndarray,
    sums: np.ndarray,
    wanted: int,
    draws: np.ndarray,
    walkers: int,
) -> None:
    """Arc e is taken with probability bounds[e + 1] − bounds[e].

    Walkers numbered unseen[j] or higher have yet to see j, so nothing is cleared between them.
    """
    walker, node, step, left = state[0], state[1], state[2], state[3]
    for draw in draws:
        low, high = start[node], start[node + 1]
        point = bounds[low] + draw * (bounds[high] - bounds[low])
        while high - low > 1:
            middle = (low + high) >> 1
            low, high = (middle, high) if bounds[middle] <= point else (low, middle)
        node, step = head[low], step + 1
        if unseen[node] <= walker:
            unseen[node] = walker + 1
            score[0] += weights[node] * step
            left -= 1
            if left == 0:
                for row, time in enumerate((score[0], float(step))):
                    sums[row, 0] += time
                    sums[row, 1] += time * time
                walker, node, step, left, score[0] = walker + 1, len(weights), -1, wanted, 0.0
                if walker == walkers:
                    break
    state[0], state[1], state[2], state[3] = walker, node, step, left
