"""A closed route in the form of a walk, so that an objective of π and τ can score it."""

from __future__ import annotations

from typing import NamedTuple, NoReturn

import numpy as np

from biasopt._base.errors import BiasoptError
from biasopt._problems.model.closed_route import ClosedRoute
from biasopt._problems.passages.evaluator import Evaluator
from biasopt._problems.passages.walk import StateWalk


class RoutePassage(NamedTuple):
    """The `Passage` of a closed route, which takes no solve."""

    value: float
    pi: np.ndarray
    tau: np.ndarray
    by_state: np.ndarray
    step_time: float
    tau_errors: None = None


class RouteWalk(StateWalk):
    """A walker that repeats a `route`. Its π and τ are those of the route itself.

    The route may leave a node in a different way each time, so `probabilities` holds only the share
    of each step. At a node that it never visits, they are the unbiased ones.
    """

    def __init__(self, evaluator: Evaluator, route: ClosedRoute) -> None:
        moves = route.states.moves
        taken = np.bincount(route.moves, minlength=len(moves))
        shares = moves.normalised(np.where(route.pi[moves.tail] > 0, taken, moves.unbiased))
        super().__init__(evaluator, route.states, shares)
        self.route = route
        mean = evaluator.mean
        weights = route.pi if mean.by_visits else route.terrain.targets
        tau = route.tau
        step_time = float(route.times.mean())
        value = float(weights[weights > 0] @ tau[weights > 0]) + mean.returns * step_time
        self._solution = RoutePassage(value, route.pi, tau, route.pi, step_time)

    @property
    def passage(self) -> RoutePassage:
        """The route's π and τ. A node that it never visits has an infinite τ."""
        return self._solution

    @property
    def idleness(self) -> np.ndarray:
        """The route's own idleness."""
        return self.route.idleness

    def gradient(self, weights: np.ndarray | None = None) -> NoReturn:
        raise BiasoptError("a route has no probabilities to vary, and so no gradient")
