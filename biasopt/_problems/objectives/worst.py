"""The node that takes longest to find."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from biasopt._markov.bounds.walks import Bound
from biasopt._problems.model.terrain import Ground
from biasopt._problems.objectives.objective import Objective, bound_on_passages, to_targets
from biasopt._problems.passages.evaluator import Walk
from biasopt._problems.steering.steering import Steering

_POWERS = 2.0, 5000.0  # Of the softest and the sharpest smooth form.
_RATE = 0.7  # How fast the weights of a proof follow the passage times.
_LEAD = 3.0  # How far they run ahead, which damps the swings between flows and weights.
_DEPTH = 25.0  # No weight's logarithm falls further below the largest.


@dataclass(frozen=True, eq=False)
class Worst(Objective):
    """The mean time to reach the node, or the target, that takes longest."""

    name, title = "worst", "worst first-passage time"

    _power: float = math.inf

    def value(self, walk: Walk) -> float:
        """Each τ_j counts by its target's weight, as a share of the largest weight."""
        return float((_scales(walk.ground) * walk.passage.tau).max())

    def gradient(self, walk: Walk) -> np.ndarray:
        """That of a mean whose weights grow with a power of each scaled τ_j."""
        scales = _scales(walk.ground)
        times = scales * walk.passage.tau
        weights = (times / times.max()) ** self._power if times.any() else scales
        mean = walk.passages.reweighted(walk.passage, scales * weights / weights.sum())
        return np.asarray(walk.passages.gradient(mean))

    def sharpened(self, share: float) -> Worst:
        low, high = _POWERS
        return replace(self, _power=low * (high / low) ** share)

    def means_below(self, ground: Ground) -> Callable[[Walk], Any]:
        """Any mean is below the maximum. These shift their weights towards the slowest nodes."""
        scales = _scales(ground)
        wanted = scales > 0
        logs = np.zeros(np.count_nonzero(wanted))

        def mean(walk: Walk) -> Any:
            excess = np.log(np.maximum((scales * walk.passage.tau)[wanted], np.finfo(float).tiny))
            logs[:] += _RATE * excess
            logs[:] = np.maximum(logs - logs.max(), -_DEPTH)
            weights = np.zeros(len(scales))
            weights[wanted] = np.exp(logs + _LEAD * (excess - excess.max()))
            return walk.passages.reweighted(walk.passage, scales * weights / weights.sum())

        return mean

    def bound(self, steering: Steering, allowance: float) -> Bound:
        return bound_on_passages(steering, allowance, steering.states.ground.targets, worst=True)

    def is_convex(self, steering: Steering) -> bool:
        return steering.demands.reversible and steering.states.times is None

    def is_scaled(self, ground: Ground) -> bool:
        return bool(np.ptp(ground.targets[ground.targets > 0]))

    def heading(self, ground: Ground) -> str:
        if not self.is_scaled(ground):
            return super().heading(ground)
        return (
            f"worst weighted first-passage time{to_targets(ground)}, "
            f"in {ground.unit or 'travel time'} × weight / largest weight"
        )

    def gain_words(self, ground: Ground) -> str:
        return "less weighted wait" if self.is_scaled(ground) else super().gain_words(ground)

    def label(self, ground: Ground) -> str:
        if self.is_scaled(ground):
            return f"worst wait in {ground.unit or 'time'} × relative weight"
        goal = "target" if np.ptp(ground.targets) else "node"
        return f"{ground.unit or 'time'} to reach the slowest {goal}"


def _scales(ground: Ground) -> np.ndarray:
    return np.asarray(ground.target_weights / ground.target_weights.max())
