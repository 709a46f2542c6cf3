"""Long cycles through a network, as starts: a cycle through every node is the best of all walks."""

from __future__ import annotations

import networkx as nx
import numpy as np
from scipy import sparse

_ROUNDS = 100
_MOST_STEPS = 30_000  # Of all rounds together.
_ROUND_STEPS = 1.5  # For each node; the first round, which has the whole path to find, gets more.
_FIRST_ROUND_STEPS = 8
_STEP_WORK = 5e-6, 2e-9  # Fixed, and for each node.


def tour_work(nodes: int, arcs: int) -> float | None:
    """About the most that the first cycle costs; None where the network is too large for one."""
    steps = min(_MOST_STEPS, _ROUNDS * _ROUND_STEPS * nodes)
    return None if nodes > _MOST_STEPS / 2 else (steps + arcs) * _STEP_WORK[0]


def cyclic_part(tails: np.ndarray, heads: np.ndarray, size: int) -> sparse.csr_array:
    """Of the edges that run both ways, the largest part that no single node cuts in two."""
    arcs = sparse.csr_array((tails != heads, (tails, heads)), shape=(size, size))
    a, b = sparse.coo_array(arcs.multiply(arcs.T)).nonzero()
    graph = nx.Graph(zip(a[a < b].tolist(), b[a < b].tolist(), strict=True))
    block = list(max(nx.biconnected_components(graph), key=len, default=()))
    kept = np.isin(a, block) & np.isin(b, block) & (len(block) > 2)
    return sparse.csr_array((np.ones(kept.sum()), (a[kept], b[kept])), shape=(size, size))


def long_cycle(links: sparse.csr_array, rng: np.random.Generator) -> tuple[np.ndarray, float]:
    """The nodes of a long cycle in a `cyclic_part`, in order, and the work that it took.

    Each round cuts the best cycle open at a random node, and tries to grow a longer one from it.
    """
    linked = np.count_nonzero(np.diff(links.indptr))
    neighbours = [own.tolist() for own in np.split(links.indices, links.indptr[1:-1])]
    cycle, spent = rng.choice(links.indices, 1), 0
    for number in range(_ROUNDS):
        steps = min(int(linked * (_ROUND_STEPS if number else _FIRST_ROUND_STEPS)), _MOST_STEPS)
        path = np.roll(cycle, rng.integers(len(cycle)))[:: rng.choice([-1, 1])]
        cycle, spent = _grown(links, neighbours, path, rng, steps), spent + steps
        if len(cycle) == linked or spent >= _MOST_STEPS:
            break
    return cycle, spent * (_STEP_WORK[0] + _STEP_WORK[1] * linked)


def _grown(
    links: sparse.csr_array,
    neighbours: list[list[int]],
    start: np.ndarray,
    rng: np.random.Generator,
    steps: int,
) -> np.ndarray:
    """The longest cycle that the end of a path closes, or `start` if there is none as long.

    The path grows towards the neighbour with the fewest ways left (Warnsdorff). When it is stuck,
    its end joins an earlier node and the part behind that is turned round, which gives it a new end
    (Pósa).
    """
    size, best, length = len(neighbours), start, len(start)
    path, place = np.resize(start, size), np.full(size, -1)
    place[start] = np.arange(length)
    ways = (links @ (place < 0) + rng.random(size)).tolist()  # The fractions break ties.
    for draw in rng.random(steps).tolist():
        around = neighbours[path[length - 1]]
        earlier = [place[other] for other in around if place[other] >= 0]
        if earlier and length - min(earlier) >= len(best):
            best = path[min(earlier) : length].copy()
        if len(earlier) < len(around):
            node = min((other for other in around if place[other] < 0), key=ways.__getitem__)
            path[length], place[node], length = node, length, length + 1
            for other in neighbours[node]:
                ways[other] -= 1
        else:
            # Joining the node just behind would change nothing, so that turns the whole path.
            first = (earlier[int(draw * len(earlier))] + 1) % (length - 1)
            path[first:length] = path[first:length][::-1]
            place[path[first:length]] = np.arange(first, length)
    return best
