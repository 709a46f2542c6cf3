"""The symbolic analysis of the estimates: a few exact pivots, and a core that stays sparse."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from biasopt._markov.compiling import kernel
from biasopt._markov.direct.ordering import Ordering

WIDEST = 10  # An exact pivot joins at most about this many nodes.
_PAIRS_PER_ARC = 8  # The pivots end where their pairs would pass this, which keeps memory linear.


class Pattern(NamedTuple):
    """Where the numbers live, with nodes numbered in the order of elimination.

    Node i is joined to the later nodes ``later[start[i]:start[i + 1]]``. Each such *entry* has two
    numbers, one for each direction. The core follows the exact pivots, in the order of its degrees:
    the later node of an entry is then mostly a hub, whose row is in the processor's cache.
    """

    start: np.ndarray
    later: np.ndarray
    pairs: np.ndarray  # Pivot by pivot, the entry that joins each two of its later nodes.
    slot: np.ndarray  # For each of the caller's arcs, twice its entry, plus 1 if it leads back.
    pivots: int


def analyse(adjacency: sparse.csr_array) -> tuple[Pattern, np.ndarray]:
    """The pattern for a network, and the caller's number of each node."""
    n, ordering = adjacency.shape[0], Ordering(adjacency, WIDEST)
    while not ordering.finished:
        ordering.advance()
    widths = ordering.widths
    pairs = np.cumsum(widths * (widths - 1) // 2)
    pivots = int(pairs.searchsorted(_PAIRS_PER_ARC * adjacency.nnz, "right"))
    order, joined = ordering.result(pivots, np.diff(adjacency.indptr))
    del ordering
    core = sparse.csr_array(adjacency[order[pivots:]][:, order[pivots:]], dtype=bool)
    cliques = joined[:, pivots:]
    upper = sparse.triu(core + core.T + cliques.T @ cliques, 1, format="csr")
    upper.sort_indices()
    start = np.concatenate([joined.indptr[:-1], joined.nnz + upper.indptr]).astype(np.uint32)
    later = np.concatenate([joined.indices, pivots + upper.indices]).astype(np.uint32)
    position = np.empty(n, np.uint32)
    position[order] = np.arange(n)
    pattern = Pattern(
        start,
        later,
        np.empty(pairs[pivots - 1] if pivots else 0, np.uint32),
        np.empty(adjacency.nnz, np.uint32),
        pivots,
    )
    _locate(pattern, np.repeat(position, np.diff(adjacency.indptr)), position[adjacency.indices])
    return pattern, order


@kernel
def _locate(pattern: Pattern, tail: np.ndarray, head: np.ndarray) -> None:
    """Fill in `pairs` and `slot`."""
    start, later, pairs, slot, pivots = pattern
    count = 0
    for k in range(pivots):
        for p in range(start[k], start[k + 1]):
            for q in range(p + 1, start[k + 1]):
                pairs[count] = _entry(start, later, later[p], later[q])
                count += 1
    for e in range(len(slot)):
        a, b = tail[e], head[e]
        slot[e] = 2 * _entry(start, later, min(a, b), max(a, b)) + (a > b)


@kernel
def _entry(start: np.ndarray, later: np.ndarray, i: int, j: int) -> int:
    low, high = np.int64(start[i]), np.int64(start[i + 1])
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if later[middle] <= j else (low, middle)
    return int(low)
