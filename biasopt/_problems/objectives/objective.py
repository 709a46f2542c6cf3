"""The objective, which is the part of a problem that turns a walk into the number to minimise."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable
from typing import Any, Self

import numpy as np

from biasopt._base.packing import pack_array, unpack_array
from biasopt._base.text import counted
from biasopt._core.identity import plain
from biasopt._markov.bounds.question import Question
from biasopt._markov.bounds.walks import Bound, bound_on_walks
from biasopt._networks.network import Network
from biasopt._problems.model.states import States
from biasopt._problems.model.terrain import Terrain
from biasopt._problems.passages.protocols import Mean, Passage
from biasopt._problems.passages.route_walk import RouteWalk
from biasopt._problems.passages.walk import StateWalk
from biasopt._problems.steering.steering import Steering


class Objective:
    """The number that a problem minimises, with its gradient, its bound and its words.

    A subclass sets `name` and `title`, and either sets `mean` or overrides `value` and `gradient`.
    All else has a default. One with options is a frozen dataclass, whose fields are those options:
    users give them as ``NAME:key=value``, and stored keys and restoring follow from them. A field
    holds a number, text, a tuple of those or an array. Caches belong in cached properties.
    """

    name: str  # For flags and stored keys.
    title: str  # Its proper name, within a sentence.
    mean: Mean | None = None  # Set if it is a plain mean of τ, which has row updates and estimates.
    better = "faster"  # What a walk with a lower value is.
    smooth = True  # Whether it has a gradient.
    is_maximum = False  # Whether its `gradient` heeds a sharpness.
    has_deadlines = False  # Whether it is about reaching targets within a time.
    from_random_moment = False  # Whether it is the targets' mean wait from a random moment.
    predicted = True  # Whether its `work` is known.
    function: object = None  # The user's code, if it is theirs.
    obstacle = ""  # Why it can give no value, if that is so.

    # Options.

    @classmethod
    def option_names(cls) -> list[str]:
        """Return the names of its fields."""
        return [field.name for field in _fields(cls)]

    def options(self) -> dict[str, Any]:
        """Return the options that differ from their defaults.

        Only these enter stored keys, so that a new option changes no old key. A default must
        therefore never change.
        """
        given = {}
        for field in _fields(type(self)):
            value = getattr(self, field.name)
            if isinstance(value, np.ndarray) or value != field.default:
                given[field.name] = value
        return given

    def check_options(self) -> None:
        """Refuse options that are wrong on any network. This is called before a file is read."""

    def posed(self, network: Network, states: States) -> Self:
        """Return the objective with its options read on this network, such as an attribute's name.

        A stored problem is restored from what this returns, and without the network's attributes.
        """
        return self

    def identity(self) -> dict[str, Any]:
        """Return its name and its options as JSON data, for the key of stored runs."""
        options = {key: _packed(value) for key, value in self.options().items()}
        return {"objective": self.name, **options}

    @classmethod
    def restored(cls, identity: dict[str, Any]) -> Self:
        """Make the objective that has this `identity`."""
        names = [name for name in cls.option_names() if name in identity]
        return cls(**{name: _unpacked(identity[name]) for name in names})

    @property
    def reusable(self) -> bool:
        """Whether its `identity` tells it from every other objective."""
        return True

    # Arithmetic.

    def value(self, walk: StateWalk) -> float:
        """Return the number to minimise. By default, that is the `mean` of τ."""
        return walk.passage.value

    def value_of_route(self, walk: RouteWalk) -> float:
        """Return the value of a closed route, which is infinite if it never visits some target.

        An objective whose `value` reads a walk's probabilities, and not its waits, overrides this.
        """
        return math.inf if walk.route.unvisited else self.value(walk)

    def gradient(self, walk: StateWalk, sharpness: float | None = None) -> np.ndarray:
        """Return the derivative by the probability of each move, up to a constant at each state.

        A maximum's own gradient sees one term only. Given a `sharpness`, from 0 (the softest) to 1,
        a maximum returns the gradient of a smooth form instead. Other objectives ignore it.
        """
        return walk.gradient()

    def lower_mean(self, terrain: Terrain) -> Callable[[StateWalk], Passage] | None:
        """Return what gives a weighted mean of τ that never exceeds this objective, if one exists.

        Reversible searches minimise that mean, and prove their bound with it. Each run calls this
        once, so the function that it gets may adapt its weights from one walk to the next.
        """
        return (lambda walk: walk.passage) if self.mean else None

    def work(self, states: States) -> float:
        """Return what a value costs beyond π and τ, in rough seconds."""
        return 0.0

    def bound(self, steering: Steering, allowance: float) -> Bound | None:
        """Return a value that no walk with the steering's moves and demands is below.

        It may take about `allowance` rough seconds. None says that no bound is known.
        """
        return None

    def is_convex(self, steering: Steering) -> bool:
        """Tell whether the value is convex in the flows that the steering allows."""
        return False

    # Words.

    def label(self, terrain: Terrain) -> str:
        """Return the objective in a newcomer's words, for an axis."""
        return self.title + (f", in {terrain.time_unit}" if terrain.time_unit else "")

    def heading(self, terrain: Terrain) -> str:
        """Say what the values in a table are, with their unit."""
        return f"{self.title}{to_targets(terrain)}, in {terrain.unit or 'travel time'}"

    def gain_words(self, terrain: Terrain) -> str:
        """Return the words that follow a percentage of gain."""
        return f"fewer {terrain.unit}" if terrain.unit else "less time"

    def is_scaled(self, terrain: Terrain) -> bool:
        """Tell whether the value is a time multiplied by a weight, and so nobody's real wait."""
        return False

    def details(self) -> dict[str, Any]:
        """Return short values that tell it from the same objective with other options."""
        return {key: value for key, value in self.options().items() if np.isscalar(value)}

    def beside(self, value: float) -> dict[str, float]:
        """Return the chances that follow from a value, and that users want to see with it."""
        return {}

    def remarks(self, terrain: Terrain) -> list[str]:
        """Return what a user should know in order to read any of its values rightly."""
        return []


def advice_on_steps(terrain: Terrain) -> list[str]:
    """Return the `remarks` of an objective of τ, which misleads where steps differ in time."""
    if terrain.times is None or not np.ptp(terrain.times):
        return []
    return [
        "this value counts from a random step, so many short steps can lower it without shortening "
        'any wait; --objective idleness (objective="idleness") counts from a random moment'
    ]


def to_targets(terrain: Terrain) -> str:
    """Return words such as `` to 3 targets``, or "" where all nodes count alike."""
    count = int(np.count_nonzero(terrain.targets))
    return f" to {counted(count, 'target')}" if np.ptp(terrain.targets) else ""


def bound_on_passages(
    steering: Steering,
    allowance: float,
    targets: np.ndarray | None,
    *,
    returns: bool = False,
    worst: bool = False,
) -> Bound:
    """Return a lower bound on a mean of τ or, with `worst`, on the largest scaled τ.

    Without `targets` the mean is weighted by π.
    """
    states = steering.states
    question = Question(
        states.steps,
        targets,
        times=states.on_nodes.times,
        visits=steering.demands.visits,
        floor=steering.demands.floor,
        returns=returns,
        worst=worst,
        memory=states.memory,
    )
    return bound_on_walks(question, allowance)


def _fields(kind: type) -> tuple[dataclasses.Field[Any], ...]:
    return dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()


def _packed(option: Any) -> Any:
    return pack_array(option) if isinstance(option, np.ndarray) else plain(option)


def _unpacked(stored: Any) -> Any:
    if isinstance(stored, dict):
        return unpack_array(stored)
    return tuple(stored) if isinstance(stored, list) else stored
