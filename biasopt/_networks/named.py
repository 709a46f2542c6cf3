"""Networks that need no file."""

import random
import warnings

import networkx as nx
import numpy as np
from scipy import sparse

from biasopt._base.errors import (
    BiasoptError,
    BiasoptWarning,
    require_fraction,
    require_seed,
    require_whole,
)
from biasopt._base.memory import require_memory
from biasopt._base.waits import announce
from biasopt._networks.input.limits import MAX_ENTRIES, MAX_NODES

_EDGE_SECONDS = 2.5e-6  # To draw an edge, and to clean it up.
_EDGE_BYTES = 300  # At the peak of that work.
_NETWORKX_NODE_BYTES = 600


def karate() -> nx.Graph:
    """Zachary's karate club: 34 nodes, weights on request."""
    return nx.karate_club_graph()


def les_miserables() -> nx.Graph:
    """Characters who meet in Les Misérables: 77 nodes, weights on request."""
    return nx.les_miserables_graph()


def florentine() -> nx.Graph:
    """Marriages between Florentine families: 15 nodes."""
    return nx.florentine_families_graph()


def davis() -> nx.Graph:
    """Davis's southern women and the events that they attended: 32 nodes."""
    return nx.davis_southern_women_graph()


def krackhardt_kite() -> nx.Graph:
    """Krackhardt's kite: 10 nodes."""
    return nx.krackhardt_kite_graph()


# The paper prints the edges of neither of these. studies/reproduction/README.md has the search.
def paper_9() -> nx.Graph:
    """The paper's Network 9: the only graph that fits its published size and unbiased time."""
    return nx.from_graph6_bytes(b"H?AAFi}")


def paper_10() -> nx.Graph:
    """The paper's Network 10, at a guess: the best of several graphs that fit its size and time."""
    return nx.from_graph6_bytes(b"I??FCzy}w")


def erdos_renyi(n: int = 100, p: float | None = None, seed: int = 0) -> nx.Graph:
    """Random graph: n=100 nodes, each pair joined with probability p=8/n; seed=0."""
    require_whole("n", n, 2, MAX_NODES)
    p = min(1, 8 / n) if p is None else require_fraction("p", p)
    _prepare(n, round(p * n * (n - 1) / 2), seed, _NETWORKX_NODE_BYTES)
    # networkx divides by ln(1 − p), which rounds to 0 for a tiny p.
    graph = nx.fast_gnp_random_graph(n, p if 1 - p < 1 else 0, seed=seed)
    return _connected(graph, "erdos-renyi", "p")


def watts_strogatz(n: int = 100, k: int = 4, p: float = 0.1, seed: int = 0) -> nx.Graph:
    """Small world: a ring of n=100 nodes with k=4 neighbours, rewired with p=0.1; seed=0."""
    if require_whole("k", k, 2) >= require_whole("n", n, 3, MAX_NODES) or k % 2:
        raise BiasoptError(f"k must be even and less than n, not {k} with n={n}")
    _prepare(n, n * k // 2, seed, _NETWORKX_NODE_BYTES)
    graph = nx.watts_strogatz_graph(n, k, require_fraction("p", p), seed=seed)
    return _connected(graph, "watts-strogatz", "k")


def barabasi_albert(n: int = 100, m: int = 2, seed: int = 0) -> sparse.coo_array:
    """Preferential attachment: n=100 nodes, each arriving with m=2 edges; seed=0."""
    if require_whole("m", m, 1) >= require_whole("n", n, 2, MAX_NODES):
        raise BiasoptError(f"m must be less than n, not {m} with n={n}")
    _prepare(n, n * m, seed)
    # The draws of networkx's generator, without its gigabyte of dicts for a million nodes.
    choose, stubs = random.Random(int(seed)).choice, [0] * m + list(range(1, m + 1))
    for node in range(m + 1, n):
        targets: set[int] = set()
        while len(targets) < m:
            targets.add(choose(stubs))
        stubs += [*targets, *[node] * m]
    ends = np.reshape(stubs, (-1, 2, m)).transpose(1, 0, 2).reshape(2, -1)
    return sparse.coo_array(
        (np.ones(2 * ends.shape[1], bool), np.hstack([ends, ends[::-1]])), (n, n)
    )


def _prepare(nodes: int, edges: int, seed: int, node_bytes: int = 0) -> None:
    """Refuse a network that is too large to make, and announce one that takes long."""
    require_seed(seed, "seed")
    require_whole("the number of edges of a generated network", edges, 0, MAX_ENTRIES)
    work = f"making a network of {nodes:,} nodes and {edges:,} edges"
    require_memory(node_bytes * nodes + _EDGE_BYTES * edges, work)
    announce(_EDGE_SECONDS * edges, work)


def _connected(graph: nx.Graph, name: str, parameter: str) -> nx.Graph:
    """The largest component. Drawing again would never end for a sparse model."""
    largest = max(nx.connected_components(graph), key=len)
    if len(largest) < len(graph):
        warnings.warn(
            f"{name} came out disconnected; kept its largest component, {len(largest):,} of "
            f"{len(graph):,} nodes (a larger {parameter} connects more)",
            BiasoptWarning,
            stacklevel=2,
        )
        graph.remove_nodes_from(set(graph) - largest)
    return graph
