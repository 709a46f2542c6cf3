"""Where to draw each node. networkx's layouts cost N² a step, which is minutes at 20,000 nodes."""

from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra, laplacian
from scipy.sparse.linalg import spsolve
from scipy.spatial import KDTree

from biasopt._base.waits import announce
from biasopt._problems.analysis.walks import Walks

_TINY = 8
_NODE_SECONDS = 1.5e-4
_ASIDE = 0.15  # Of the distance between evenly spread nodes.
_GOLDEN_ANGLE = 2.39996
_KNOWN: WeakKeyDictionary[Walks, tuple[np.ndarray, np.ndarray]] = WeakKeyDictionary()


def layout(walks: Walks) -> tuple[np.ndarray, np.ndarray]:
    """The nodes' places, from the file where it has them, and the edges as pairs of indices."""
    if walks not in _KNOWN:
        links = walks.adjacency.astype(bool)
        links = sparse.csr_array(links + links.T)
        places, edges = walks.coordinates, np.transpose(sparse.triu(links).nonzero())
        if places is None or not np.any(np.nanmax(places, 0) > np.nanmin(places, 0)):
            announce(_NODE_SECONDS * links.shape[0], f"placing {links.shape[0]:,} nodes on a map")
            z = _stress_layout(links)
            if len(z) <= _TINY and _hides_an_edge(z, edges):
                z = np.exp(2j * np.pi * np.angle(z).argsort().argsort() / len(z))
            places = _spread(np.column_stack([z.real, z.imag]).astype(float))
        else:
            places = _filled(_projected(places) if walks.geographic else places, links)
        _KNOWN[walks] = places, edges
    return _KNOWN[walks]


def _projected(degrees: np.ndarray) -> np.ndarray:
    """Longitude and latitude in true proportion at the middle latitude."""
    x, y = degrees.T
    if np.nanmax(x % 360) - np.nanmin(x % 360) < min(180, np.nanmax(x) - np.nanmin(x) - 1):
        x = x % 360  # The map lies across the date line.
    return np.column_stack([x * np.cos(np.radians(np.nanmin(y) + np.nanmax(y)) / 2), y])


def _filled(places: np.ndarray, links: sparse.csr_array) -> np.ndarray:
    """Put each node that has no place at the mean of its neighbours, and a little aside.

    Without the step aside, a leaf would lie on its neighbour.
    """
    lost = np.isnan(places[:, 0])
    if not lost.any():
        return places
    rows = laplacian(links.astype(float)).tocsr()[lost]
    turns = _GOLDEN_ANGLE * np.arange(lost.sum())
    step = _ASIDE * np.ptp(places[~lost], axis=0).max() / np.sqrt(len(places))
    places = places.copy()
    means = spsolve(rows[:, lost].tocsc(), -(rows[:, ~lost] @ places[~lost]))
    places[lost] = means + step * np.column_stack([np.cos(turns), np.sin(turns)])
    return places


def _stress_layout(links: sparse.csr_array) -> np.ndarray:
    """Places whose distances match the graph's, along edges and to some pivot nodes.

    Classical scaling on the pivots gives the start, and stress majorisation refines it. On a small
    graph every node is a pivot. Points are complex numbers.
    """
    n, rng = links.shape[0], np.random.default_rng(0)
    pivots = rng.permutation(n)[: max(30, 100_000 // n)]
    hops = dijkstra(links, indices=pivots, unweighted=True).T.astype(np.float32)
    centred = hops**2 - (hops**2).mean(axis=0)
    left, sizes, _ = np.linalg.svd(centred - centred.mean(axis=1)[:, None], full_matrices=False)
    z = left[:, 0] * np.sqrt(sizes[0]) + 1j * left[:, 1] * np.sqrt(sizes[1])
    z *= hops.mean() / abs(z[:, None] - z[pivots]).mean()
    z = (z + rng.normal(0, 0.1, (n, 2)) @ [1, 1j]).astype(np.complex64)
    # A pivot stands for the nodes around it, so it weighs more; but not at close range.
    weights = np.where(hops > 1, np.minimum(n / len(pivots), hops**2) / np.maximum(hops, 1) ** 2, 0)
    tails, heads = links.nonzero()
    total = weights.sum(axis=1) + np.bincount(tails)
    for _ in range(int(np.clip(200_000 // n, 40, 300))):
        apart = z[:, None] - z[pivots]
        pull = (apart * (weights * (hops / (abs(apart) + 1e-6) - 1))).sum(axis=1)
        along = z[tails] - z[heads]
        np.add.at(pull, tails, along * (1 / (abs(along) + 1e-6) - 1))
        z += (0.8 * pull / total).astype(np.complex64)
    z -= z.mean()
    return np.asarray(z * np.exp(-0.5j * np.angle((z**2).sum())))  # The long axis lies flat.


def _hides_an_edge(z: np.ndarray, edges: np.ndarray) -> bool:
    """Whether an edge runs through a third node, and so would look like two."""
    tails, heads = z[edges].T
    along = (z[:, None] - tails) / (heads - tails)  # The edge is the segment from 0 to 1.
    return bool(((abs(along.imag) < 0.06) & (abs(along.real - 0.5) < 0.45)).any())


def _spread(places: np.ndarray) -> np.ndarray:
    """Push apart nodes that would hide each other, such as the leaves of one hub."""
    room = 0.45 * np.sqrt(np.ptp(places, axis=0).prod() / len(places))
    for _ in range(15):
        gaps, near = KDTree(places).query(places, k=range(2, min(len(places), 4) + 1))
        push = np.maximum(room - gaps, 0) / (gaps + 1e-9)
        places = places + 0.5 * ((places[:, None] - places[near]) * push[..., None]).sum(axis=1)
    return places
