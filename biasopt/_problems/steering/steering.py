"""What every steering has."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np

from biasopt._core.space import Space
from biasopt._markov.routing.feasibility import Demands
from biasopt._problems.model.states import States
from biasopt._problems.passages.evaluator import StateWalk

# Turns a derivative by the probabilities of the moves into one by the entries of the vector.
PullBack = Callable[[np.ndarray], np.ndarray]


class Words(NamedTuple):
    """A steering's fields of a `Description`, which documents them."""

    by_node: bool
    setting: str
    legend: str
    free: np.ndarray
    excludes_baseline: str
    facts: list[str]
    details: dict[str, Any]


class Steering(Protocol):
    """An immutable value that makes a walk of each vector."""

    @property
    def states(self) -> States:
        """What the walks move on."""

    @property
    def space(self) -> Space:
        """The vectors that solvers may try."""

    @property
    def demands(self) -> Demands:
        """What all of its walks keep to."""

    @property
    def unbiased(self) -> np.ndarray | None:
        """The vector of the unbiased walk, if one gives that walk."""

    @property
    def work(self) -> float:
        """That of one `steer`, in rough seconds."""

    def vector(self, given: Any) -> np.ndarray:
        """A user's number, sequence or mapping, checked."""

    def steer(self, vector: np.ndarray) -> tuple[np.ndarray, PullBack]:
        """The probability of each move, and the way back for a derivative by those."""

    def changed(self, vector: np.ndarray) -> np.ndarray:
        """For each node, whether `vector` differs there from the unbiased walk."""

    def allows(self, rule: str, walk: StateWalk) -> bool:
        """Whether the walk of this rule keeps to the user's demands and limits."""

    def remarks(self, vector: np.ndarray) -> list[str]:
        """What a user should know of this vector's walk."""

    def identity(self) -> dict[str, Any]:
        """Its part of what stored runs belong to."""

    def words(self) -> Words:
        """How it is described."""
