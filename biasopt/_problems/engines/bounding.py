"""A problem's lower bound during one run, and the share of the budget that it may take."""

from __future__ import annotations

import math

import numpy as np

from biasopt._core.budget import Budget
from biasopt._core.engine import Costs
from biasopt._problems.edges.steering import LogitSteering
from biasopt._problems.parts import Parts

_SHARE = 0.1
_UNNOTICED = 0.05  # So much work is always allowed, unless there is a time limit.
# Without a budget, a run is taken to last no longer than the default one of `auto`: for so many
# gradients if they take less than the usual work, and for at least the fewest.
_USUAL_WORK = 30.0
_GRADIENTS = 300, 40  # The usual number, and the fewest.
_EXACT_PER_EDGE_GRADIENTS = 6000, 200


class Bounding:
    """It serves one run, and works nothing out until it is asked."""

    def __init__(self, parts: Parts, budget: Budget, costs: Costs) -> None:
        self._parts, self._allowance = parts, _allowance(parts, budget, costs)

    @property
    def value(self) -> float | None:
        """A value that no candidate is below."""
        bound = self._parts.bound(self._allowance)
        return None if bound is None else bound.value

    def hint(self) -> np.ndarray | None:
        """On a tree, the candidate with the bound's flows. Round cycles they make a poor start."""
        steering, bound = self._parts.steering, self._parts.bound(self._allowance)
        if bound is None or bound.flows is None or not isinstance(steering, LogitSteering):
            return None
        moves = steering.states.moves
        if moves.arcs != 2 * (moves.size - 1) or (moves.reverse < 0).any():
            return None
        vector = steering.logits.near(moves.normalised(bound.flows), moves.out_of(bound.flows))
        return np.asarray(vector[steering.space.free])


def _allowance(parts: Parts, budget: Budget, costs: Costs) -> float:
    most, limit = budget.max_evaluations, budget.time_limit
    if most or limit:
        work = (most or math.inf) * costs.value
    else:
        per_edge = isinstance(parts.steering, LogitSteering) and not parts.evaluator.estimates
        usual, fewest = _EXACT_PER_EDGE_GRADIENTS if per_edge else _GRADIENTS
        work = max(min(_USUAL_WORK, usual * costs.gradient), fewest * costs.gradient)
    return min(max(_SHARE * work, _UNNOTICED), _SHARE * (limit or math.inf))
