"""The symbolic analysis: where every number of the elimination lives. Made once a network."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from biasopt._base.memory import require_memory
from biasopt._markov.direct.ordering import Ordering


class Layout(NamedTuple):
    """Index arrays, with nodes numbered in the order of elimination.

    Sparse pivot k joins the later nodes ``later[start[k]:start[k + 1]]``; from ``split[k]`` on they
    are in the dense core. One buffer holds the factors: the entries (k, j) in that order, then the
    entries (j, k), then the core by rows. Indices are unsigned, which spares numba a sign test.
    """

    order: np.ndarray  # The caller's number of each node.
    arc_start: np.ndarray  # The arcs from node i are arc_start[i]:arc_start[i + 1] ...
    head: np.ndarray  # ... and lead to these nodes ...
    slot: np.ndarray  # ... and have these places in the buffer.
    start: np.ndarray
    split: np.ndarray
    later: np.ndarray
    seat: np.ndarray  # From `split` on, the later node's place in the core.
    source_start: np.ndarray  # The earlier pivots that join pivot i are these rows of `sources`:
    sources: np.ndarray  # (the earlier pivot, the place of i among its entries).


def analyse(
    adjacency: sparse.csr_array, ordering: Ordering | None = None
) -> tuple[Layout, sparse.csr_array]:
    """The layout for a network, and its adjacency matrix in the order of elimination.

    `ordering` is one that has been begun. What cannot fit in memory is refused on the way.
    """
    n, ordering = adjacency.shape[0], ordering or Ordering(adjacency)
    while True:
        needed = bytes_for(n, adjacency.nnz, int(ordering.widths.sum()), ordering.least_core)
        require_memory(needed, f"the exact elimination of this network of {n:,} nodes")
        if ordering.finished:
            break
        ordering.advance()
    order, joined = ordering.result(ordering.done)
    pivots = joined.shape[0]
    arcs = adjacency[order][:, order]
    arcs.sort_indices()
    tail = np.repeat(np.arange(n), np.diff(arcs.indptr))
    joined.data = np.arange(joined.nnz, dtype=np.uint32)
    by_later = sparse.csc_array(joined[:, :pivots])
    in_sparse = np.bincount(by_later.indices, minlength=pivots)
    indices = (
        order,
        arcs.indptr,
        arcs.indices,
        joined.indptr,
        joined.indptr[:-1] + in_sparse,
        joined.indices,
        joined.indices - pivots,
        by_later.indptr,
        np.column_stack([by_later.indices, by_later.data]),
    )
    arrays = [array.astype(np.uint32) for array in indices]
    arrays.insert(Layout._fields.index("slot"), np.empty(arcs.nnz, np.uint64))
    layout = Layout(*arrays)
    layout.slot[:] = slots(layout, tail, arcs.indices)
    return layout, arcs


def state_bytes(layout: Layout) -> int:
    """The memory that one evaluation needs."""
    n = len(layout.order)
    return bytes_for(n, len(layout.head), len(layout.later), n - len(layout.split))


def bytes_for(nodes: int, arcs: int, entries: int, core: int) -> int:
    """The memory that one evaluation needs, from the sizes of a layout."""
    return 64 * entries + 9 * core**2 + 200 * nodes + 100 * arcs


def cost_for(nodes: int, arcs: int, widths: np.ndarray, core: int) -> float:
    """The work of one evaluation: operations, priced in rough seconds of one core."""
    widths = widths.astype(float)
    entries = nodes + widths.sum() + arcs / 4
    return float(5e-6 + 3.5e-8 * entries + 2.2e-9 * (widths**2).sum() + 6.5e-11 * core**3)


def slots(layout: Layout, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """The places in the buffer of the entries (rows, columns), which must be in the pattern."""
    n, pivots, entries = len(layout.order), len(layout.split), len(layout.later)
    rows, columns = rows.astype(np.int64), columns.astype(np.int64)
    low, high = np.minimum(rows, columns), np.maximum(rows, columns)
    keys = np.repeat(np.arange(pivots) * n, np.diff(layout.start)) + layout.later
    in_sparse = np.searchsorted(keys, low * n + high) + entries * (rows > columns)
    in_core = 2 * entries + (rows - pivots) * (n - pivots) + columns - pivots
    return np.where(low < pivots, in_sparse, in_core)
