"""One walk, with all that an objective or an analysis may ask of it."""

from __future__ import annotations

import math

import numpy as np
from scipy import sparse

from biasopt._base.errors import Useless
from biasopt._base.interrupts import unwrap_ctrl_c
from biasopt._problems.model.states import States
from biasopt._problems.passages.evaluator import Evaluator
from biasopt._problems.passages.protocols import Passage

OVERFLOW = (
    "on this walk some node is reached so rarely that its passage time is past the range of a "
    "double (1.8e308); use biases or logits nearer to 0"
)
HALF_STEP = 0.5  # What is left of a step, on average, at a random moment.


class StateWalk:
    """A walk, as a probability for each move of `states`. It is solved when that is first needed.

    The objectives here are given this. One that a user wrote gets the public `Walk`, a view of it.
    """

    def __init__(self, evaluator: Evaluator, states: States, probabilities: np.ndarray) -> None:
        self.evaluator = evaluator
        self.states = states
        self.probabilities = probabilities
        self.terrain = evaluator.terrain
        # A cached property would hold one lock for all walks, and so for all threads.
        self._passage: Passage | None = None

    @property
    @unwrap_ctrl_c
    def passage(self) -> Passage:
        """The walk's π and τ, and the evaluator's mean of τ. An overflow raises `Useless`."""
        if self._passage is None:
            self._passage = self.evaluator.passages(self.states).solve(self.probabilities)
        if self._passage.value == math.inf:
            raise Useless(OVERFLOW)
        return self._passage

    @property
    def idleness(self) -> np.ndarray:
        """The mean wait for each node from a random moment. τ counts from a random step."""
        if self.states.times is None:
            return np.asarray(self.passage.tau + HALF_STEP)
        return self.evaluator.exact(self.states).idleness(self.passage)

    @property
    def matrix(self) -> sparse.csr_array:
        """W, with stays on its diagonal. With memory, it carries the turns along."""
        return self.states.matrix(self.probabilities, self._visits)

    def on(self, states: States) -> np.ndarray:
        """Return its probabilities for the moves of other states, as far as those can hold them."""
        return self.states.translated(self.probabilities, self._visits, states)

    def weighted(self, weights: np.ndarray) -> Passage:
        """Return its exact solution with the value Σ weights_j τ_j. No weight may be negative."""
        return self.evaluator.exact(self.states).reweighted(self.passage, weights)

    def gradient(self, weights: np.ndarray | None = None) -> np.ndarray:
        """Return the derivative of a mean of τ by each probability, up to a constant at each state.

        The mean is the evaluator's own, or else Σ weights_j τ_j with `weights` of either sign.
        """
        if weights is not None and weights.min() < 0:
            # A chain takes no negative weight, so those make a second mean.
            falling = self.gradient(np.maximum(-weights, 0))
            rising = self.gradient(np.maximum(weights, 0)) if weights.max() > 0 else 0.0
            return np.asarray(rising - falling)
        passage = self.passage if weights is None else self.weighted(weights)
        return self.evaluator.passages(self.states).gradient(passage)

    def _visits(self) -> np.ndarray:
        return self.passage.by_state
