"""Real walkers, one after another, a slice of steps at a time."""

import numpy as np
from scipy import sparse

from biasopt._markov.compiling import kernel


class Walkers:
    """Each starts at a state drawn from `stationary`, and walks until it has seen all of `wanted`.

    State s stands at `node`[s], and `times` has the time of each entry of `w`. With `returns`, the
    node that a walker starts at counts as reached only when it comes back.

    Attributes
    ----------
    sums : over the finished walkers, the sum (column 0) and the sum of squares (column 1) of
        Σ_j weights_j × (the time that first reached j) in row 0, and of the time to see all of
        `wanted` in row 1.
    """

    def __init__(
        self,
        w: sparse.csr_array,
        stationary: np.ndarray,
        node: np.ndarray,
        weights: np.ndarray,
        wanted: np.ndarray,
        times: np.ndarray,
        returns: bool,
    ) -> None:
        # One more row, holding π, is where walkers come from.
        rows = sparse.vstack([w, sparse.csr_array(stationary[None, :])], format="csr")
        bounds = np.concatenate([[0.0], np.cumsum(rows.data)])
        times = np.append(times, np.zeros(rows.nnz - w.nnz))
        arcs = rows.indptr.astype(np.int64), rows.indices.astype(np.int32), bounds, times
        self._network = *arcs, node, weights, returns
        self._unseen = np.where(wanted, 0, np.iinfo(np.int64).max)
        self._wanted = int(wanted.sum())
        self._state = np.array([0, len(node), -1, self._wanted])
        self._clocks = np.zeros(3)
        self.sums = np.zeros((2, 2))

    @property
    def finished(self) -> int:
        """How many walkers have ended."""
        return int(self._state[0])

    def advance(self, draws: np.ndarray, walkers: int) -> None:
        """Take a step for each draw from [0, 1), or fewer if `walkers` have then finished."""
        progress = self._unseen, self._state, self._clocks, self.sums
        _advance(*self._network, *progress, self._wanted, draws, walkers)


@kernel
def _advance(
    start: np.ndarray,
    head: np.ndarray,
    bounds: np.ndarray,
    times: np.ndarray,
    node_of: np.ndarray,
    weights: np.ndarray,
    returns: bool,
    unseen: np.ndarray,
    state: np.ndarray,
    clocks: np.ndarray,
    sums: np.ndarray,
    wanted: int,
    draws: np.ndarray,
    walkers: int,
) -> None:
    """Arc e is taken with probability bounds[e + 1] − bounds[e].

    Walkers numbered unseen[j] or higher have yet to see j, so nothing is cleared between them.
    `home` is the start while a return to it is awaited, and otherwise −1.
    """
    walker, here, home, left = state[0], state[1], state[2], state[3]
    time, score, cover = clocks[0], clocks[1], clocks[2]
    for draw in draws:
        low, high = start[here], start[here + 1]
        point = bounds[low] + draw * (bounds[high] - bounds[low])
        while high - low > 1:
            middle = (low + high) >> 1
            low, high = (middle, high) if bounds[middle] <= point else (low, middle)
        node = node_of[head[low]]
        if returns and here == len(node_of):
            home = node
        elif node == home:
            home, score = -1, score + weights[home] * (time + times[low])
        here, time = head[low], time + times[low]
        if unseen[node] <= walker:
            unseen[node], left = walker + 1, left - 1
            score, cover = score + weights[node] * time, time
        if left == 0 and home < 0:
            for row, sample in enumerate((score, cover)):
                sums[row, 0] += sample
                sums[row, 1] += sample * sample
            walker, here, left, time, score = walker + 1, len(node_of), wanted, 0.0, 0.0
            if walker == walkers:
                break
    state[0], state[1], state[2], state[3] = walker, here, home, left
    clocks[0], clocks[1], clocks[2] = time, score, cover
