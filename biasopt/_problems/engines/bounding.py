"""A problem's lower bound during one run, and the share of the budget that it may take."""

from __future__ import annotations

import math

import numpy as np

from biasopt._core.budget import Budget
from biasopt._core.engine import Costs
from biasopt._problems.parts import Parts

_SHARE = 0.1
_UNNOTICED = 0.05  # So much work is always allowed, unless there is a time limit.
# Without a budget, a run is taken to last no longer than the default one of `auto`: for so many
# gradients if they take less than the usual work, and for at least the fewest.
_USUAL_WORK = 30.0
_GRADIENTS = 300, 40  # The usual number, and the fewest.
_EXACT_PER_EDGE_GRADIENTS = 6000, 200


class Bounding:
    """Gives one run the problem's lower bound. It works nothing out until it is asked."""

    def __init__(self, parts: Parts, budget: Budget, costs: Costs) -> None:
        self._parts = parts
        self._allowance = _allowance(parts, budget, costs)

    def value(self) -> float | None:
        """Return a value that no candidate is below, if one is known."""
        bound = self._parts.bound(self._allowance)
        return None if bound is None else bound.value

    def flows(self) -> np.ndarray | None:
        """Return the flow on each move at which the bound was found, if it has any."""
        bound = self._parts.bound(self._allowance)
        return None if bound is None else bound.flows


def _allowance(parts: Parts, budget: Budget, costs: Costs) -> float:
    """Return the work that the bound may take, which is a share of what the run will take."""
    most = budget.max_evaluations
    limit = budget.time_limit
    if most or limit:
        work = (most or math.inf) * costs.value
    else:
        per_edge = not parts.steering.by_node and not parts.evaluator.estimates
        usual, fewest = _EXACT_PER_EDGE_GRADIENTS if per_edge else _GRADIENTS
        work = max(min(_USUAL_WORK, usual * costs.gradient), fewest * costs.gradient)
    return min(max(_SHARE * work, _UNNOTICED), _SHARE * (limit or math.inf))
