"""Improve a route one region at a time, so that the work grows only as fast as the network.

Within a region the route is planned afresh. It must pass each target that lies nowhere else on
the route, and take each *stretch* that leaves the region, as it is. Those are its stops.
"""

import numpy as np
from scipy.sparse.csgraph import dijkstra

from biasopt._markov.tours.ordering import Stops, best_order
from biasopt._markov.tours.streets import Streets

REGION = 500  # The most targets in a region, and the most stretches.
_MOST_DISTANCES = 5_000_000  # Where targets are few and far apart, this limits a region.


def region_round(streets: Streets, centre: int) -> np.ndarray:
    """Return the nodes nearest to `centre`, in steps along arcs or against them."""
    start, head = streets.links.indptr, streets.links.indices
    nodes = [centre]
    seen = {centre}
    targets = 1
    for node in nodes:
        for other in head[start[node] : start[node + 1]].tolist():
            if other in seen:
                continue
            targets += bool(streets.wanted[other])
            if targets > REGION or targets * len(nodes) > _MOST_DISTANCES:
                return np.sort(nodes)
            seen.add(other)
            nodes.append(other)
    return np.sort(nodes)


def replanned(
    streets: Streets, route: np.ndarray, region: np.ndarray, kicks: int, rng: np.random.Generator
) -> np.ndarray:
    """Return a route that is no longer than `route`, and differs from it only within `region`."""
    route, firsts, lasts = _stops_on(streets, route, region)
    entry, exit_ = region.searchsorted(route[firsts]), region.searchsorted(route[lasts])
    if not len(firsts):
        return route
    distance, before = dijkstra(
        streets.matrix[region][:, region], indices=exit_, return_predecessors=True
    )
    # Only the spacing depends on how long a stretch takes, so a guess from its steps will do.
    duration = (lasts - firsts) * streets.mean_cost
    stops = Stops(entry, exit_, duration, distance, before, streets.weights[region])
    order = best_order(stops, kicks, rng).tolist()
    pieces = []
    for stop, following in zip(order, order[1:] + order[:1], strict=True):
        way = [entry[following]]
        while way[-1] != exit_[stop]:
            way.append(before[stop, way[-1]])
        pieces += [route[firsts[stop] : lasts[stop]], region[way[:0:-1]]]
    return np.concatenate(pieces)


def _stops_on(
    streets: Streets, route: np.ndarray, region: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the route from another start, and the first and last place of each stop on it."""
    inside = np.zeros(streets.moves.size, bool)
    inside[region] = True
    is_free = inside[route] & np.roll(inside[route], -1)  # For the step that leaves each place.
    if not is_free.any():
        return route, route[:0], route[:0]
    # With a free step at the end, no stretch runs over the end of the array.
    shift = -1 - int(np.argmax(is_free))
    route, is_free = np.roll(route, shift), np.roll(is_free, shift)
    cuts = np.flatnonzero(is_free != np.roll(is_free, 1))
    if len(cuts) > 2 * REGION:
        cuts = np.append(cuts[: 2 * REGION - 1], cuts[-1])
        is_free[cuts[-2] : cuts[-1]] = False
    is_needed = streets.wanted.copy()
    is_needed[route[~(is_free & np.roll(is_free, 1))]] = False
    places = np.flatnonzero(is_needed[route])
    places = places[np.unique(route[places], return_index=True)[1]]
    return route, np.sort(np.append(places, cuts[::2])), np.sort(np.append(places, cuts[1::2]))
