"""One walk's Green function G = Z diag(π)⁻¹, whose diagonal is τ, applied to blocks of probes."""

from functools import cached_property

import numpy as np

from biasopt._markov.compiling import Flag, kernel
from biasopt._markov.estimate.factors import (
    Factors,
    factorize,
    local_diagonal,
    sweep_back,
    sweep_forward,
)
from biasopt._markov.estimate.krylov import Accuracy, solve_core
from biasopt._markov.estimate.lanes import block, load, store, zero
from biasopt._markov.estimate.pattern import Pattern
from biasopt._markov.estimate.stationary import stationary
from biasopt._markov.estimate.wells import barrier

_TINY = 1e-300


class Green:
    """The factors and π of the walk `w`, in the order of elimination. Threads may share it.

    The *local* Green function is the one of the local inverse. Its diagonal is known exactly, and
    it holds most of what joins a whisker's nodes to each other, so probes need only measure the
    rest: it is their control variate.

    Attributes
    ----------
    iterations : list of int
        Those of each solve so far, beginning with the one for π.
    """

    def __init__(
        self, pattern: Pattern, w: np.ndarray, guess: np.ndarray, accuracy: Accuracy
    ) -> None:
        self._pairs, self._accuracy, self.tolerance = pattern.pairs, accuracy, accuracy.probes
        self._factors = factorize(pattern, w)
        with np.errstate(all="ignore"):
            self.pi, iterations = stationary(self._factors, guess, accuracy)
        self.iterations = [iterations]

    def apply(self, probes: np.ndarray) -> np.ndarray:
        """G times a block."""
        return self._solve(self._source(probes, False), False)

    def apply_transposed(self, probes: np.ndarray) -> np.ndarray:
        """Zᵀ times a block, which is π∘Gᵀ times it."""
        return self._solve(self._source(probes, True), True)

    def apply_with_local(self, probes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """G times a block, and the local Green function times it."""
        x, local = self._source(probes, False), block(len(probes))
        local[:] = x
        sweep_back(self._factors, local, self._factors.pivots)
        _centre(local, self.pi, False)
        return self._solve(x, False), local

    @cached_property
    def split_error(self) -> float:
        """The relative error that π may have between parts of the walk that hardly meet."""
        return self._accuracy.stationary / max(barrier(self._factors, self.pi), _TINY)

    @cached_property
    def local_times(self) -> tuple[np.ndarray, np.ndarray]:
        """The diagonal of the local Green function, and the size of the terms that gave it.

        As on the exact path, it is (F_jj − q_j)/π_j + π·h − h_j with h = F·1 and q = πᵀF.
        """
        factors, pi = self._factors, self.pi
        h, q = np.ones(len(pi)), pi.copy()
        for side, x in ((factors, h), (factors.transposed(), q)):
            sweep_forward(side, x, 0, side.pivots)
            sweep_back(side, x, side.pivots)
        with np.errstate(all="ignore"):
            gained = local_diagonal(factors, self._pairs) / pi + q.sum()
            return gained - q / pi - h, gained

    def _side(self, transposed: bool) -> Factors:
        return self._factors.transposed() if transposed else self._factors

    def _source(self, probes: np.ndarray, transposed: bool) -> np.ndarray:
        """The right-hand sides, after the exact pivots."""
        x = block(len(probes))
        _balance(probes, self.pi, x, transposed)
        sweep_forward(self._side(transposed), x, 0, self._factors.pivots)
        return x

    def _solve(self, x: np.ndarray, transposed: bool) -> np.ndarray:
        factors, (tolerance, _, most) = self._side(transposed), self._accuracy
        # With these weights a reversible walk is symmetric, and a residual is about an error in 𝒯.
        with np.errstate(all="ignore"):
            weights = factors.scale / self.pi if transposed else factors.scale * self.pi
        sweep_forward(factors, x, factors.pivots, len(x))
        self.iterations.append(solve_core(factors, x, weights, tolerance, most))
        sweep_back(factors, x, len(x))
        _centre(x, self.pi, transposed)
        return x


@kernel
def _balance(probes: np.ndarray, pi: np.ndarray, out: np.ndarray, transposed: Flag) -> None:
    """A source that sums to 0, ζ − π Σζ, and unless `transposed` that over π."""
    excess = zero(probes)
    for j in range(len(pi)):
        excess += load(probes, j)
    for j in range(len(pi)):
        store(out, j, (load(probes, j) - pi[j] * excess) * (1.0 if transposed else 1 / pi[j]))


@kernel
def _centre(x: np.ndarray, pi: np.ndarray, transposed: Flag) -> None:
    """Of all solutions, that of the group inverse: x − 1 (π·x), or x − π Σx."""
    mean = zero(x)
    for j in range(len(pi)):
        mean += (1.0 if transposed else pi[j]) * load(x, j)
    for j in range(len(pi)):
        store(x, j, load(x, j) - (pi[j] if transposed else 1.0) * mean)
