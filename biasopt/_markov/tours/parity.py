"""A route through all nodes of a network whose edges run both ways.

A shortest one takes each edge once, twice or never, and the edges that it takes once, the *single*
ones, meet each node an even number of times. Flipping the edges round a cycle keeps that so. The
single edges are annealed by such flips, doubled edges join their parts, and Euler gives the route.
One flip can reroute a long chain of nodes, which no small change to their order could.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from biasopt._markov.compiling import lean
from biasopt._markov.tours.cycles import Cycles, Edges, short_cycles, spanning_tree
from biasopt._markov.tours.streets import Streets

_HOT, _COLD = 1.0, 0.15  # Temperatures, in mean costs of an edge of the cycle that is flipped.
_ENTRIES_IN_A_CALL = 10_000_000  # Ctrl-C is heard only between two calls of a kernel.


class Parity:
    """Makes such routes. An edge costs the mean of its two directions."""

    def __init__(self, streets: Streets, rng: np.random.Generator) -> None:
        moves = streets.moves
        forward, edge = np.unique(
            np.minimum(np.arange(len(moves)), moves.reverse), return_inverse=True
        )
        start = streets.matrix.indptr.astype(np.int64)
        self._edges = Edges(start, moves.head, edge, moves.tail[forward], moves.head[forward])
        self._costs = np.bincount(edge, streets.costs) / 2
        self._cycles = short_cycles(self._edges, rng)
        self._size = moves.size
        self._rng = rng

    def route(self, visits: float) -> np.ndarray:
        """Return a new route. Annealing looks at an edge of some cycle about `visits` times."""
        single = np.zeros(len(self._costs), bool)
        if entries := len(self._cycles.edge):
            self._anneal(single, np.geomspace(_HOT, _COLD, 1 + int(visits / entries)))
        joining = self._cheapest_tree(np.where(single, 0.0, self._costs))
        doubled = joining[~single[joining]]
        return self._circuit(np.concatenate([np.flatnonzero(single), doubled, doubled]))

    def _anneal(self, single: np.ndarray, temperatures: np.ndarray) -> None:
        cycles = self._cycles
        scales = np.add.reduceat(self._costs[cycles.edge], cycles.start[:-1].astype(np.int64))
        scales /= np.diff(cycles.start)
        detours = self._detours()
        degree = np.zeros(self._size, np.int32)
        at_once = max(1, _ENTRIES_IN_A_CALL // len(cycles.edge))
        for first in range(0, len(temperatures), at_once):
            heat = np.outer(temperatures[first : first + at_once], scales)
            allowed = heat * self._rng.standard_exponential(heat.shape)
            _sweep(cycles, self._costs, detours, allowed, single, degree)

    def _detours(self) -> np.ndarray:
        """Guess the cost of joining each node: twice the edge above it in a cheapest tree."""
        tree = self._cheapest_tree(self._costs)
        low, high = self._edges.low[tree], self._edges.high[tree]
        links = sparse.csr_array((np.ones(len(tree)), (low, high)), (self._size,) * 2)
        root = int(self._rng.integers(self._size))
        parent = breadth_first_order(links, root, directed=False)[1]
        detours = np.full(self._size, 2 * self._costs[tree].mean())
        detours[np.where(parent[low] == high, low, high)] = 2 * self._costs[tree]
        return detours

    def _cheapest_tree(self, costs: np.ndarray) -> np.ndarray:
        return spanning_tree(self._edges, np.lexsort((self._rng.random(len(costs)), costs)))

    def _circuit(self, taken: np.ndarray) -> np.ndarray:
        """Return a route that takes each of these edges, by Hierholzer's method."""
        exits: list[list[tuple[int, int]]] = [[] for _ in range(self._size)]
        ends = zip(self._edges.low[taken].tolist(), self._edges.high[taken].tolist(), strict=True)
        for number, (low, high) in enumerate(ends):
            exits[low].append((number, high))
            exits[high].append((number, low))
        is_walked = [False] * len(taken)
        trail = [0]
        route = []
        while trail:
            if not exits[trail[-1]]:
                route.append(trail.pop())
                continue
            number, other = exits[trail[-1]].pop()
            if not is_walked[number]:
                is_walked[number] = True
                trail.append(other)
        return np.array(route[:-1])


@lean
def _sweep(
    cycles: Cycles,
    costs: np.ndarray,
    detours: np.ndarray,
    allowed: np.ndarray,
    single: np.ndarray,
    degree: np.ndarray,
) -> None:
    """For each row of `allowed`, flip each cycle whose flip raises the energy by less than that.

    The energy is the cost of the single edges, plus the detour of each node that has none of them.
    """
    for sweep in range(allowed.shape[0]):
        for cycle in range(allowed.shape[1]):
            first, end = cycles.start[cycle], cycles.start[cycle + 1]
            rise = 0.0
            before = 1 - 2 * single[cycles.edge[np.int64(end) - 1]]
            for k in range(first, end):
                edge, node = cycles.edge[k], cycles.node[k]
                change = 1 - 2 * single[edge]
                left_out = (degree[node] + before + change == 0) - (degree[node] == 0)
                rise += change * costs[edge] + left_out * detours[node]
                before = change
            if rise < allowed[sweep, cycle]:
                for k in range(first, end):
                    change = 1 - 2 * single[cycles.edge[k]]
                    degree[cycles.node[k]] += before + change
                    single[cycles.edge[k]] = change > 0
                    before = change
