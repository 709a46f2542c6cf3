"""A first route for any network: always go on to a near target that has not been passed yet."""

from heapq import heappop, heappush

import numpy as np
from scipy.sparse.csgraph import dijkstra

from biasopt._markov.tours.streets import Streets


def nearest_first(streets: Streets, start: int) -> np.ndarray:
    """Return such a route from the target `start`."""
    finder = _Finder(streets)
    route = [start]
    for _ in range(np.count_nonzero(streets.wanted) - 1):
        route += finder.way_on(route[-1])
    distance, homeward = dijkstra(streets.matrix.T, indices=start, return_predecessors=True)
    if len(route) == 1:  # The only target: leave it by the arc that gives the shortest round.
        leaving = np.flatnonzero(streets.moves.tail == start)
        heads = streets.moves.head[leaving]
        route.append(int(heads[np.argmin(streets.costs[leaving] + distance[heads])]))
    while homeward[route[-1]] != start:
        route.append(int(homeward[route[-1]]))
    return np.array(route)


class _Finder:
    """Dijkstra's search, which ends at the first node that has a waiting target beside it.

    Ending there, and not at the target itself, spares a hub from scanning its arcs for each leaf.
    """

    def __init__(self, streets: Streets) -> None:
        cheapest_first = np.lexsort((streets.costs, streets.moves.tail))
        self._start: list[int] = streets.matrix.indptr.tolist()
        self._head: list[int] = streets.moves.head[cheapest_first].tolist()
        self._cost: list[float] = streets.costs[cheapest_first].tolist()
        self._waiting: list[bool] = streets.wanted.tolist()
        self._untried = self._start[:-1]  # A node's arcs before this one lead to no waiting target.

    def way_on(self, source: int) -> list[int]:
        """Tick off `source`, and return the nodes after it on the way to the next target."""
        self._waiting[source] = False
        before: dict[int, int] = {}
        heap = [(0.0, source, source)]
        while True:
            distance, node, parent = heappop(heap)
            if node in before:
                continue
            before[node] = parent
            if (target := self._target_beside(node)) is not None:
                break
            for arc in range(self._start[node], self._start[node + 1]):
                if self._head[arc] not in before:
                    heappush(heap, (distance + self._cost[arc], self._head[arc], node))
        way = [target]
        while node != source:
            way.append(node)
            node = before[node]
        return way[::-1]

    def _target_beside(self, node: int) -> int | None:
        while (arc := self._untried[node]) < self._start[node + 1]:
            if self._waiting[self._head[arc]]:
                return int(self._head[arc])
            self._untried[node] += 1
        return None
