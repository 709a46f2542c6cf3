"""The paper's objective."""

import numpy as np

from biasopt._markov.bounds.walks import Bound
from biasopt._problems.model.terrain import Terrain
from biasopt._problems.objectives.objective import Objective, advice_on_steps, bound_on_passages
from biasopt._problems.passages.protocols import Mean
from biasopt._problems.steering.steering import Steering


class PassageTime(Objective):
    """The mean time to reach a node, or a target."""

    name = "passage-time"
    title = "mean first-passage time"
    mean = Mean()

    def bound(self, steering: Steering, allowance: float) -> Bound:
        return bound_on_passages(steering, allowance, steering.states.terrain.targets)

    def is_convex(self, steering: Steering) -> bool:
        return steering.demands.reversible and steering.states.times is None

    def remarks(self, terrain: Terrain) -> list[str]:
        return advice_on_steps(terrain)

    def label(self, terrain: Terrain) -> str:
        goal = "target" if np.ptp(terrain.targets) else "node"
        return f"mean {terrain.unit or 'time'} to reach a {goal}"
