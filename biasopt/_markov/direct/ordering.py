"""Choose the order of elimination, and find the entries that it fills in.

This is approximate minimum degree on a quotient graph (Amestoy, Davis and Duff, 1996). SciPy's
orderings cannot stop at the dense core, and take minutes on the very networks that must be refused.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from biasopt._markov.compiling import kernel

# A node joined to this share of those that remain is cheaper to eliminate as a dense row.
_DENSE_SHARE = 0.25
_SMALLEST_CORE = 32
_LIVE, _HUB, _GONE = 0, 1, 2


def minimum_degree(
    pattern: sparse.csr_array, check_size: Callable[[int, int], None]
) -> tuple[np.ndarray, sparse.csr_array]:
    """The order for a symmetric pattern, and for each sparse pivot the later nodes that it joins.

    The nodes after the sparse pivots are the dense core. `check_size(entries, core)` is told lower
    bounds on both as they grow, and may raise.
    """
    n = pattern.shape[0]
    start = pattern.indptr.astype(np.int64)
    lists = pattern.indices.astype(np.int32)
    length = np.diff(start)
    # A hub's list would be scanned once for each neighbour, so hubs go straight to the core.
    state = np.where(length > max(100, 10 * n**0.5), _HUB, _LIVE)
    nodes = np.zeros((8, n + 1), np.int64)
    nodes[0, :n] = nodes[1, :n] = length
    links = np.full((2, 2 * n + 1), -1)
    order, ends = np.empty(n, np.int64), np.zeros(n + 1, np.int64)
    filled = np.empty(len(lists) + 2 * n, np.int32)
    done, finished = 0, False
    while not finished:
        if ends[done] + n > len(filled):
            filled = np.concatenate([filled, np.empty_like(filled)])
        done, finished = _eliminate(
            start, lists, state, nodes, links, order, ends, filled, done, _DENSE_SHARE
        )
        widest = int(np.diff(ends[: done + 1]).max(initial=0))
        check_size(int(ends[done]), n - done if finished else widest)
    order[done:] = np.flatnonzero(state != _GONE)
    joined = sparse.csr_array(
        (np.ones(ends[done], bool), filled[: ends[done]], ends[: done + 1]), shape=(done, n)
    )
    steps = _subtrees_together(joined.indptr.astype(np.int64), np.argsort(order)[joined.indices])
    order[:done] = order[steps]
    joined = joined[steps]
    joined = sparse.csr_array(
        (joined.data, np.argsort(order).astype(np.int32)[joined.indices], joined.indptr), (done, n)
    )
    joined.sort_indices()
    return order, joined


@kernel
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
) -> tuple[int, bool]:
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
    while work < 20_000_000 and ends[done] + n <= len(filled):
        while lowest < n and links[0, n + lowest] < 0:
            lowest += 1
        left = n - done
        if lowest == n or left == 1 or (left >= _SMALLEST_CORE and lowest >= dense_share * left):
            return done, True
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
            _unlink(links, i)
            _link(links, i, n + degree[i])
        done += 1
    return done, False


@kernel
def _link(links: np.ndarray, node: int, head: int) -> None:
    """Put a node first in the list of its degree. The rows of `links` point forward and back."""
    after = links[0, head]
    links[0, node], links[1, node], links[0, head] = after, head, node
    links[1, after] = node  # The last column takes this write where the list was empty.


@kernel
def _unlink(links: np.ndarray, node: int) -> None:
    links[0, links[1, node]] = links[0, node]
    links[1, links[0, node]] = links[1, node]


@kernel
def _subtrees_together(ends: np.ndarray, later: np.ndarray) -> np.ndarray:
    """The steps in postorder of the elimination tree: the same entries, but close in memory."""
    steps = len(ends) - 1
    parent, size = np.full(steps, steps), np.ones(steps + 1, np.int64)
    for k in range(steps):
        for p in range(ends[k], ends[k + 1]):
            parent[k] = min(parent[k], later[p])
        size[parent[k]] += size[k]
    top, result = np.full(steps + 1, steps), np.empty(steps, np.int64)
    for k in range(steps - 1, -1, -1):
        top[k] = top[parent[k]] - 1
        top[parent[k]] -= size[k]
        result[top[k]] = k
    return result
