"""What the exact and the estimated ways of solving a walk have in common, and what they add."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple, Protocol, TypeVar

import numpy as np

if TYPE_CHECKING:
    from biasopt._markov.direct.chain import ExactChain


class Mean(NamedTuple):
    """Says which mean of τ a chain computes by itself. Row updates, probes and walkers do so too.

    The weights are the targets or, with `by_visits`, π. With `returns`, arriving where one began
    counts as a trip.
    """

    by_visits: bool = False
    returns: bool = False


class Passage(Protocol):
    """The solution of one walk: its π, its τ, and a mean of τ. Arrays are in node order."""

    @property
    def value(self) -> float:
        """The mean of τ, which is infinite where that overflows."""

    @property
    def pi(self) -> np.ndarray:
        """The share of the steps that end at each node."""

    @property
    def by_state(self) -> np.ndarray:
        """The share of the steps that end in each state."""

    @property
    def tau(self) -> np.ndarray:
        """The mean time to reach each node from a start drawn from π."""

    @property
    def tau_errors(self) -> np.ndarray | None:
        """The standard error of each τ_j, or None where they are exact."""

    @property
    def step_time(self) -> float:
        """The mean travel time of a step."""


P = TypeVar("P", bound=Passage)


class Passages(Protocol[P]):
    """Solves the walks on one set of states, exactly or by estimates."""

    def solve(self, walk: np.ndarray, /) -> P:
        """Solve the walk that has this probability for each move."""

    def gradient(self, passage: P, /) -> np.ndarray:
        """Return the value's derivative by each probability, up to a constant at each state."""


class Exact(Passages[P], Protocol[P]):
    """Solves walks exactly, and so can also give other means of τ."""

    @property
    def chain(self) -> ExactChain:
        """The chain on the states."""

    def reweighted(self, passage: P, weights: np.ndarray, /) -> P:
        """Return the same solution with the value Σ weights_j τ_j. No weight may be negative."""

    def idleness(self, passage: P, /) -> np.ndarray:
        """Return the mean wait for each node from a random moment. It needs travel times."""

    def idleness_gradient(self, passage: P, targets: np.ndarray, /) -> np.ndarray:
        """Return the `gradient` of the mean of `idleness` with these weights, which sum to 1."""

    def matrix(self, passage: P, /) -> np.ndarray:
        """Return the mean time from each node to each, with return times on the diagonal."""


class ExactOnNodes(Exact[P], Protocol[P]):
    """Solves walks from node to node exactly. Biases and reversible walks need what this adds."""

    @property
    def move_of_arc(self) -> np.ndarray:
        """For each of the chain's arcs, the number of its move."""

    def gradient_and_gains(self, passage: P, /) -> tuple[np.ndarray, np.ndarray]:
        """Return the gradient, and what each move gains over staying put."""

    def curvature(self, passage: P, slopes: np.ndarray, rng: np.random.Generator, /) -> np.ndarray:
        """Estimate the second derivative as each node's moves change by their `slopes`."""
