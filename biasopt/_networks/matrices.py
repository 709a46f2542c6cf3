"""Arrays in memory: adjacency matrices, and rows or columns of edges."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from biasopt._networks.draft import BOTH_WAYS, ONE_WAY, Draft
from biasopt._networks.input.limits import Unreadable, check_nodes, shown


def add_pairs(draft: Draft, rows: Sequence[Any]) -> None:
    """Rows of two ends and perhaps a weight."""
    for row in rows:
        if not isinstance(row, list | tuple) or len(row) not in (2, 3):
            raise Unreadable(f"an edge is two ends and perhaps a weight, not {shown(row)}")
        draft.add_edge(node_of(row[0]), node_of(row[1]), None, _given(row[2]) if row[2:] else None)


def add_columns(draft: Draft, tails: Any, heads: Any, weights: Any, times: Any) -> None:
    """Arrays or series that are equally long; the last two may be None."""
    columns = ([""] * len(tails) if c is None else c.tolist() for c in (weights, times))
    for u, v, weight, time in zip(tails.tolist(), heads.tolist(), *columns, strict=True):
        draft.add_edge(node_of(u), node_of(v), None, _given(weight), time=time)


def add_matrix(draft: Draft, matrix: Any, nodes: Sequence[Hashable] | None = None) -> None:
    """A dense or sparse adjacency matrix, whose rows are `nodes` or else 0, 1, 2, …"""
    try:
        if np.iscomplexobj(matrix):
            raise TypeError
        if not sparse.issparse(matrix):
            matrix = np.asarray(np.ma.filled(matrix, 0), dtype=float)
    except (TypeError, ValueError):
        raise Unreadable(
            "an adjacency matrix needs rows of real numbers, equally long; if these rows are "
            "edges, pass format='edgelist' to read_network"
        ) from None
    if matrix.ndim != 2 or (matrix.shape[0] != matrix.shape[1] and not draft.two_mode):
        raise Unreadable(
            f"an adjacency matrix is square, but this has shape {matrix.shape}; if its rows are "
            "edges, pass --format edgelist, and if they are other nodes than its columns, "
            "--format two-mode (in Python, format= of read_network)"
        )
    nodes = range(check_nodes(matrix.shape[0])) if nodes is None else nodes
    tails, heads, values = _entries(matrix)
    if draft.two_mode:
        check_nodes(sum(matrix.shape))
        nodes, heads = numbered(*matrix.shape), heads + matrix.shape[0]
    used = bool(draft.times.wanted) | (bool(draft.weights.wanted) & (tails != heads))
    closed = bool(draft.times.wanted) & (values == np.inf)
    for e in np.flatnonzero(~(np.isfinite(values) | closed) | (used & (values < 0)))[:1]:
        fault = "NaN" if np.isnan(values[e]) else "infinite" if np.isinf(values[e]) else "negative"
        pair = (nodes[tails[e]], nodes[heads[e]])
        ends = " and ".join(shown(draft.labels.get(node, node)) for node in pair)
        raise Unreadable(f"the entry for {ends} is {fault}; 0 means no edge")
    draft.ends = {node: i for i, node in enumerate(nodes)}
    draft.tails.frombytes(tails.astype(np.int64).tobytes())
    draft.heads.frombytes(heads.astype(np.int64).tobytes())
    draft.ways += bytes([BOTH_WAYS if draft.two_mode else ONE_WAY]) * len(values)
    for measure in [draft.weights] + [draft.times] * bool(draft.times.wanted):
        measure.values.frombytes(values.tobytes())


def numbered(rows: int, columns: int) -> list[str]:
    """Return names for the nodes of a two-mode matrix without labels."""
    sides = (("row", rows), ("column", columns))
    return [f"{side} {i}" for side, count in sides for i in range(1, count + 1)]


def node_of(value: Any) -> Hashable:
    """Return a value as a node. A float column makes 1.0 of the node 1."""
    if not isinstance(value, Hashable) or _given(value) is None:
        raise Unreadable(f"{shown(value)} cannot name a node")
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _given(value: Any) -> Any:
    """Return the value, or None for NaN and for pandas' NA, which are not equal to themselves."""
    return None if type(value).__name__ == "NAType" or value != value else value


def _entries(matrix: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the rows, columns and values of the entries that are not 0, in the stored order."""
    entries = sparse.coo_array(matrix, dtype=float, copy=True)
    tails, heads = entries.coords
    values = entries.data
    if not getattr(matrix, "has_canonical_format", True):  # An entry is the sum of its listings.
        places = tails.astype(np.int64) << 32 | heads
        _, first, group = np.unique(places, return_index=True, return_inverse=True)
        values = np.bincount(first[group], values, len(values))
    kept = values != 0
    return tails[kept], heads[kept], values[kept]
