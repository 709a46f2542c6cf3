"""The steering, which is the part of a problem that turns a vector into a walk."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from biasopt._core.capabilities import Routing
from biasopt._core.space import Space
from biasopt._markov.routing.feasibility import Demands
from biasopt._problems.model.states import States
from biasopt._problems.model.terrain import Terrain
from biasopt._problems.passages.evaluator import Evaluator
from biasopt._problems.passages.protocols import Passage
from biasopt._problems.passages.walk import StateWalk
from biasopt._problems.steering.scoring import Scoring

# Turns a derivative by the probabilities of the moves into one by the entries of the vector.
PullBack = Callable[[np.ndarray], np.ndarray]


class Words(NamedTuple):
    """The words in which a steering is shown to a reader."""

    setting: str  # What an entry of a vector is called.
    legend: str  # How to read an answer, in a sentence.
    excludes_baseline: str  # Why no solver can return the unbiased walk, or "" if one can.
    facts: list[str]  # The options, a phrase each.
    details: dict[str, Any]  # Short values that may tell two problems of one name apart.


class Judge(NamedTuple):
    """The rest of a problem, as a steering needs it to give slopes during one run."""

    checked: Callable[[np.ndarray], StateWalk]  # Makes a walk of probabilities; see `Parts`.
    value: Callable[[StateWalk], float]
    gradient: Callable[[StateWalk], np.ndarray]  # At the sharpness that the solver last chose.
    lower_mean: Callable[[StateWalk], Passage] | None  # See `Objective.lower_mean`.
    convex: bool
    has_deadlines: bool  # See `Objective.has_deadlines`.
    bound_flows: Callable[[], np.ndarray | None]  # The flow on each move at the lower bound.


class Steering(ABC):
    """Turns each vector into a walk. It is immutable.

    The members at the end are what only some steerings can give. Each is None by default.
    """

    states: States  # What its walks move on.
    by_node: ClassVar[bool]  # Whether a vector has one entry for each node.

    @classmethod
    @abstractmethod
    def restored(cls, terrain: Terrain, identity: dict[str, Any]) -> Self:
        """Make the steering that has this `identity`."""

    @abstractmethod
    def identity(self) -> dict[str, Any]:
        """Return its options as JSON data, for the key of stored runs."""

    @property
    @abstractmethod
    def space(self) -> Space:
        """The vectors that solvers may try."""

    @property
    @abstractmethod
    def demands(self) -> Demands:
        """What the user demands of every walk that it makes."""

    @property
    @abstractmethod
    def unbiased(self) -> np.ndarray | None:
        """The vector of the unbiased walk, or None if no vector gives that walk."""

    @property
    @abstractmethod
    def free_nodes(self) -> np.ndarray:
        """For each node, whether solvers can change anything there."""

    @property
    @abstractmethod
    def work(self) -> float:
        """The work of turning one vector into a walk, in rough seconds."""

    @abstractmethod
    def vector(self, given: Any) -> np.ndarray:
        """Check a user's number, sequence or mapping, and return it as a vector."""

    @abstractmethod
    def steer(self, vector: np.ndarray) -> tuple[np.ndarray, PullBack]:
        """Return the probability of each move, and the way back for a derivative by those."""

    @abstractmethod
    def near(self, walk: StateWalk) -> np.ndarray:
        """Return the vector that gives this walk or, if there is none, one that resembles it."""

    @abstractmethod
    def changed(self, vector: np.ndarray) -> np.ndarray:
        """Return for each node whether the vector's walk differs there from the unbiased one."""

    @abstractmethod
    def allows(self, rule: str, walk: StateWalk) -> bool:
        """Tell whether the walk of this rule keeps to the user's demands and limits."""

    @abstractmethod
    def miniature(self, terrain: Terrain) -> Steering:
        """Return a steering with the same kernels on a small terrain, always as one object."""

    @abstractmethod
    def options(self) -> dict[str, bool | float | str | None]:
        """Return each option as one short value, also at its default, for the columns of tables."""

    @abstractmethod
    def words(self) -> Words:
        """Return the words that describe it."""

    def remarks(self, vector: np.ndarray) -> list[str]:
        """Return any notes that a user should read about this vector's walk."""
        return []

    @property
    def row_slopes(self) -> Callable[[np.ndarray], np.ndarray] | None:
        """A function that differentiates each move's probability by the variable of its node.

        Only a steering in which each variable changes one row of the walk has one.
        """
        return None

    def everywhere(self, beta: float) -> np.ndarray | None:
        """Return the vector that has this bias at every free node."""
        return None

    def fused(self, evaluator: Evaluator) -> Scoring[Any] | None:
        """Return a scoring that goes from a vector to the exact chain's value in one kernel."""
        return None

    def routing(self, judge: Judge) -> Routing | None:
        """Return the moves and flows behind the variables, for one run."""
        return None
