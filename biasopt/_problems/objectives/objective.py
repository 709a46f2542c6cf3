"""What every objective has: a number for each walk, a bound, and words."""

from __future__ import annotations

from typing import Any

import numpy as np

from biasopt._base.text import counted
from biasopt._problems.evaluator import Mean, Walk
from biasopt._problems.ground import Ground, States
from biasopt._problems.steering.steering import Steering


class Objective:
    """It keeps no state. Unless it says otherwise, its value is its `mean` of τ."""

    name: str  # For flags and stored keys.
    title: str  # Its proper name, within a sentence.
    mean: Mean | None = None  # Only such objectives have row updates and estimates.
    better = "faster"  # What a walk with a lower value is.

    def value(self, walk: Walk) -> float:
        """The number to minimise."""
        return walk.passage.value

    def gradient(self, walk: Walk) -> np.ndarray:
        """The derivative by the probability of each move, up to a constant at each state."""
        return walk.passages.gradient(walk.passage)

    def bound(self, steering: Steering) -> float | None:
        """A value that no walk of the steering is below."""
        return None

    def is_convex(self, steering: Steering) -> bool:
        """Whether the value is convex in the flows that the steering allows."""
        return False

    def identity(self) -> dict[str, Any]:
        """Its part of what stored runs belong to."""
        return {"objective": self.name}

    def label(self, ground: Ground) -> str:
        """The objective in a newcomer's words, for an axis."""
        return self.title + (f", in {ground.time_unit}" if ground.time_unit else "")

    def heading(self, ground: Ground) -> str:
        """What the values in a table are, with their unit."""
        return f"{self.title}{to_targets(ground)}, in {ground.unit or 'travel time'}"

    def gain_words(self, ground: Ground) -> str:
        """What follows a percentage of gain."""
        return f"fewer {ground.unit}" if ground.unit else "less time"


def to_targets(ground: Ground) -> str:
    """For example `` to 3 targets``; "" where all nodes count alike."""
    count = int(np.count_nonzero(ground.targets))
    return f" to {counted(count, 'target')}" if np.ptp(ground.targets) else ""


def quickest_moves(states: States) -> np.ndarray:
    """The time of each node's quickest move."""
    if states.times is None:
        return np.ones(len(states.ground.nodes))
    return states.moves.least_out_of(states.times)
