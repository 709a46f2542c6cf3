"""Passage times of any walk, with stays and travel times, on top of the exact chain."""

import math
from typing import NamedTuple

import numpy as np

from biasopt._markov.direct.chain import ExactChain, State
from biasopt._markov.direct.curvature import curvature
from biasopt._markov.direct.gradient import arc_gradient, fdf_on_arcs, solved
from biasopt._markov.direct.idleness import Moments, TimedWalk
from biasopt._markov.moves import Moves

_ROUNDING = 1e-12  # Of the two terms whose difference is a passage time.


class Passage(NamedTuple):
    """What is known of one walk. `pi` and `tau` are in the caller's node order.

    With t the mean time of a step from each node, `step_time` is μ = π·t, and `delay` is Z t in the
    order of elimination. `steps` is the state of the same walk with every step taking 1.
    `weights`, in the order of elimination, replace the chain's targets.
    """

    value: float
    pi: np.ndarray
    tau: np.ndarray
    walk: np.ndarray
    steps: State
    step_time: float = 1.0
    delay: np.ndarray | None = None
    weights: np.ndarray | None = None

    @property
    def by_state(self) -> np.ndarray:
        """Without memory, the states are the nodes."""
        return self.pi

    @property
    def tau_errors(self) -> None:
        """An exact τ has no standard errors."""


class ExactPassages:
    """Scores a probability for each of `moves`. It keeps no state, so threads may share it.

    `times` has the time of each move, or is None to count steps. With `returns`, arriving where one
    began counts as a trip, which turns Kemeny's constant into the patrol time μ (K + 1).
    """

    def __init__(
        self, chain: ExactChain, moves: Moves, times: np.ndarray | None, returns: bool
    ) -> None:
        self.chain, self.moves, self.times, self._returns = chain, moves, times, returns
        order = chain.layout.order.astype(np.int64)
        self.move_of_arc = moves.find(order[chain.tail], order[chain.layout.head])
        self._entry = np.append(np.argsort(self.move_of_arc), moves.arcs + chain.position)
        self._tail, self._head = chain.position[moves.tail], chain.position[moves.head]

    def solve(self, walk: np.ndarray) -> Passage:
        """τ_j = μ Z_jj/π_j − (Z t)_j. The value is infinite where that overflows."""
        chain, place = self.chain, self.chain.position
        state = chain.state(walk[self.move_of_arc])  # The elimination never reads a stay.
        if self.times is None or state.value == math.inf:
            value = state.value + self._returns
            return Passage(value, state.pi[place], state.tau[place], walk, state)
        each = np.bincount(self._tail, walk * self.times, chain.size)
        mean, delay = float(state.pi @ each), self._deviation(state, each)
        with np.errstate(all="ignore"):
            tau = mean * state.tau - delay
            # A node that is reached in no time must not come out below 0.
            tau[(tau < 0) & (tau > -_ROUNDING * mean * state.tau)] = 0.0
            value = (state.pi if chain.kemeny else chain.targets) @ tau + mean * self._returns
        value = float(value) if 0 <= value < math.inf else math.inf
        return Passage(value, state.pi[place], tau[place], walk, state, mean, delay)

    def reweighted(self, passage: Passage, weights: np.ndarray) -> Passage:
        """The same walk, whose value is Σ `weights`_j τ_j. No weight may be negative."""
        order = self.chain.layout.order
        return passage._replace(value=float(weights @ passage.tau), weights=weights[order])

    def gradient(self, passage: Passage) -> np.ndarray:
        """The derivative by the probability of each move, up to a constant at each node."""
        with np.errstate(all="ignore"):
            in_steps = self._in_steps(passage, self.moves.stay)
            return self._timed(passage, in_steps[self._entry[: len(self.moves)]])

    def gradient_and_gains(self, passage: Passage) -> tuple[np.ndarray, np.ndarray]:
        """The gradient, and μ times what each move gains in steps over staying put instead."""
        moves = self.moves
        with np.errstate(all="ignore"):
            in_steps = self._in_steps(passage, True)[self._entry]
            own, of_stay = in_steps[: len(moves)], in_steps[moves.arcs + moves.tail]
            return self._timed(passage, own), passage.step_time * (of_stay - own)

    def idleness(self, passage: Passage) -> np.ndarray:
        """Return the mean wait for each node from a random moment. It needs travel times."""
        with np.errstate(all="ignore"):
            return Moments(self._timed_walk(passage)).idleness

    def idleness_gradient(self, passage: Passage, targets: np.ndarray) -> np.ndarray:
        """Return the derivative of the `targets`' mean idleness by each move's probability."""
        chain = self.chain
        state = passage.steps
        with np.errstate(all="ignore"):
            walk = self._timed_walk(passage)
            moments = Moments(walk)
            steps = (state.tau - moments.surplus / state.pi)[chain.position]
            diagonal = targets[walk.node] * walk.returns
            fdf = np.append(*fdf_on_arcs(chain, state.factors, state.w, state.h, diagonal))
            on_moves = fdf[self._entry[: len(self.moves)]]
            return moments.gradient(targets, np.ones(chain.size), steps, on_moves)

    def curvature(
        self, passage: Passage, slopes: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        """An estimate of the second derivative as each node's arcs move by their `slopes`."""
        with np.errstate(all="ignore"):
            in_steps = curvature(self.chain, passage.steps, slopes[self.move_of_arc], rng)
        return np.asarray(passage.step_time * in_steps[self.chain.position])

    def matrix(self, passage: Passage) -> np.ndarray:
        """⟨T_ij⟩, with the return times μ/π_i on the diagonal."""
        each = None if self.times is None else self.moves.out_of(passage.walk * self.times)
        times = self.chain.passage_time_matrix(passage.steps.w, each)
        np.fill_diagonal(times, passage.step_time / passage.pi)
        return times

    def _timed_walk(self, passage: Passage) -> TimedWalk:
        assert self.times is not None
        assert passage.delay is not None
        state = passage.steps
        return TimedWalk(
            chain=self.chain,
            factors=state.factors,
            pi=state.pi,
            h=state.h,
            q=state.q,
            delay=passage.delay,
            returns=passage.step_time / state.pi,
            node=self.chain.layout.order.astype(np.int64),
            tau=passage.tau,
            tail=self._tail,
            head=self._head,
            probabilities=passage.walk,
            times=self.times,
        )

    def _in_steps(self, passage: Passage, stays: bool) -> np.ndarray:
        if (weights := passage.weights) is None:
            return arc_gradient(self.chain, passage.steps, stays)
        total = weights.sum()
        return np.asarray(total * arc_gradient(self.chain, passage.steps, stays, weights / total))

    def _timed(self, passage: Passage, in_steps: np.ndarray) -> np.ndarray:
        """μ g_ab + (S π_a − (Zᵀc)_a) (t_ab + (Z t)_b) + π_a (Z² t)_b.

        Here g is the gradient of the value S in steps, and c holds the targets.
        """
        chain, state, delay = self.chain, passage.steps, passage.delay
        if delay is None:
            return in_steps
        weights = chain.targets if passage.weights is None else passage.weights
        by_visits = not len(weights)
        value = state.value + self._returns if passage.weights is None else weights @ state.tau
        slope, pull = passage.step_time * in_steps, value * state.pi
        if not by_visits:  # For c = π both terms vanish, as πᵀZ = 0.
            total = 1.0 if passage.weights is None else weights.sum()
            visits = solved(chain, state, weights - total * state.pi, transposed=True)
            pull -= visits - visits.sum() * state.pi
            slope += total * state.pi[self._tail] * self._deviation(state, delay)[self._head]
        return np.asarray(slope + pull[self._tail] * (self.times + delay[self._head]))

    def _deviation(self, state: State, x: np.ndarray) -> np.ndarray:
        """Z x."""
        x = solved(self.chain, state, x - state.pi @ x)
        return np.asarray(x - state.pi @ x)
