"""The wait for each node from a random moment, where τ counts from the end of a random step.

A random moment falls within move m with the chance x_m t_m/μ, where x is the flow and t the time.
The walker first ends that move, which leaves it in a state drawn from some σ. The time from each
state to node j is h = τ_j + Z t − Z r, where r holds the return times of j's states. So one more
solve, for y = Zᵀσ, gives σ·h for all nodes at once.
"""

from typing import NamedTuple

import numpy as np

from biasopt._markov.direct.chain import AnyFactors, ExactChain


class TimedWalk(NamedTuple):
    """A solved walk with travel times, with or without memory. States are in elimination order."""

    chain: ExactChain
    factors: AnyFactors
    pi: np.ndarray
    h: np.ndarray  # F·1.
    q: np.ndarray  # πᵀF.
    delay: np.ndarray  # Z t, for the mean time t of a step from each state.
    returns: np.ndarray  # r.
    node: np.ndarray  # Where each state stands.
    tau: np.ndarray  # By node.
    tail: np.ndarray  # This and the rest are by move.
    head: np.ndarray
    probabilities: np.ndarray
    times: np.ndarray


class Moments:
    """What follows for one walk when its clock starts at a random moment.

    Attributes
    ----------
    starts : σ, the chance of each state at the end of the move that is under way.
    remainder : the mean time until that move ends.
    surplus : y, the visits that a start from σ pays to each state beyond those of a start from π.
    """

    def __init__(self, walk: TimedWalk) -> None:
        self._walk = walk
        spent = walk.pi[walk.tail] * walk.probabilities * walk.times
        self._step_time = float(spent.sum())
        shares = spent / (self._step_time or 1.0)
        self.remainder = float(shares @ walk.times) / 2
        self.starts = np.bincount(walk.head, shares, walk.chain.size)
        surplus = self._solved(self.starts - shares.sum() * walk.pi, transposed=True)
        self.surplus = surplus - surplus.sum() * walk.pi

    @property
    def idleness(self) -> np.ndarray:
        """The mean wait for each node, which is the remainder + τ_j + σ·Z t − y·r."""
        walk = self._walk
        saved = np.bincount(walk.node, self.surplus * walk.returns)
        return np.asarray(self.remainder + walk.tau + self.starts @ walk.delay - saved)

    def gradient(
        self, targets: np.ndarray, arrivals: np.ndarray, steps: np.ndarray, fdf: np.ndarray
    ) -> np.ndarray:
        """Return the derivative of the `targets`' mean idleness by the probability of each move.

        From σ, the visits before node j are κ_j π + y − Zᵀν. Here `arrivals` holds ν, each state's
        share of the first arrivals at its node, and `steps` holds κ. `fdf` has (F D F)_ba for each
        move (a, b), where D is made of the blocks c_j r ν.
        """
        walk = self._walk
        pi = walk.pi
        a = walk.tail
        b = walk.head
        weighted_returns = targets[walk.node] * walk.returns
        fr = self._solved(weighted_returns)
        zr = self._deviation(weighted_returns)

        # With σ held, a move changes the wait by the visits to its tail times the time after it.
        arrived = self._solved(targets[walk.node] * arrivals, transposed=True) - walk.q
        visits = (targets @ steps + arrived.sum()) * pi + self.surplus - arrived
        gradient = visits[a] * (walk.times + walk.delay[b]) - self.surplus[a] * zr[b]
        gradient += fdf - self._step_time * arrived[a] * walk.h[b] - walk.q[a] * fr[b]
        lead = steps + np.bincount(walk.node, arrivals * (walk.h - pi @ walk.h))

        # σ and the remainder follow the flows. `by_flow` is the derivative by each of those.
        waits = walk.delay - zr
        excess = walk.times / 2 + waits[b] - self.remainder - self.starts @ waits
        by_flow = walk.times * excess / self._step_time
        pull = np.bincount(a, walk.probabilities * by_flow, len(pi))
        pull -= weighted_returns * lead[walk.node]
        return np.asarray(gradient + pi[a] * (by_flow + self._deviation(pull)[b]))

    def _solved(self, x: np.ndarray, transposed: bool = False) -> np.ndarray:
        """Return F x, or Fᵀ x."""
        x = x.copy()
        self._walk.chain.solve(self._walk.factors, x, transposed)
        return x

    def _deviation(self, x: np.ndarray) -> np.ndarray:
        """Return Z x."""
        pi = self._walk.pi
        x = self._solved(x - pi @ x)
        return np.asarray(x - pi @ x)
