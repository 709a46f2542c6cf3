"""Short cycles of an undirected network: enough of them that their sums give most others."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import minimum_spanning_tree

from biasopt._markov.compiling import lean

_TREES = 6  # Each random spanning tree gives a cycle for each edge outside it.
_SCANS = 100  # The searches for one tree's cycles scan the arcs at most so many times in all.
_SCANS_IN_A_CALL = 10_000_000  # Ctrl-C is heard only between two calls of a kernel.


class Edges(NamedTuple):
    """Node v has the arcs `start`[v] to `start`[v + 1], and `edge` numbers the edge of each arc.

    Edge e joins `low`[e] and `high`[e], and the edges are sorted by those.
    """

    start: np.ndarray
    head: np.ndarray
    edge: np.ndarray
    low: np.ndarray
    high: np.ndarray


class Cycles(NamedTuple):
    """Cycle c has the entries `start`[c] to `start`[c + 1] of `edge` and `node`.

    Each node lies between the edge of its own entry and that of the entry before.
    """

    start: np.ndarray
    edge: np.ndarray
    node: np.ndarray


def spanning_tree(edges: Edges, preferred: np.ndarray) -> np.ndarray:
    """Return the edges of the tree that takes them in the order `preferred`, as far as it can."""
    size = len(edges.start) - 1
    ranks = np.arange(1.0, len(preferred) + 1)
    ranked = sparse.csr_array((ranks, (edges.low[preferred], edges.high[preferred])), (size, size))
    return np.asarray(preferred[minimum_spanning_tree(ranked).data.astype(np.int64) - 1])


def short_cycles(edges: Edges, rng: np.random.Generator) -> Cycles:
    """Return distinct cycles. Each is the shortest that an edge closes as it is added to a tree.

    The edges are added one after another, so a tree's cycles are a basis, with the long ones round
    lakes among them. Only a search that would take too long is given up.
    """
    found: dict[bytes, np.ndarray] = {}
    for _ in range(_TREES):
        for cycle in _cycles_of_a_tree(edges, rng):
            found.setdefault(np.sort(cycle[:, 0]).tobytes(), cycle)
    entries = np.concatenate([np.empty((0, 2), np.int64), *found.values()])
    start = np.cumsum([0, *map(len, found.values())])
    # A kernel need not ask whether an unsigned index counts from the end.
    return Cycles(start.astype(np.uint32), *np.ascontiguousarray(entries.T, np.uint32))


def _cycles_of_a_tree(edges: Edges, rng: np.random.Generator) -> list[np.ndarray]:
    size, count = len(edges.start) - 1, len(edges.low)
    is_open = np.zeros(count, bool)
    is_open[spanning_tree(edges, rng.permutation(count))] = True
    closing = rng.permutation(np.flatnonzero(~is_open))
    scans = _SCANS * len(edges.head) // max(1, len(closing))
    room = np.full((4, size), -1)
    at_once = max(1, _SCANS_IN_A_CALL // scans)
    cycles: list[np.ndarray] = []
    for first in range(0, len(closing), at_once):
        some = closing[first : first + at_once]
        entries = np.empty((len(some) * min(scans + 1, size), 2), np.int64)
        ends = np.empty(len(some), np.int64)
        _close(edges, some, scans, is_open, room, entries, ends)
        cycles += np.split(entries[: ends[-1]].copy(), np.unique(ends))
    return [cycle for cycle in cycles if len(cycle)]


@lean
def _close(
    edges: Edges,
    closing: np.ndarray,
    scans: int,
    is_open: np.ndarray,
    room: np.ndarray,
    entries: np.ndarray,
    ends: np.ndarray,
) -> None:
    """Search breadth first between the ends of each closing edge, and then open that edge."""
    seen_by, parent, parent_edge, queue = room[0], room[1], room[2], room[3]
    written = 0
    for k in range(len(closing)):
        own = closing[k]
        source, goal = edges.low[own], edges.high[own]
        seen_by[source] = own
        queue[0] = source
        taken, queued, left = 0, 1, scans
        while taken < queued and left > 0 and seen_by[goal] != own:
            node = queue[taken]
            taken += 1
            arc = edges.start[node]
            while arc < edges.start[node + 1] and left > 0:
                other = edges.head[arc]
                if is_open[edges.edge[arc]] and seen_by[other] != own:
                    seen_by[other] = own
                    parent[other] = node
                    parent_edge[other] = edges.edge[arc]
                    queue[queued] = other
                    queued += 1
                arc += 1
                left -= 1
        if seen_by[goal] == own:
            parent_edge[source] = own
            parent[source] = -1
            node = goal
            while node >= 0:
                entries[written, 0] = parent_edge[node]
                entries[written, 1] = node
                written += 1
                node = parent[node]
        ends[k] = written
        is_open[own] = True
