"""The node that takes longest to find."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from biasopt._markov.bounds.walks import Bound
from biasopt._problems.model.terrain import Terrain
from biasopt._problems.objectives.objective import (
    Objective,
    advice_on_steps,
    bound_on_passages,
    to_targets,
)
from biasopt._problems.passages.protocols import Passage
from biasopt._problems.passages.walk import StateWalk
from biasopt._problems.steering.steering import Steering

_POWERS = 2.0, 5000.0  # Of the softest and the sharpest smooth form.
_RATE = 0.7  # How fast the weights of a proof follow the passage times.
_LEAD = 3.0  # How far they overshoot, which damps the swings between flows and weights.
_DEPTH = 25.0  # No weight's logarithm falls further below the largest.


class Worst(Objective):
    """The mean time to reach the node, or the target, that takes longest."""

    name = "worst"
    title = "worst first-passage time"
    is_maximum = True

    def value(self, walk: StateWalk) -> float:
        """Return the largest τ_j, each scaled by its target's share of the largest weight."""
        scales = _scales(walk.terrain)
        wanted = scales > 0  # A route may leave out the others, whose τ is then infinite.
        return float((scales[wanted] * walk.passage.tau[wanted]).max())

    def gradient(self, walk: StateWalk, sharpness: float | None = None) -> np.ndarray:
        """Return the gradient of a mean whose weights grow with a power of each scaled τ_j."""
        low, high = _POWERS
        power = math.inf if sharpness is None else low * (high / low) ** sharpness
        scales = _scales(walk.terrain)
        times = scales * walk.passage.tau
        weights = (times / times.max()) ** power if times.any() else scales
        return walk.gradient(scales * weights / weights.sum())

    def lower_mean(self, terrain: Terrain) -> Callable[[StateWalk], Passage]:
        """Return a mean that shifts its weights to the slowest nodes. No mean exceeds a maximum."""
        scales = _scales(terrain)
        wanted = scales > 0
        logs = np.zeros(np.count_nonzero(wanted))

        def mean(walk: StateWalk) -> Passage:
            excess = np.log(np.maximum((scales * walk.passage.tau)[wanted], np.finfo(float).tiny))
            logs[:] += _RATE * excess
            logs[:] = np.maximum(logs - logs.max(), -_DEPTH)
            weights = np.zeros(len(scales))
            weights[wanted] = np.exp(logs + _LEAD * (excess - excess.max()))
            return walk.weighted(scales * weights / weights.sum())

        return mean

    def bound(self, steering: Steering, allowance: float) -> Bound:
        return bound_on_passages(steering, allowance, steering.states.terrain.targets, worst=True)

    def is_convex(self, steering: Steering) -> bool:
        return steering.demands.reversible and steering.states.times is None

    def is_scaled(self, terrain: Terrain) -> bool:
        return bool(np.ptp(terrain.targets[terrain.targets > 0]))

    def heading(self, terrain: Terrain) -> str:
        if not self.is_scaled(terrain):
            return super().heading(terrain)
        return (
            f"worst weighted first-passage time{to_targets(terrain)}, "
            f"in {terrain.unit or 'travel time'} × weight / largest weight"
        )

    def gain_words(self, terrain: Terrain) -> str:
        return "less weighted wait" if self.is_scaled(terrain) else super().gain_words(terrain)

    def remarks(self, terrain: Terrain) -> list[str]:
        return advice_on_steps(terrain)

    def label(self, terrain: Terrain) -> str:
        if self.is_scaled(terrain):
            return f"worst mean wait in {terrain.unit or 'time'} × relative weight"
        goal = "target" if np.ptp(terrain.targets) else "node"
        return f"mean {terrain.unit or 'time'} to reach the slowest {goal}"


def _scales(terrain: Terrain) -> np.ndarray:
    return np.asarray(terrain.target_weights / terrain.target_weights.max())
