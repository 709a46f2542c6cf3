"""Choose the order of elimination, and find the entries that it fills in.

This is approximate minimum degree on a quotient graph (Amestoy, Davis and Duff, 1996). SciPy's
orderings cannot stop at the dense core, and take minutes on the very networks that must be refused.
"""

import numpy as np
from scipy import sparse

from biasopt._markov.compiling import Index, lean, subroutine

# A node joined to this share of those that remain is cheaper to eliminate as a dense row.
_DENSE_SHARE = 0.25
_SMALLEST_CORE = 32
_SLICE = 10_000_000  # The work between two returns to Python.
_LIVE, _HUB, _GONE = 0, 1, 2


class Ordering:
    """An order of elimination for a network, found a little at a time.

    Attributes
    ----------
    done : int
        How many sparse pivots it has so far. The other nodes are the core.
    finished : bool
        Whether the core has become dense, or has no node left that joins at most `widest` others.
    work : int
        How many entries of lists it has read.
    """

    def __init__(self, adjacency: sparse.csr_array, widest: int | None = None) -> None:
        pattern = sparse.csr_array(adjacency + adjacency.T)
        self.size = n = pattern.shape[0]
        self._widest = n if widest is None else widest
        self._start, self._lists = pattern.indptr.astype(np.int64), pattern.indices.astype(np.int32)
        length = np.diff(self._start)
        # A hub's list would be scanned once for each neighbour, so hubs go straight to the core.
        self._state = np.where(length > max(100, 10 * n**0.5), _HUB, _LIVE)
        self._nodes = np.zeros((8, n + 1), np.int64)
        self._nodes[0, :n] = self._nodes[1, :n] = length
        self._links = np.full((2, 2 * n + 1), -1)
        self._order, self._ends = np.empty(n, np.int64), np.zeros(n + 1, np.int64)
        self._filled = np.empty(len(self._lists) + 2 * n, np.int32)
        self.done, self.finished, self.work = 0, False, 0

    @property
    def widths(self) -> np.ndarray:
        """How many later nodes each pivot so far joins."""
        return np.diff(self._ends[: self.done + 1])

    @property
    def least_core(self) -> int:
        """The size of the core once finished, and until then a size that it will about reach."""
        return self.size - self.done if self.finished else int(self.widths.max(initial=0))

    def advance(self) -> None:
        """Go on for a fraction of a second."""
        if self._ends[self.done] + self.size > len(self._filled):
            self._filled = np.concatenate([self._filled, np.empty_like(self._filled)])
        arrays = self._start, self._lists, self._state, self._nodes, self._links, self._order
        self.done, self.finished, work = _eliminate(
            *arrays, self._ends, self._filled, self.done, _DENSE_SHARE, self._widest
        )
        self.work += work

    def order(self, pivots: int, rank: np.ndarray | None = None) -> np.ndarray:
        """The first `pivots` pivots, and the core by its nodes' `rank`, or else by number."""
        core = np.setdiff1d(np.arange(self.size), self._order[:pivots], assume_unique=True)
        core = core if rank is None else core[np.argsort(rank[core], kind="stable")]
        return np.concatenate([self._order[:pivots], core])

    def result(
        self, pivots: int, rank: np.ndarray | None = None
    ) -> tuple[np.ndarray, sparse.csr_array]:
        """The `order` with each subtree together, and the later nodes that each pivot joins."""
        n, ends, order = self.size, self._ends[: pivots + 1], self.order(pivots, rank)
        joined = sparse.csr_array(
            (np.ones(ends[-1], bool), self._filled[: ends[-1]], ends), (pivots, n)
        )
        parent = np.minimum.reduceat(np.append(np.argsort(order)[joined.indices], n), ends[:-1])
        steps = postorder(np.where(np.diff(ends), parent.clip(max=pivots), pivots))
        order[:pivots] = order[steps]
        joined = joined[steps]
        later = np.argsort(order).astype(np.int32)[joined.indices]
        joined = sparse.csr_array((joined.data, later, joined.indptr), (pivots, n))
        joined.sort_indices()
        return order, joined


@lean
def _eliminate(
    start: np.ndarray,
    lists: np.ndarray,
    state: np.ndarray,
    nodes: np.ndarray,
    links: np.ndarray,
    order: np.ndarray,
    ends: np.ndarray,
    filled: np.ndarray,
    done: int,
    dense_share: float,
    widest: int,
) -> tuple[int, bool, int]:
    """Go on from step `done`; return after a while, for Ctrl-C and to let `filled` grow.

    Step k leaves a clique, ``filled[ends[k]:ends[k + 1]]``. A node's list holds first its cliques,
    then its other neighbours. `size` is a clique's number of live nodes, or −1 once absorbed.
    """
    n = len(state)
    length, degree, cliques, mark = nodes[0], nodes[1], nodes[2], nodes[3]
    size, outside, seen = nodes[4], nodes[5], nodes[6]
    if done == 0:
        for i in range(n):
            if state[i] == _LIVE:
                _link(links, i, n + degree[i])
    work = lowest = 0
    while work < _SLICE and ends[done] + n <= len(filled):
        while lowest < n and links[0, n + lowest] < 0:
            lowest += 1
        left = n - done
        dense = left >= _SMALLEST_CORE and lowest >= dense_share * left
        if lowest == n or left == 1 or dense or lowest > widest:
            return done, True, work
        pivot = links[0, n + lowest]
        _unlink(links, pivot)
        order[done], state[pivot] = pivot, _GONE
        stamp = mark[pivot] = done + 1

        first = last = ends[done]
        for a in range(length[pivot]):
            item = lists[start[pivot] + a]
            source, low, high = lists, start[pivot] + a, start[pivot] + a + 1
            if a < cliques[pivot]:
                source, low, high = filled, ends[item], ends[item + 1]
                size[item] = -1
            for b in range(low, high):
                if mark[source[b]] != stamp:
                    mark[source[b]], filled[last] = stamp, source[b]
                    last += 1
        ends[done + 1] = last

        for b in range(first, last):  # How much of each older clique lies outside the new one?
            i = filled[b]
            if state[i] == _LIVE:
                size[done] += 1
                for a in range(start[i], start[i] + cliques[i]):
                    item = lists[a]
                    if seen[item] != stamp:
                        seen[item], outside[item] = stamp, size[item]
                    outside[item] -= 1

        for b in range(first, last):
            i = filled[b]
            if state[i] != _LIVE:
                continue
            kept, reach = start[i], 0
            for a in range(start[i], start[i] + cliques[i]):
                if outside[lists[a]] > 0:
                    reach += outside[lists[a]]
                    lists[kept] = lists[a]
                    kept += 1
                elif (
                    outside[lists[a]] == 0 and size[lists[a]] == ends[lists[a] + 1] - ends[lists[a]]
                ):
                    size[lists[a]] = -1
                elif size[lists[a]] >= 0:  # It holds a hub, which the new clique may lack.
                    lists[kept] = lists[a]
                    kept += 1
            gap = kept
            for a in range(start[i] + cliques[i], start[i] + length[i]):
                if mark[lists[a]] != stamp:
                    reach += state[lists[a]] == _LIVE
                    lists[kept] = lists[a]
                    kept += 1
            lists[kept] = lists[gap]  # The pivot, or a clique of it, has left room for this.
            lists[gap] = done
            work += length[i]
            cliques[i], length[i] = gap + 1 - start[i], kept + 1 - start[i]
            degree[i] = min(min(reach, degree[i]) + size[done] - 1, left - 2)
            lowest = min(lowest, degree[i])
            _unlink(links, np.int64(i))
            _link(links, np.int64(i), n + degree[i])
        done += 1
    return done, False, work


@subroutine
def _link(links: np.ndarray, node: Index, head: int) -> None:
    """Put a node first in the list of its degree. The rows of `links` point forward and back."""
    after = links[0, head]
    links[0, node], links[1, node], links[0, head] = after, head, node
    links[1, after] = node  # The last column takes this write where the list was empty.


@subroutine
def _unlink(links: np.ndarray, node: Index) -> None:
    links[0, links[1, node]] = links[0, node]
    links[1, links[0, node]] = links[1, node]


def postorder(parent: np.ndarray) -> np.ndarray:
    """The members of a forest with each subtree together, and its root last.

    A parent comes after its children, and that of a root is ``len(parent)``. Siblings keep their
    order. Eliminating in this order makes the same entries, but close in memory.
    """
    count = len(parent)
    size, top = np.ones(count + 1, np.int64), np.full(count + 1, count)
    _place_subtrees(parent, size, top)
    result = np.empty(count, np.int64)
    result[top[:count] - 1 + size[:count]] = np.arange(count)
    return result


@lean
def _place_subtrees(parent: np.ndarray, size: np.ndarray, top: np.ndarray) -> None:
    """Each subtree's size, and in `top` its first place."""
    for k in range(len(parent)):
        size[parent[k]] += size[k]
    for k in range(len(parent) - 1, -1, -1):
        top[k] = top[parent[k]] - 1
        top[parent[k]] -= size[k]
