"""Means of τ that are weighted by π."""

from biasopt._markov.bounds.walks import Bound
from biasopt._problems.objectives.objective import Objective, bound_on_passages
from biasopt._problems.passages.protocols import Mean
from biasopt._problems.steering.steering import Steering


class Kemeny(Objective):
    """The mean time to reach a node that is drawn as often as the walk visits it."""

    name = "kemeny"
    title = "Kemeny's constant"
    mean: Mean = Mean(by_visits=True)

    def bound(self, steering: Steering, allowance: float) -> Bound:
        return bound_on_passages(steering, allowance, None, returns=self.mean.returns)

    def is_convex(self, steering: Steering) -> bool:
        return steering.demands.reversible and steering.demands.visits is not None


class Patrol(Kemeny):
    """The same as kemeny, but a return to the starting node counts as a trip."""

    name = "patrol"
    title = "mean patrol time"
    mean = Mean(by_visits=True, returns=True)
