"""Means of τ that are weighted by π."""

from biasopt._problems.evaluator import Mean
from biasopt._problems.objectives.objective import Objective, quickest_moves
from biasopt._problems.steering.steering import Steering


class Kemeny(Objective):
    """The mean time to reach a node that is drawn as often as the walk visits it."""

    name, title = "kemeny", "Kemeny's constant"
    mean: Mean = Mean(by_visits=True)

    def bound(self, steering: Steering) -> float:
        """K ≥ (N − 1)/2 steps, and a step takes at least the mean of each node's quickest move."""
        quickest, visits = quickest_moves(steering.states), steering.demands.visits
        step = quickest.min() if visits is None else visits @ quickest
        return float(step * ((len(quickest) - 1) / 2 + self.mean.returns))

    def is_convex(self, steering: Steering) -> bool:
        return steering.demands.reversible and steering.demands.visits is not None


class Patrol(Kemeny):
    """The same as kemeny, but a return to the starting node counts as a trip."""

    name, title, mean = "patrol", "mean patrol time", Mean(by_visits=True, returns=True)
