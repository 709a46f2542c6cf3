"""Real walkers, one after another, a slice of steps at a time."""

import numpy as np
from scipy import sparse

from biasopt._markov.compiling import inlined, kernel


class Walkers:
    """Each starts at a state drawn from `starts`, and walks until it has seen all of `wanted`.

    State s stands at `node`[s], and a walker that starts there does so at the time `delays`[s].
    `times` has the time of each entry of `w`. With `returns`, the node that a walker starts at
    counts as reached only when it comes back.

    Attributes
    ----------
    sums : over the finished walkers, the sum (column 0) and the sum of squares (column 1) of
        Σ_j weights_j × (the time that first reached j) in row 0, and of the time to see all of
        `wanted` in row 1.
    """

    def __init__(
        self,
        w: sparse.csr_array,
        starts: np.ndarray,
        delays: np.ndarray,
        node: np.ndarray,
        weights: np.ndarray,
        wanted: np.ndarray,
        times: np.ndarray,
        returns: bool,
    ) -> None:
        start, head, bounds = _arcs(w, starts)
        times = np.append(times, delays[head[w.nnz :]])
        self._network = start, head, bounds, times, node, weights, returns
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


def states_visited(w: sparse.csr_array, first: np.ndarray, draws: np.ndarray) -> np.ndarray:
    """One walker's state after each draw from [0, 1). It begins at one with the odds in `first`."""
    visited = np.empty(len(draws), np.int64)
    _follow(*_arcs(w, first / first.sum()), draws, visited)
    return visited


def _arcs(w: sparse.csr_array, first: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """`start`, `head` and `bounds`. One more row, holding `first`, is where walkers come from."""
    rows = sparse.vstack([w, sparse.csr_array(first[None, :])], format="csr")
    bounds = np.concatenate([[0.0], np.cumsum(rows.data)])
    return rows.indptr.astype(np.int64), rows.indices.astype(np.int32), bounds


@inlined
def _drawn(start: np.ndarray, bounds: np.ndarray, here: int, draw: float) -> int:
    """An arc out of `here`. Arc e is taken with probability bounds[e + 1] − bounds[e]."""
    low, high = start[here], start[here + 1]
    point = bounds[low] + draw * (bounds[high] - bounds[low])
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if bounds[middle] <= point else (low, middle)
    return int(low)


@kernel
def _follow(
    start: np.ndarray, head: np.ndarray, bounds: np.ndarray, draws: np.ndarray, visited: np.ndarray
) -> None:
    here = len(start) - 2
    for step, draw in enumerate(draws):
        here = visited[step] = head[_drawn(start, bounds, here, draw)]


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
    """Walkers numbered unseen[j] or higher have yet to see j, so nothing is cleared between them.

    `home` is the start while a return to it is awaited, and otherwise −1.
    """
    walker, here, home, left = state[0], state[1], state[2], state[3]
    time, score, cover = clocks[0], clocks[1], clocks[2]
    for draw in draws:
        arc = _drawn(start, bounds, here, draw)
        node = node_of[head[arc]]
        if returns and here == len(node_of):
            home = node
        elif node == home:
            home, score = -1, score + weights[home] * (time + times[arc])
        here, time = head[arc], time + times[arc]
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
