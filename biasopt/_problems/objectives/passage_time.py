"""The paper's objective."""

import numpy as np

from biasopt._problems.evaluator import Mean
from biasopt._problems.ground import Ground
from biasopt._problems.objectives.objective import Objective, quickest_moves
from biasopt._problems.steering.steering import Steering


class PassageTime(Objective):
    """The mean time to reach a node, or a target."""

    name, title, mean = "passage-time", "mean first-passage time", Mean()

    def bound(self, steering: Steering) -> float:
        """No walk needs fewer steps than τ_j = (1/π_j − 1)/2, nor less time than the quickest.

        Without prescribed visits, Σ c_j/π_j is least for π ∝ √c.
        """
        c, visits = steering.states.ground.targets, steering.demands.visits
        returns = np.sqrt(c).sum() ** 2 if visits is None else (c / visits).sum()
        return float(quickest_moves(steering.states).min() * max(returns - 1, 0) / 2)

    def is_convex(self, steering: Steering) -> bool:
        return steering.demands.reversible and steering.states.times is None

    def label(self, ground: Ground) -> str:
        goal = "target" if np.ptp(ground.targets) else "node"
        return f"mean {ground.unit or 'time'} to reach a {goal}"
