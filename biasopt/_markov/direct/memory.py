"""Passage times of a walk with memory, from the exact chain on its states.

Node j is the set S of the states that stand at it. With Z the chain's group inverse, the return
times r = τ_j Z_SS⁻¹ 1 and the shares of first arrivals ν = τ_j π_Sᵀ Z_SS⁻¹ follow from one small
block, and τ_j = 1/(π_Sᵀ Z_SS⁻¹ 1). Each S is a clique of the pattern, so the block is at hand.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from biasopt._base.memory import require_memory
from biasopt._base.waits import announce
from biasopt._markov.compiling import kernel
from biasopt._markov.direct.chain import ExactChain
from biasopt._markov.direct.gradient import fdf_on_arcs
from biasopt._markov.direct.idleness import Moments, TimedWalk
from biasopt._markov.turns import Turns

_CANCELLATION = 1e5  # A τ that is a difference of terms this much larger is solved for directly.
_POWER_STEPS = 3  # They find a state that is visited often, to be the ground.
_RARE_GROUND = 0.01  # Of the largest π. A ground below this is the first suspect when digits go.
_ROUNDING = 1e-12


class Inner(NamedTuple):
    """What the gradient needs, with states in the order of elimination. Times count steps."""

    w: np.ndarray
    factors: Any
    pi: np.ndarray
    h: np.ndarray  # F·1.
    q: np.ndarray  # πᵀF.
    delay: np.ndarray  # Z t, for the mean time t of a step from each state.
    returns: np.ndarray  # r, in travel time.
    arrivals: np.ndarray  # ν.
    steps: np.ndarray  # τ of each node.
    blocks: np.ndarray  # F on each node's states, block after block.
    doubtful: np.ndarray  # The nodes whose waits may have lost their digits.


class TurnPassage(NamedTuple):
    """Like `Passage`. `pi` and `tau` are those of the nodes, and `by_state` is π of the states."""

    value: float
    pi: np.ndarray
    tau: np.ndarray
    walk: np.ndarray
    by_state: np.ndarray
    step_time: float
    inner: Inner
    weights: np.ndarray | None = None

    @property
    def tau_errors(self) -> None:
        """An exact τ has no standard errors."""


def pattern_of(turns: Turns) -> sparse.csr_array:
    """The arcs of the chain: every turn, and every two states that stand at one node."""
    at = sparse.csr_array((np.ones(turns.size), (turns.node, np.arange(turns.size))))
    both = sparse.coo_array(turns.matrix(np.ones(len(turns))) + at.T @ at)
    apart = both.row != both.col
    return sparse.csr_array((both.data[apart], (both.row[apart], both.col[apart])), both.shape)


class TurnPassages:
    """What `ExactPassages` is to walks without memory. `chain` is on their `pattern_of`.

    Without `targets`, the value weights τ by π. It keeps no state, so threads may share it.
    """

    def __init__(
        self,
        chain: ExactChain,
        turns: Turns,
        times: np.ndarray | None,
        targets: np.ndarray | None,
        returns: bool,
    ) -> None:
        self.chain, self.moves, self.times = chain, turns, times
        self._targets, self._returns = targets, returns
        size, self._node = chain.size, turns.node[chain.layout.order]
        self._tail, self._head = chain.position[turns.tail], chain.position[turns.head]
        keys = chain.tail * size + chain.layout.head

        def entry(a: np.ndarray, b: np.ndarray) -> np.ndarray:
            """Among a value for each arc, followed by one for each state."""
            return np.asarray(np.where(a == b, len(keys) + a, keys.searchsorted(a * size + b)))

        self._entries, self._entry = len(keys) + size, entry(self._tail, self._head)
        self._members = np.argsort(self._node, kind="stable")
        counts = np.bincount(self._node)
        self._start = np.append(0, counts.cumsum())
        at = sparse.csr_array((np.ones(size), self._members, self._start), (len(counts), size))
        blocks = sparse.csr_array(at[self._node[self._members]])
        self._rows, self._columns = np.repeat(self._members, np.diff(blocks.indptr)), blocks.indices
        self._in_block = entry(self._rows, self._columns)
        self._reversed = entry(self._columns.astype(np.int64), self._rows)

    def solve(self, walk: np.ndarray) -> TurnPassage:
        """The value is infinite where the walk misses a node, or falls into several chains."""
        chain, w = self.chain, np.zeros(self._entries)
        w[self._entry] = walk
        w, timed = w[: -chain.size], self.times is not None
        each = np.bincount(self._tail, walk * self.times, chain.size) if timed else None
        with np.errstate(all="ignore"):
            inner, tau, doubtful = self._solved(w, self._often_visited(walk), each)
            if (
                doubtful.any()
                and not inner.pi[inner.factors.ground] > _RARE_GROUND * inner.pi.max()
            ):
                inner, tau, doubtful = self._solved(w, int(np.nanargmax([*inner.pi, -1])), each)
            pi = np.bincount(self._node, inner.pi)
            if not pi.min() > 0:
                tau[:] = math.inf
            elif doubtful.any():
                work = doubtful.sum() * chain.cost / 2
                announce(work, "this walk all but falls apart, so its exact value")
                for j in np.flatnonzero(doubtful).tolist():
                    tau[j] = inner.pi @ self._times_to(j, w, each)
            mean = 1.0 if each is None else float(inner.pi @ each)
            value = (pi if self._targets is None else self._targets) @ tau + mean * self._returns
        value = float(value) if 0 <= value < math.inf else math.inf
        return TurnPassage(value, pi, tau, walk, inner.pi[chain.position], mean, inner)

    def reweighted(self, passage: TurnPassage, weights: np.ndarray) -> TurnPassage:
        """The same walk, whose value is Σ `weights`_j τ_j. No weight may be negative."""
        return passage._replace(value=float(weights @ passage.tau), weights=weights)

    def gradient(self, passage: TurnPassage) -> np.ndarray:
        """Σ_j c_j [q_s (t_st + h_t) + π_s (Z h)_t], up to a constant at each state s.

        Here h = τ_j + Z t − Z r is the time to j, and q = τ_j π − ν Z counts the visits before it.
        The terms with both r and ν add up to Z D Z, for D made of the blocks c_j r ν.
        """
        _, factors, pi, h, q, delay, returns, arrivals, steps, *_ = passage.inner
        chain, node, mean = self.chain, self._node, passage.step_time
        own = passage.weights is None
        c = (passage.pi if self._targets is None else self._targets) if own else passage.weights
        assert c is not None

        def solved(x: np.ndarray, transposed: bool = False) -> np.ndarray:
            chain.solve(factors, x, transposed)
            return x

        with np.errstate(all="ignore"):
            total, r = c.sum(), c[node] * returns
            fr, x = solved(r.copy()), solved(c[node] * arrivals, True) - total * q
            visits = (c @ steps + x.sum() + self._returns * own) * pi - x
            pull = total * (delay + mean * h) - fr
            pull -= r * (steps + np.bincount(node, arrivals * (h - pi @ h)))[node]
            if own and self._targets is None:  # The weights move with the walk.
                pull += passage.tau[node]
            pull = solved(pull - pi @ pull)
            gradient = self._fdf(passage.inner, r, arrivals)
            s, t = self._tail, self._head
            gradient += pi[s] * pull[t] - mean * x[s] * h[t] - q[s] * fr[t]
            return np.asarray(
                gradient if self.times is None else gradient + visits[s] * (self.times + delay[t])
            )

    def idleness(self, passage: TurnPassage) -> np.ndarray:
        """Return the mean wait for each node from a random moment. It needs travel times."""
        inner = passage.inner
        walk = self._timed_walk(passage)
        with np.errstate(all="ignore"):
            moments = Moments(walk)
            idleness = moments.idleness
            each = np.bincount(walk.tail, walk.probabilities * walk.times, self.chain.size)
            for j in np.flatnonzero(inner.doubtful).tolist():
                idleness[j] = moments.remainder + moments.starts @ self._times_to(j, inner.w, each)
        return idleness

    def idleness_gradient(self, passage: TurnPassage, targets: np.ndarray) -> np.ndarray:
        """Return the derivative of the `targets`' mean idleness by each turn's probability.

        No visit to S comes before the first, so the first arrivals are (κ π_S + y_S)ᵀ Z_SS⁻¹.
        """
        inner = passage.inner
        s = self._rows
        t = self._columns
        with np.errstate(all="ignore"):
            moments = Moments(self._timed_walk(passage))
            z = inner.blocks - inner.q[t] + (inner.q.sum() - inner.h[s]) * inner.pi[t]
            try:
                shift = splu(sparse.csc_array((z, (t, s)))).solve(moments.surplus)
            except RuntimeError:  # Rounding has made a block singular.
                return np.full(len(self.moves), math.nan)
            kept = 1 - np.bincount(self._node, shift)
            arrivals = kept[self._node] * inner.arrivals + shift
            fdf = self._fdf(inner, targets[self._node] * inner.returns, arrivals)
            return moments.gradient(targets, arrivals, kept * inner.steps, fdf)

    def matrix(self, passage: TurnPassage) -> np.ndarray:
        """⟨T_ij⟩ for a walker that came to i as it does in the long run; return times at i = j."""
        size, (w, _, pi, *_) = len(passage.pi), passage.inner
        require_memory(8 * size**2, f"a {size:,} × {size:,} matrix")
        each = None
        if self.times is not None:
            each = np.bincount(self._tail, passage.walk * self.times, self.chain.size)
        columns = [np.bincount(self._node, pi * self._times_to(j, w, each)) for j in range(size)]
        return np.asarray(
            (np.transpose(columns) + passage.step_time * np.eye(size)) / passage.pi[:, None]
        )

    def _fdf(self, inner: Inner, returns: np.ndarray, arrivals: np.ndarray) -> np.ndarray:
        """Return (F D F)_ts for each turn (s, t), where D has a block r ν for each node."""
        chain = self.chain
        blocks = np.zeros(self._entries)
        blocks[self._in_block] = returns[self._rows] * arrivals[self._columns]
        on_arcs, diagonal = np.split(blocks, [-chain.size])
        found = fdf_on_arcs(chain, inner.factors, inner.w, inner.h, diagonal, on_arcs)
        return np.asarray(np.append(*found)[self._entry])

    def _timed_walk(self, passage: TurnPassage) -> TimedWalk:
        assert self.times is not None
        inner = passage.inner
        return TimedWalk(
            chain=self.chain,
            factors=inner.factors,
            pi=inner.pi,
            h=inner.h,
            q=inner.q,
            delay=inner.delay,
            returns=inner.returns,
            node=self._node,
            tau=passage.tau,
            tail=self._tail,
            head=self._head,
            probabilities=passage.walk,
            times=self.times,
        )

    def _often_visited(self, walk: np.ndarray) -> int:
        moves = self.moves
        visits = np.ones(moves.size) if walk.all() else 1.0 * (moves.closed_parts(walk) == 0)
        for _ in range(_POWER_STEPS):
            visits = moves.into(visits[moves.tail] * walk)
        return int(self.chain.position[np.argmax(visits)])

    def _solved(
        self, w: np.ndarray, ground: int, each: np.ndarray | None
    ) -> tuple[Inner, np.ndarray, np.ndarray]:
        """With one ground: the inner quantities, τ, and which τ may have lost their digits."""
        chain, ground = self.chain, min(ground, self.chain.size - 1)
        factors = chain.factorize(w, ground)
        pi, h, delay = np.zeros(chain.size), np.ones(chain.size), np.zeros(chain.size)
        arcs = slice(*chain.layout.arc_start[ground : ground + 2])
        pi[chain.layout.head[arcs]] = w[arcs]
        chain.solve(factors, pi, True)
        pi[ground] = 1.0
        pi /= pi.sum()
        q, mean = pi.copy(), 1.0
        chain.solve(factors, q, True)
        chain.solve(factors, h)
        if each is not None:
            mean = pi @ each
            delay = each - mean
            chain.solve(factors, delay)
            delay -= pi @ delay
        blocks = np.append(*chain.inverse_on_arcs(factors))[self._reversed]
        returns, arrivals = np.empty((2, chain.size))
        steps, tau, terms = np.empty((3, len(self._start) - 1))
        vectors = self._start, self._members, blocks, pi, h, q, delay, mean
        _solve_blocks(*vectors, returns, arrivals, steps, tau, terms)
        tau[(tau < 0) & (tau > -_ROUNDING * mean * steps)] = 0.0  # It is reached in no time.
        doubtful = ~(terms < _CANCELLATION * steps)
        inner = Inner(w, factors, pi, h, q, delay, returns, arrivals, steps, blocks, doubtful)
        return inner, tau, doubtful

    def _times_to(self, node: int, w: np.ndarray, each: np.ndarray | None) -> np.ndarray:
        """From each state, by an elimination of its own in which nothing is subtracted."""
        chain, there = self.chain, self._node == node
        factors = chain.factorize(
            np.where(there[chain.tail], 0.0, w), int(there.argmax()), 1.0 * there
        )
        times = np.where(there, 0.0, 1.0 if each is None else each)
        chain.solve(factors, times)
        return times


@kernel
def _solve_blocks(
    start: np.ndarray,
    members: np.ndarray,
    blocks: np.ndarray,
    pi: np.ndarray,
    h: np.ndarray,
    q: np.ndarray,
    delay: np.ndarray,
    mean: float,
    returns: np.ndarray,
    arrivals: np.ndarray,
    steps: np.ndarray,
    tau: np.ndarray,
    terms: np.ndarray,
) -> None:
    """The last five arguments, from F on each block: Z_st = F_st − q_t + (π·h − h_s) π_t.

    `terms` is |ν| |Z| |r| with the terms of Z taken apart, which rounding errors are a share of.
    """
    to_ground, widest, at = 0.0, 0, 0
    for s in range(len(q)):
        to_ground += q[s]
    for j in range(len(tau)):
        widest = max(widest, start[j + 1] - start[j])
    z = np.empty((widest + 1, 2 * widest))  # Z_SS beside its inverse, and a row for Z_SS⁻¹ 1.
    for j in range(len(tau)):
        own, k = members[start[j] :], start[j + 1] - start[j]
        for a in range(k):
            for b in range(k):
                z[a, b] = blocks[at + a * k + b] - q[own[b]] + (to_ground - h[own[a]]) * pi[own[b]]
                z[a, k + b] = a == b
        for p in range(k):
            best = p
            for a in range(p, k):
                best = a if abs(z[a, p]) > abs(z[best, p]) else best
            scale = 1 / z[best, p]
            for b in range(p, 2 * k):
                z[best, b], z[p, b] = z[p, b], z[best, b] * scale
            for a in range(k):
                factor = 0.0 if a == p else z[a, p]
                for b in range(p, 2 * k):
                    z[a, b] -= factor * z[p, b]
        rate = late = size = 0.0
        for a in range(k):
            row = column = 0.0
            for b in range(k):
                row, column = row + z[a, k + b], column + pi[own[b]] * z[b, k + a]
            z[widest, a], arrivals[own[a]] = row, column
            rate, late = rate + column, late + column * delay[own[a]]
        steps[j], tau[j] = 1 / rate, (mean - late) / rate
        for a in range(k):
            arrivals[own[a]] /= rate
            returns[own[a]] = tau[j] * z[widest, a]
            for b in range(k):
                returns[own[a]] += z[a, k + b] * delay[own[b]]
                apart = blocks[at + a * k + b] + q[own[b]] + (to_ground + h[own[a]]) * pi[own[b]]
                size += abs(arrivals[own[a]] * apart * z[widest, b] / rate)
        terms[j], at = size, at + k * k
