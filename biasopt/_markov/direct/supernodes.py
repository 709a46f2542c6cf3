"""Group the nodes of an order of elimination into fronts, wherever BLAS would be quicker.

In the *elimination tree*, a node's parent is the first of the later nodes that it joins. Small
subtrees stay sparse pivots. The rest is cut into connected groups, the supernodes, each of which is
eliminated at once. A supernode and its *rim*, the later nodes that it joins, make a dense *front*.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from biasopt._base.threads import in_threads
from biasopt._markov.compiling import lean
from biasopt._markov.direct.costs import Forecast, front_work, pivot_work, with_fronts
from biasopt._markov.direct.ordering import postorder

# A supernode has at most so many nodes, and fewer where one product would keep Ctrl-C waiting.
_LARGEST = 128, 1024
_LONGEST_PRODUCT = 6e9  # Multiplications.
_SPARSE, _JOINS, _TOP = 0, 1, 2


class Supernodes(NamedTuple):
    """An order with the sparse pivots first and then the supernodes, both front by front.

    Fronts come after those below them, each subtree together, and the last one is the core.
    """

    order: np.ndarray
    widths: np.ndarray  # How many later nodes each sparse pivot joins.
    pivots: np.ndarray  # How many sparse pivots each front has directly below it.
    sizes: np.ndarray
    rims: np.ndarray
    parent: np.ndarray  # Of each front but the core.

    def forecast(self, arcs: int) -> Forecast:
        """What a value takes."""
        return with_fronts(len(self.order), arcs, self.widths, self.sizes, self.rims)

    def joined(self, pattern: sparse.csr_array) -> tuple[np.ndarray, np.ndarray]:
        """The later nodes of each sparse pivot and then each rim, and where each list starts."""
        counts = np.concatenate([self.widths, self.rims])
        unit = np.repeat(np.arange(len(counts)), np.r_[np.ones_like(self.widths), self.sizes])
        start, later = np.r_[0, np.cumsum(counts)], np.empty(counts.sum(), np.uint32)
        _traced(pattern, self.order, unit, start[:-1].copy(), later)
        return start, later


def group(pattern: sparse.csr_array, order: np.ndarray, core: int) -> Supernodes:
    """The supernodes of a symmetric `pattern`. The last `core` nodes of `order` stay together."""
    n = len(order)
    widths = np.zeros(n - core + 1, np.int64)
    unit = np.arange(n).clip(max=n - core)
    parent = _traced(pattern, order, unit, widths, np.empty(0, np.uint32))
    # Nodes at the end that join all the later ones belong to the core as well.
    count = int(np.flatnonzero(widths[:-1] < n - 1 - np.arange(n - core)).max(initial=-1)) + 1
    parent, widths = parent[:count].clip(max=count), np.append(widths[:count], 0)
    kind, size = np.full(count + 1, _TOP), np.append(np.ones(count), n - count)
    top = np.arange(count + 1)
    _choose(parent, widths.astype(float), size, np.zeros((2, count + 1)), kind, top)
    steps = np.append(postorder(parent), count)
    tops = steps[kind[steps] == _TOP]
    number = np.empty(count + 1, np.int64)
    number[tops] = np.arange(len(tops))
    front, dense = number[top], kind != _SPARSE
    steps = steps[np.argsort((front + len(tops) * dense)[steps], kind="stable")]
    pivots = steps[: count + 1 - np.count_nonzero(dense)]
    return Supernodes(
        np.append(order[steps[:-1]], order[count:]),
        widths[pivots],
        np.bincount(front[pivots], minlength=len(tops)),
        size[tops].astype(np.int64),
        widths[tops],
        front[parent[tops[:-1]]],
    )


def _traced(
    pattern: sparse.csr_array,
    order: np.ndarray,
    unit: np.ndarray,
    cursor: np.ndarray,
    later: np.ndarray,
) -> np.ndarray:
    """Run `_trace` so that Ctrl-C is heard, and give each unit's parent."""
    unit_of = np.empty_like(unit)
    unit_of[order] = unit
    parent, seen = np.full(len(cursor), len(cursor) - 1), np.full(len(cursor), -1)
    lists = pattern.indptr.astype(np.int64), pattern.indices.astype(np.int32, copy=False)
    in_threads(
        [partial(_trace, *lists, order.astype(np.int64), unit_of, parent, seen, cursor, later)]
    )
    return parent


@lean
def _trace(
    start: np.ndarray,
    neighbours: np.ndarray,
    order: np.ndarray,
    unit: np.ndarray,
    parent: np.ndarray,
    seen: np.ndarray,
    cursor: np.ndarray,
    later: np.ndarray,
) -> None:
    """Count the later nodes of each unit in `cursor`, and list them in `later` unless it is empty.

    A node is joined by all units on the tree's paths from its earlier neighbours up to it (Liu).
    """
    for i in range(len(order)):
        own = unit[order[i]]
        for e in range(start[order[i]], start[order[i] + 1]):
            u = unit[neighbours[e]]
            while u < own and seen[u] != i:
                if len(later):
                    later[cursor[u]] = i
                seen[u], parent[u] = i, min(parent[u], own)
                cursor[u] += 1
                u = parent[u]


@lean
def _choose(
    parent: np.ndarray,
    widths: np.ndarray,
    size: np.ndarray,
    prices: np.ndarray,
    kind: np.ndarray,
    top: np.ndarray,
) -> None:
    """Give each node its cheapest `kind`, from the leaves up, and the `top` node of its front.

    Its whole subtree stays sparse, or its supernode joins its parent's and takes on some zeros, or
    it is the top of a front. `prices` holds each subtree's, if all sparse and below its supernode.
    """
    if_sparse, below = prices[0], prices[1]
    for k in range(len(parent)):
        p, rim = parent[k], widths[parent[k]]
        if_sparse[k] += pivot_work(widths[k])
        alone = below[k] + front_work(size[k], widths[k])
        joining = below[k] + front_work(size[k] + size[p], rim) - front_work(size[p], rim)
        largest = min(max(_LONGEST_PRODUCT / (rim * rim), _LARGEST[0]), _LARGEST[1])
        if size[k] + size[p] > largest and p < len(parent):
            joining = np.inf
        if if_sparse[k] <= min(alone, joining):
            kind[k] = _SPARSE
            below[p] += if_sparse[k]
        elif joining < alone:
            kind[k] = _JOINS
            size[p] += size[k]
            below[p] += below[k]
        else:
            below[p] += alone
        if_sparse[p] += if_sparse[k]
    for k in range(len(parent) - 1, -1, -1):
        if kind[parent[k]] == _SPARSE:
            kind[k] = _SPARSE
        if kind[k] != _TOP:
            top[k] = top[parent[k]]
