"""Factors of I − W that are exact on the sparse pivots and incomplete on the core.

As in the exact elimination, each pivot is the sum of what its row sends elsewhere. What the pivots
leave is a smaller walk on the core, S. There only the diagonal is updated (D-ILU), which fills
nothing in and still resolves any two nodes that pass the walker back and forth.
"""

from typing import NamedTuple

import numpy as np

from biasopt._markov.compiling import kernel
from biasopt._markov.estimate.lanes import AHEAD, load, prefetch, store
from biasopt._markov.estimate.pattern import Pattern

_LEAST_PIVOT = 1e-4  # Of the diagonal. S is singular, so a nearly complete factor would be too.


class Factors(NamedTuple):
    """I − W ≈ (I − lower) diag(pivot) (I − upper), with a number of each factor for each entry."""

    start: np.ndarray
    later: np.ndarray
    pivots: int
    upper: np.ndarray
    lower: np.ndarray
    pivot: np.ndarray
    scale: np.ndarray  # 1/pivot, and 0 for a core of one node.
    outflow: np.ndarray  # The diagonal of S, and the pivots before it.

    def transposed(self) -> "Factors":
        """The factors of (I − W)ᵀ."""
        return self._replace(upper=self.lower, lower=self.upper)


def factorize(pattern: Pattern, w: np.ndarray) -> Factors:
    """The factors for a probability on each of the caller's arcs."""
    both, nodes = np.zeros((2, len(pattern.later))), np.zeros((3, len(pattern.start) - 1))
    factors = Factors(pattern.start, pattern.later, pattern.pivots, *both, *nodes)
    _factorize(pattern, w, both, factors)
    return factors


@kernel
def _factorize(pattern: Pattern, w: np.ndarray, both: np.ndarray, factors: Factors) -> None:
    start, later, pivots, upper, lower, pivot, scale, outflow = factors
    for e in range(len(pattern.slot)):
        both[pattern.slot[e] & 1, pattern.slot[e] >> 1] = w[e]
    count = 0
    for i in range(len(pivot)):
        low, high, exact = start[i], start[i + 1], i < pivots
        sent = outflow[i]
        for p in range(low, high):
            sent += upper[p]
        outflow[i], pivot[i] = sent, max(sent + pivot[i], _LEAST_PIVOT * sent)
        step = scale[i] = 1 / pivot[i] if exact or len(pivot) > pivots + 1 else 0.0
        for p in range(low, high):
            if exact:
                for q in range(np.uint32(p + 1), high):
                    upper[pattern.pairs[count]] += lower[p] * upper[q] * step
                    lower[pattern.pairs[count]] += lower[q] * upper[p] * step
                    count += 1
            else:
                outflow[later[p]] += lower[p]
                pivot[later[p]] -= lower[p] * upper[p] * step
            upper[p] *= step
            lower[p] *= step


@kernel
def sweep_forward(factors: Factors, x: np.ndarray, first: int, last: int) -> None:
    """x ← (I − lower)⁻¹ x, with the columns from `first` to `last` of that factor."""
    start, later, _, _, lower = factors[:5]
    for i in range(first, last):
        here = load(x, i)
        for p in range(start[i], start[i + 1]):
            prefetch(x, later[np.uint32(min(p + AHEAD, len(later) - 1))])
            store(x, later[p], load(x, later[p]) + lower[p] * here)


@kernel
def sweep_back(factors: Factors, x: np.ndarray, last: int) -> None:
    """x ← (I − upper)⁻¹ diag(pivot)⁻¹ x, with the rows before `last` of that factor."""
    start, later, _, upper = factors[:4]
    for i in range(len(x) - 1, -1, -1):
        here = factors.scale[i] * load(x, i)
        if i < last:
            for p in range(start[i], start[i + 1]):
                prefetch(x, later[np.uint32(max(p - AHEAD, 0))])
                here += upper[p] * load(x, later[p])
        store(x, i, here)


@kernel
def local_diagonal(factors: Factors, pairs: np.ndarray) -> np.ndarray:
    """The diagonal of the *local inverse*, in which diag(pivot) stands in for all of S (Takahashi).

    F_kj = Σ_i upper_ki F_ij, F_jk = Σ_i F_ji lower_ik and F_kk = 1/pivot_k + Σ_j upper_kj F_jk.
    """
    start, later, pivots, upper, lower = factors[:5]
    diagonal, inner = factors.scale.copy(), start[pivots]
    right, below, count = np.zeros(inner), np.zeros(inner), len(pairs)
    for k in range(pivots - 1, -1, -1):
        low, high = np.int64(start[k]), np.int64(start[k + 1])
        for p in range(high - 1, low - 1, -1):
            right[p] += upper[p] * diagonal[later[p]]
            below[p] += diagonal[later[p]] * lower[p]
            for q in range(high - 1, p, -1):
                count -= 1
                entry = pairs[count]
                if entry < inner:
                    right[q] += upper[p] * right[entry]
                    right[p] += upper[q] * below[entry]
                    below[p] += right[entry] * lower[q]
                    below[q] += below[entry] * lower[p]
        for p in range(low, high):
            diagonal[k] += upper[p] * below[p]
    return diagonal
