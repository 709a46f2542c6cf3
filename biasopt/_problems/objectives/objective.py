"""What every objective has: a number for each walk, a bound, and words."""

from __future__ import annotations

from collections.abc import Callable
from operator import attrgetter
from typing import Any

import numpy as np

from biasopt._base.text import counted
from biasopt._markov.bounds.question import Question, simple_bound
from biasopt._markov.bounds.walks import Bound, bound_on_walks
from biasopt._networks.network import Network
from biasopt._problems.model.states import States
from biasopt._problems.model.terrain import Terrain
from biasopt._problems.passages.evaluator import Mean, StateWalk
from biasopt._problems.steering.steering import Steering


class Objective:
    """It keeps no state. Unless it says otherwise, its value is its `mean` of τ."""

    name: str  # For flags and stored keys.
    title: str  # Its proper name, within a sentence.
    mean: Mean | None = None  # Only such objectives have row updates and estimates.
    better = "faster"  # What a walk with a lower value is.
    takes_within = False
    smooth = True  # Whether it has a gradient.
    predicted = True  # Whether its `work` is known.
    reusable = True  # Whether its `identity` tells it from every other.
    function: object = None  # The user's code, if it is theirs.
    obstacle = ""  # Why it gives no value.

    def posed(self, network: Network, states: States, within: Any) -> Objective:
        """The objective on one network, with the user's deadlines."""
        return self

    def restored(self, identity: dict[str, Any]) -> Objective:
        """The inverse of `identity`."""
        return self

    def value(self, walk: StateWalk) -> float:
        """The number to minimise."""
        return walk.passage.value

    def gradient(self, walk: StateWalk) -> np.ndarray:
        """The derivative by the probability of each move, up to a constant at each state."""
        return walk.passages.gradient(walk.passage)

    def sharpened(self, share: float) -> Objective | None:
        """For a maximum: a copy with the gradient of a smooth form, from 0 (softest) to 1."""
        return None

    def means_below(self, terrain: Terrain) -> Callable[[StateWalk], Any] | None:
        """What gives a run the passage of a mean of τ that is nowhere above the objective.

        The steps and the proofs of reversible walks are those of such a mean.
        """
        return attrgetter("passage") if self.mean else None

    def work(self, states: States) -> float:
        """What a value costs beyond π and τ, in rough seconds."""
        return 0.0

    def bound(self, steering: Steering, allowance: float) -> Bound | None:
        """A value that no walk with the steering's moves and demands is below, for so much work."""
        return None

    def is_convex(self, steering: Steering) -> bool:
        """Whether the value is convex in the flows that the steering allows."""
        return False

    def identity(self) -> dict[str, Any]:
        """Its part of what stored runs belong to."""
        return {"objective": self.name}

    def label(self, terrain: Terrain) -> str:
        """The objective in a newcomer's words, for an axis."""
        return self.title + (f", in {terrain.time_unit}" if terrain.time_unit else "")

    def heading(self, terrain: Terrain) -> str:
        """What the values in a table are, with their unit."""
        return f"{self.title}{to_targets(terrain)}, in {terrain.unit or 'travel time'}"

    def gain_words(self, terrain: Terrain) -> str:
        """What follows a percentage of gain."""
        return f"fewer {terrain.unit}" if terrain.unit else "less time"

    def is_scaled(self, terrain: Terrain) -> bool:
        """Whether the value is a time multiplied by a weight, and so no wait that anyone has."""
        return False

    def details(self) -> dict[str, Any]:
        """Short values that tell it from the same objective with other options."""
        return {}

    def beside(self, value: float) -> dict[str, float]:
        """Chances that follow from a value, and that users want to see with it."""
        return {}


def to_targets(terrain: Terrain) -> str:
    """For example `` to 3 targets``; "" where all nodes count alike."""
    count = int(np.count_nonzero(terrain.targets))
    return f" to {counted(count, 'target')}" if np.ptp(terrain.targets) else ""


def bound_on_passages(
    steering: Steering, allowance: float, targets: np.ndarray | None, **kind: bool
) -> Bound:
    """The block bound. It does not hold for a walker with memory, who gets the simple one."""
    states, (_, visits, floor) = steering.states, steering.demands
    times = states.terrain.states(states.stay).times
    question = Question(states.steps, targets, times=times, visits=visits, floor=floor, **kind)
    return Bound(simple_bound(question)) if states.memory else bound_on_walks(question, allowance)
