"""A problem's tour, and the walk that follows it."""

from __future__ import annotations

from weakref import WeakKeyDictionary

import numpy as np
from scipy.sparse.csgraph import dijkstra

from biasopt._base.interrupts import unwrap_ctrl_c
from biasopt._markov.moves import Moves
from biasopt._markov.tours.planning import effort_within, short_tour, tour_work
from biasopt._markov.tours.streets import Streets
from biasopt._problems.model.states import States, node_states
from biasopt._problems.model.terrain import Terrain

# In rough seconds. A network of more than about 50,000 nodes gets a hastier search for this.
_MOST_SEARCH = 30.0
# Homing makes the furthest node about so much rarer. Its passage time must still fit in a double.
_MOST_HOMING = 1e100

_KNOWN: WeakKeyDictionary[Terrain, Tours] = WeakKeyDictionary()


class Tours:
    """Finds the tours of one terrain, each only once. Get it from `tours_of`.

    A tour is an array of nodes, whose last one leads back to its first. Its seed is fixed, so the
    rule and every run of a solver have the same one, at the `full` effort.
    """

    def __init__(self, terrain: Terrain) -> None:
        self._streets = Streets(node_states(terrain).moves, terrain.times, terrain.targets)
        self._found: dict[float, np.ndarray] = {}
        self.full = effort_within(self._streets, self.work(0.0) + _MOST_SEARCH)

    def work(self, effort: float) -> float:
        """Return the work of finding a tour, in rough seconds."""
        return tour_work(self._streets, effort)

    def effort_within(self, allowance: float) -> float | None:
        """Return the greatest effort that this work buys, or None if it buys no tour at all."""
        if self.work(0.0) > allowance:
            return None
        return min(self.full, effort_within(self._streets, allowance))

    @unwrap_ctrl_c
    def route(self, effort: float) -> np.ndarray:
        """Return the tour. With no effort it is only a first guess, but needs no compiling."""
        if effort not in self._found:
            self._found[effort] = short_tour(self._streets, effort=effort)
        return self._found[effort]

    def homing(self, steps: Moves, route: np.ndarray) -> np.ndarray:
        """Return a walk on these steps that takes the quickest way to a route, nearly always."""
        costs = self._streets.matrix
        _, ahead, _ = dijkstra(costs.T, indices=route, min_only=True, return_predecessors=True)
        depth = dijkstra(costs, indices=route, min_only=True, unweighted=True).max()
        odds = _MOST_HOMING ** (1 / max(depth, 1))
        is_homeward = steps.head == ahead[steps.tail]
        return steps.normalised(steps.unbiased * np.where(is_homeward, odds, 1.0))


def tours_of(terrain: Terrain) -> Tours:
    """Return the one `Tours` of a terrain."""
    if terrain not in _KNOWN:
        _KNOWN[terrain] = Tours(terrain)
    return _KNOWN[terrain]


def repeats_an_arc(terrain: Terrain, route: np.ndarray) -> bool:
    """Tell whether a route takes some arc twice, so that its last step cannot decide its next."""
    arcs = node_states(terrain).moves.find(route, np.roll(route, -1))
    return bool(np.bincount(arcs).max() > 1)


def following(states: States, route: np.ndarray, astray: np.ndarray | None = None) -> np.ndarray:
    """Return the walk that makes each move as often as a closed route does.

    With memory that is the route itself, unless it repeats an arc. A walker that has strayed goes
    on as the route does from its node. Where the route never passes, it takes the steps of the walk
    `astray`, or else unbiased ones.
    """
    steps = states.steps
    taken = steps.find(route, np.roll(route, -1))
    by_step = np.bincount(taken, minlength=len(steps))
    astray = steps.unbiased if astray is None else astray
    by_step = np.where(steps.out_of(by_step)[steps.tail] > 0, by_step, astray)
    if not states.memory:
        return steps.normalised(by_step)
    turns = states.moves
    by_turn = np.bincount(turns.find(taken, np.roll(taken, -1)), minlength=len(turns))
    is_on_route = turns.out_of(by_turn)[turns.tail] > 0
    return turns.normalised(np.where(is_on_route, by_turn, by_step[turns.head]))
