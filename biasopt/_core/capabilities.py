"""The larger capabilities that an engine may have, each as a protocol.

A solver never sees these objects. It gets `Windows`, `Blends` and `Arcs`, which check its
arguments, charge its budget, and document each method in full.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

import numpy as np


class Annealed(NamedTuple):
    """The outcome of annealing one window.

    Attributes
    ----------
    best, last : ndarray
        The best candidate that it met, and the one that it ended on.
    value : float
        The value of `best` by row updates, which lose digits on an ill-conditioned walk.
    proposals : int
        How many changes it scored.
    work : float
        What that cost.
    """

    best: np.ndarray
    last: np.ndarray
    value: float
    proposals: int
    work: float


class Proposal(NamedTuple):
    """A candidate that may be better, and what finding it cost."""

    candidate: np.ndarray
    evaluations: int
    work: float


class Local(Protocol):
    """Knows which variables are neighbours, and scores small changes among them cheaply.

    Solvers reach it as `Windows`. A method that scores gives NaN where it cannot be trusted.
    """

    def most_members(self, levels: np.ndarray) -> int:
        """Return how many variables fit into one window."""

    def window_work(self, members: int, levels: np.ndarray) -> float:
        """Return the work of opening a window on so many variables."""

    def combination_work(self) -> float:
        """Return the work of scoring one of the `combinations`."""

    def region(self, variable: int) -> np.ndarray:
        """Return all variables in the order of their distance from this one."""

    def groups(self, variables: np.ndarray, size: int) -> Sequence[np.ndarray]:
        """Split variables into groups of `size` that lie close together."""

    def patches(self, variables: np.ndarray, wide: bool) -> Sequence[np.ndarray]:
        """Split variables into connected parts. With `wide`, a common neighbour connects two."""

    def changes(self, candidate: np.ndarray, members: np.ndarray) -> np.ndarray:
        """Return the value with each member (row) alone at each level (column)."""

    def combinations(self, candidate: np.ndarray, members: np.ndarray) -> np.ndarray:
        """Return the value of every combination of the members' levels."""

    def anneal(
        self,
        candidate: np.ndarray,
        members: np.ndarray,
        levels: np.ndarray,
        temperatures: np.ndarray,
        rng: np.random.Generator,
        most_proposals: int,
        most_work: float,
    ) -> Annealed:
        """Sweep the members once at each temperature, or until either limit is reached."""

    def proposals(
        self,
        candidate: np.ndarray,
        members: np.ndarray,
        levels: np.ndarray,
        rng: np.random.Generator,
        most_evaluations: int,
    ) -> Iterator[Proposal]:
        """Yield the best change of the members by a model, trusting it less each time."""


class Blending(Protocol):
    """Scores mixtures of two neighbouring levels. Solvers reach it as `Blends`."""

    def slopes(self, place: np.ndarray) -> tuple[float, np.ndarray]:
        """Return the value, and a row of derivatives for the step from each level to the next."""

    def curvatures(self, place: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Estimate the second derivatives along the same steps."""


class Slope(NamedTuple):
    """A value with its gradient by logits and the flows behind it. `Arcs.slope` has the fields."""

    value: float
    gradient: np.ndarray
    flows: np.ndarray
    logits: np.ndarray
    step: np.ndarray | None = None
    lower_bound: float | None = None


class Routing(Protocol):
    """Knows the move behind each variable, which is its logit. Solvers reach it as `Arcs`."""

    reversible: bool
    convex: bool

    def moves(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the tail, the head and the weight of each variable's move."""

    def u_turns(self) -> np.ndarray:
        """Return for each variable whether its move turns straight back."""

    def hint(self) -> np.ndarray | None:
        """Return a candidate at or near the optimum, if the lower bound gave one."""

    def tour(self, allowance: float) -> tuple[np.ndarray, float] | None:
        """Return a candidate that follows a short tour, and the work of finding that.

        It is None without memory, or if the allowance of work buys no tour.
        """

    def slope(self, point: np.ndarray) -> Slope:
        """Return the value, the gradient and the flows at a point."""
