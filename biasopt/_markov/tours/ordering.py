"""The best order of a few hundred stops, by iterated local search on their distances.

The distances may differ by direction. Of two orders with one length, the better is the one whose
visits are more evenly spaced: it has the smaller weighted sum of squared gaps between them.
"""

from typing import NamedTuple

import numpy as np

from biasopt._markov.compiling import lean, subroutine

_NEAREST = 12  # A move joins a stop only to so many others.
_HOPS = 10  # The cuts of a kick lie so many hops apart, each to one of the nearest stops.
_KICKS_IN_A_CALL = 1000  # Ctrl-C is heard only between two calls of a kernel.
_TIE = 1e-10  # Lengths that differ by less than this share are equal.


class Stops(NamedTuple):
    """A route reaches stop s at the node `entry`[s], and leaves from `exit`[s] `duration`[s] later.

    Row s of `distance` and `before` holds the shortest paths from `exit`[s] to each node, and
    `weights` has each node's weight as a target.
    """

    entry: np.ndarray
    exit: np.ndarray
    duration: np.ndarray
    distance: np.ndarray
    before: np.ndarray
    weights: np.ndarray


def best_order(stops: Stops, kicks: int, rng: np.random.Generator) -> np.ndarray:
    """Return an order that is no worse than 0, 1, 2, …, in which each stop must reach the next."""
    count = len(stops.entry)
    best = np.arange(count)
    if count < 3:
        return best
    legs = np.ascontiguousarray(stops.distance[:, stops.entry])
    length = legs[best, np.roll(best, -1)].sum()
    np.fill_diagonal(legs, np.inf)
    # The shuffle breaks ties, which would otherwise favour the same few stops in every row.
    shuffled = rng.permutation(count)
    ranked = np.argsort(legs[:, shuffled], axis=1, kind="stable")
    nearest = np.ascontiguousarray(shuffled[ranked[:, : min(_NEAREST, count - 1)]])
    # A finite cost for a leg that cannot be walked keeps differences meaningful.
    legs = np.minimum(legs, 2 * length + 1)
    room = np.zeros((3, count), np.int64)
    clocks = np.empty((2, len(stops.weights)))
    for done in range(0, kicks, _KICKS_IN_A_CALL):
        shape = min(_KICKS_IN_A_CALL, kicks - done), 4, _HOPS
        draws = rng.integers(count * nearest.shape[1], size=shape)
        _iterate(stops, legs, nearest, draws, _TIE * (length + 1), room, clocks, best)
    return best


@lean
def _iterate(
    stops: Stops,
    legs: np.ndarray,
    nearest: np.ndarray,
    draws: np.ndarray,
    tie: float,
    room: np.ndarray,
    clocks: np.ndarray,
    best: np.ndarray,
) -> None:
    """Descend from `best`, and then from a kick of it for each row of `draws`. Keep the better."""
    order, place, waiting = room[0], room[1], room[2]
    count = len(best)
    shortest, evenest = np.inf, np.inf
    for kick in range(-1, len(draws)):
        for k in range(count):
            order[k] = best[k]
            place[best[k]] = k
            waiting[k] = kick < 0
        if kick >= 0:
            _kick(nearest, draws[kick], room)
        _descend(legs, nearest, tie, room)
        length = legs[order[count - 1], order[0]]
        for k in range(1, count):
            length += legs[order[k - 1], order[k]]
        if length > shortest + tie:
            continue
        squares = _squared_gaps(stops, order, clocks)
        if length < shortest - tie or squares <= evenest:
            shortest, evenest = length, squares
            for k in range(count):
                best[k] = order[k]


@subroutine
def _kick(nearest: np.ndarray, draws: np.ndarray, room: np.ndarray) -> None:
    """Cut the order after four stops that lie close together, and make a double bridge there."""
    place = room[1]
    stop = draws[0, 0] // nearest.shape[1]
    a = b = c = d = 0
    for k in range(4):
        for hop in range(draws.shape[1]):
            stop = nearest[stop, draws[k, hop] % nearest.shape[1]]
        # The places before this one are sorted, with a 0 for each that is yet to come.
        a = place[stop] + 1
        if a > b:
            a, b = b, a
        if b > c:
            b, c = c, b
        if c > d:
            c, d = d, c
    _reverse(room, a, d)
    _reverse(room, a, a + d - c)
    _reverse(room, a + d - c, a + d - b)
    _reverse(room, a + d - b, d)


@subroutine
def _descend(legs: np.ndarray, nearest: np.ndarray, tie: float, room: np.ndarray) -> None:
    """Make moves that shorten the order, until no stop is waiting to be looked at."""
    waiting = room[2]
    moved = True
    while moved:
        moved = False
        for stop in range(len(waiting)):
            if waiting[stop]:
                waiting[stop] = 0
                moved |= _shorten(legs, nearest, tie, room, stop)


@subroutine
def _shorten(legs: np.ndarray, nearest: np.ndarray, tie: float, room: np.ndarray, a: int) -> bool:
    """Give stop a a nearer successor, by reversing a stretch or swapping two, if that gains.

    Places are counted on from a's, and x1 is the stop that follows x.
    """
    order, place = room[0], room[1]
    count, here = len(order), place[a]
    a1 = order[(here + 1) % count]
    for k in range(nearest.shape[1]):
        b1 = nearest[a, k]
        opened = legs[a, a1] - legs[a, b1]
        if opened <= tie:
            break
        middle = (place[b1] - here) % count
        b2 = order[(place[b1] + 1) % count]
        gain = opened + legs[b1, b2] - legs[a1, b2]
        if gain > tie:
            for i in range(here + 1, here + middle):
                x, x1 = order[i % count], order[(i + 1) % count]
                gain += legs[x, x1] - legs[x1, x]
            if gain > tie:
                _reverse(room, here + 1, here + middle + 1)
                return True
        b = order[place[b1] - 1]
        for j in range(nearest.shape[1]):
            c1 = nearest[b, j]
            gain = opened + legs[b, b1] - legs[b, c1]
            if gain <= tie:
                break
            end = (place[c1] - here - 1) % count + 1
            c = order[place[c1] - 1]
            if end > middle and gain + legs[c, c1] - legs[c, a1] > tie:
                _swap(room, here + 1, here + middle, here + end)
                return True
    return False


@subroutine
def _swap(room: np.ndarray, first: int, middle: int, end: int) -> None:
    """Swap two stretches. On a ring of three any two will do, so the longest stays where it is."""
    count = room.shape[1]
    while count - (end - first) < middle - first or count - (end - first) < end - middle:
        first, middle, end = middle, end, first + count
    _reverse(room, first, middle)
    _reverse(room, middle, end)
    _reverse(room, first, end)


@subroutine
def _reverse(room: np.ndarray, first: int, end: int) -> None:
    """Reverse the places from `first` to before `end`, and let the stops at both cuts wait."""
    order, place, waiting = room[0], room[1], room[2]
    count = len(order)
    i, j = first % count, (end - 1) % count
    waiting[order[i - 1]] = waiting[order[i]] = waiting[order[j]] = 1
    for _ in range((end - first) // 2):
        order[i], order[j] = order[j], order[i]
        place[order[i]], place[order[j]] = i, j
        i = i + 1 if i + 1 < count else 0
        j = j - 1 if j else count - 1


@subroutine
def _squared_gaps(stops: Stops, order: np.ndarray, clocks: np.ndarray) -> float:
    """Return Σ weight × gap² over all visits. Paths are stored backwards, so time runs that way."""
    earliest, latest = clocks[0], clocks[1]
    for node in range(len(latest)):
        earliest[node] = -1.0
    clock, squares = 0.0, 0.0
    for k in range(len(order) - 1, -1, -1):
        stop, node = order[k - 1], stops.entry[order[k]]
        clock += stops.distance[stop, node]
        while node >= 0:
            time = clock - stops.distance[stop, node]
            if earliest[node] < 0:
                earliest[node] = abs(time)
            else:
                squares += stops.weights[node] * (time - latest[node]) * (time - latest[node])
            latest[node] = time
            node = stops.before[stop, node]
        clock += stops.duration[stop]
    for node in range(len(latest)):
        if earliest[node] >= 0:
            gap = clock - latest[node] + earliest[node]
            squares += stops.weights[node] * gap * gap
    return squares
