"""The wait for a node from a random moment."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from biasopt._base.errors import Useless
from biasopt._markov.bounds.walks import Bound
from biasopt._problems.model.states import States
from biasopt._problems.model.terrain import Terrain
from biasopt._problems.objectives.objective import Objective, bound_on_passages
from biasopt._problems.passages.protocols import Passage
from biasopt._problems.passages.walk import HALF_STEP, OVERFLOW, StateWalk
from biasopt._problems.steering.steering import Steering

# The work of the one more solve, in rough seconds.
_FIXED_WORK = 4e-5
_MOVE_WORK = 4e-8


class Idleness(Objective):
    """The mean wait from a random moment until the walker next arrives at a node, or a target."""

    name = "idleness"
    title = "mean idleness"
    from_random_moment = True

    def value(self, walk: StateWalk) -> float:
        targets = walk.terrain.targets
        value = float(targets[targets > 0] @ walk.idleness[targets > 0])
        if not math.isfinite(value):
            raise Useless(OVERFLOW)
        return value

    def gradient(self, walk: StateWalk, sharpness: float | None = None) -> np.ndarray:
        if walk.states.times is None:
            return walk.gradient()
        passages = walk.evaluator.exact(walk.states)
        return passages.idleness_gradient(walk.passage, walk.terrain.targets)

    def lower_mean(self, terrain: Terrain) -> Callable[[StateWalk], Passage] | None:
        """In steps, the mean of τ is half a step less. In travel time it may be more."""
        return (lambda walk: walk.passage) if terrain.times is None else None

    def work(self, states: States) -> float:
        return 0.0 if states.times is None else _FIXED_WORK + _MOVE_WORK * len(states.moves)

    def bound(self, steering: Steering, allowance: float) -> Bound:
        """Bound the idleness by half the mean gap between visits, or in steps by that of τ."""
        states = steering.states.on_nodes
        targets = states.terrain.targets
        if states.times is None:
            bound = bound_on_passages(steering, allowance, targets)
            return bound._replace(value=bound.value + HALF_STEP)
        # A visit to a node takes at least its quickest move in, and also its quickest move out.
        quickest = np.full((2, len(targets)), np.inf)
        np.minimum.at(quickest[0], states.moves.head, states.times)
        np.minimum.at(quickest[1], states.moves.tail, states.times)
        if (visits := steering.demands.visits) is None:
            return Bound(float(np.sqrt(quickest * targets).sum(axis=1).max() ** 2 / 2))
        return Bound(float((quickest @ visits).max() * (targets / visits).sum() / 2))

    def label(self, terrain: Terrain) -> str:
        goal = "target" if np.ptp(terrain.targets) else "node"
        return f"mean {terrain.unit or 'time'} until a {goal}'s next visit"
