"""Turn the user's graph or matrix into a checked, connected adjacency matrix."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from biasopt._base.errors import BiasoptError
from biasopt._base.notices import notice


@dataclass(frozen=True)
class Network:
    """Labels and positive arc weights, with the node attributes of the graph they came from."""

    name: str
    nodes: tuple[Hashable, ...]
    adjacency: sparse.csr_array
    attributes: list[dict[str, Any]]
    left_out: frozenset[Hashable]


def clean_network(
    source: Any, name: str | None, weight: bool | str, directed: bool, largest_component: bool
) -> Network:
    """The simple network without self-loops; weighted and directed only on request."""
    if not isinstance(source, nx.Graph | np.ndarray | list | tuple) and not sparse.issparse(source):
        from biasopt._networks import read_network

        source = read_network(source, weight=weight, directed=directed)
        weight = bool(weight)
    attributes: list[dict[str, Any]] = []
    if isinstance(source, nx.Graph):
        name = name or str(source.name)
        nodes, attributes = tuple(source), [data for _, data in source.nodes(data=True)]
        arcs = _graph_arcs(source, weight)
    else:
        arcs = _matrix_arcs(source)
        nodes = tuple(range(arcs.shape[0]))
    name = name or "network"
    if len(nodes) < 2:
        raise BiasoptError(
            f"{name} has {'only one node' if nodes else 'no node'}; a walk needs two"
        )
    adjacency = _simple(name, nodes, arcs, bool(weight), directed)

    count, component = connected_components(adjacency, connection="strong")
    if count == 1:
        return Network(name, nodes, adjacency, attributes, frozenset())
    kept = np.flatnonzero(component == component[np.argmax(np.bincount(component)[component])])
    kind = "strongly connected components" if directed else "components"
    if len(kept) < 2:
        raise BiasoptError(f"{name} has {count:,} {kind}, each of only one node; a walk needs two")
    if not largest_component:
        raise BiasoptError(
            f"{name} has {count:,} {kind} (the largest holds {len(kept):,} of {len(nodes):,} "
            "nodes); pass --largest-component, or largest_component=True in Python"
        )
    notice(name, f"{len(nodes) - len(kept):,} nodes outside the largest component left out")
    labels = tuple(nodes[i] for i in kept)
    adjacency = adjacency[kept][:, kept]
    adjacency.sort_indices()
    attributes = [attributes[i] for i in kept] if attributes else []
    return Network(name, labels, adjacency, attributes, frozenset(nodes) - frozenset(labels))


def _graph_arcs(graph: nx.Graph, weight: bool | str) -> sparse.coo_array:
    n, position = len(graph), {node: i for i, node in enumerate(graph)}
    key = "weight" if weight is True else weight
    tails, heads, values = [], [], []
    for a, b, data in graph.edges(data=True):
        tails.append(position[a])
        heads.append(position[b])
        try:
            values.append(float(data[key]) if weight else 1.0)
        except (KeyError, TypeError, ValueError):
            found = f"has {data[key]!r}" if key in data else "has none"
            raise BiasoptError(f"edge {a!r}–{b!r} needs a number as {key!r}, but {found}") from None
    if not graph.is_directed():
        tails, heads, values = tails + heads, heads + tails, values + values
    return sparse.coo_array((np.array(values), np.array([tails, heads], int)), shape=(n, n))


def _matrix_arcs(matrix: Any) -> sparse.coo_array:
    try:
        if np.iscomplexobj(matrix):
            raise TypeError("it is complex")
        if not sparse.issparse(matrix):
            matrix = np.asarray(matrix, dtype=float)
    except (TypeError, ValueError) as error:
        raise BiasoptError(f"an adjacency matrix must hold real numbers: {error}") from None
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise BiasoptError(
            f"an adjacency matrix must be square, not of shape {matrix.shape}; "
            "for a list of edges, pass networkx.Graph(edges)"
        )
    return sparse.coo_array(matrix, dtype=float)


def _simple(
    name: str, nodes: tuple[Hashable, ...], arcs: sparse.coo_array, weighted: bool, directed: bool
) -> sparse.csr_array:
    """Parallel arcs add up. Without directions, a pair given both ways has the mean of the two."""
    tails, heads, values = arcs.row, arcs.col, arcs.data
    bad = ~np.isfinite(values) | (weighted & (values < 0))
    if bad.any():
        e = int(np.argmax(bad))
        raise BiasoptError(
            f"in {name}, the entry for {nodes[tails[e]]!r}–{nodes[heads[e]]!r} is "
            f"{'NaN' if np.isnan(values[e]) else values[e]}; it must be finite and not negative"
        )
    changes = []
    if loops := len(np.unique(tails[(tails == heads) & (values != 0)])):
        changes.append(f"{loops:,} self-loop{'s' * (loops > 1)} dropped")
    keep = (tails != heads) & (values != 0)
    if (values[keep] < 0).any():
        changes.append("negative entries counted as edges")
    adjacency = sparse.csr_array((abs(values[keep]), (tails[keep], heads[keep])), arcs.shape)
    if adjacency.nnz < keep.sum():
        changes.append("parallel edges merged")
    if not weighted:
        adjacency.data[:] = 1.0
    elif adjacency.nnz and adjacency.data.max() > 1e300:  # Their sums would overflow.
        raise BiasoptError(f"{name} has weights above 1e300; divide them all by one number")
    if not directed:
        both = sparse.csr_array(adjacency + adjacency.T)
        both.data /= (adjacency.sign() + adjacency.T.sign()).data
        if both.nnz > adjacency.nnz or not np.allclose(both.data, adjacency.data, atol=0):
            changes.append("directions ignored")
        adjacency = both
    if changes:
        notice(name, "; ".join(changes))
    adjacency.sort_indices()
    return adjacency
