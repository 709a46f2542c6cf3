"""Ways to share out a walk by a weight for each move. This file has the plainest."""

from typing import Any, NamedTuple, Protocol

import numpy as np

from biasopt._markov.moves import Moves


class Route(NamedTuple):
    """A walk, with what is needed to differentiate it.

    A move's *share* is what it gets beyond the floor: its weight times its `factor`. `inner` is for
    the `Sharing` that made the route.
    """

    walk: np.ndarray
    factor: np.ndarray
    inner: Any


class Sharing(Protocol):
    """Makes a walk that meets some demands from any weights."""

    @property
    def usable(self) -> np.ndarray:
        """For each move, whether the demands let it have a share."""

    @property
    def cost(self) -> float:
        """The work of one route, in rough seconds."""

    def route(self, weights: np.ndarray) -> Route:
        """The walk. Weights are 0 where a move is not usable."""

    def prices(self, route: Route, gradient: np.ndarray) -> np.ndarray:
        """What a unit more of each move's share adds to the value, once the others have made way.

        `gradient` is by the probabilities, up to a constant at each node. The derivative by a
        move's weight is its price times its factor.
        """


MOVE_WORK = 3e-8  # Of a dozen passes over an array, for each move.


class RowSharing:
    """w = F u + (1 − F) k/Σk at each node, for the floor F and the unbiased walk u."""

    def __init__(self, moves: Moves, floor: float) -> None:
        self._moves, self._kept, self._rest = moves, floor * moves.unbiased, 1 - floor
        self.usable = np.ones(len(moves), bool)
        self.cost = MOVE_WORK * len(moves)

    def route(self, weights: np.ndarray) -> Route:
        factor = (self._rest / self._moves.out_of(weights))[self._moves.tail]
        shares = weights * factor
        return Route(self._kept + shares, factor, shares)

    def prices(self, route: Route, gradient: np.ndarray) -> np.ndarray:
        mean = self._moves.out_of(route.inner * gradient) / self._rest
        return np.asarray(gradient - mean[self._moves.tail])


def by_flow(moves: Moves, walk: np.ndarray, pi: np.ndarray, gradient: np.ndarray) -> np.ndarray:
    """The derivative by each flow x_ab, for w_ab = x_ab/π_a and π_a = Σ_b x_ab."""
    return np.asarray((gradient - moves.out_of(walk * gradient)[moves.tail]) / pi[moves.tail])
