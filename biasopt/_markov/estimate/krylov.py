"""Solve with the core's walk S by BiCGSTAB, for each lane of a block at once.

S is singular, and is solved as it stands: any solution will do, and grounding a node would add one
tiny eigenvalue. The incomplete factors are applied from both sides, which by Eisenstat's identity
costs one pass over the entries for the matrix and its preconditioner together.
"""

from typing import NamedTuple

import numpy as np

from biasopt._markov.compiling import kernel
from biasopt._markov.estimate.factors import Factors
from biasopt._markov.estimate.lanes import (
    AHEAD,
    block,
    load,
    prefetch,
    ratio,
    store,
    total,
    where_above,
    zero,
)

_VECTORS = 7
_RESTART = 150  # Iterations, after which a breakdown or a drifting residual is put right.
# A solution this much larger than its source has lost the digits that would show its error.
_MOST_GROWTH = 1e9


class NotConverged(Exception):
    """An iterative solve did not reach its tolerance, so there is no number."""


class Accuracy(NamedTuple):
    """When solves stop."""

    probes: float  # The residual of a probe, relative to its source.
    stationary: float  # The mean relative imbalance of π.
    iterations: int  # After this many, a solve has failed.


def solve_core(
    factors: Factors, x: np.ndarray, weights: np.ndarray, tolerance: float, most: int
) -> int:
    """Solve in place on the core's rows of x, between the two sweeps, and count the iterations.

    Residuals are measured with a weight for each node. It raises `NotConverged` unless the true
    residual of every lane is within `tolerance` after at most `most` iterations.
    """
    core = x[factors.pivots :]
    rows = _VECTORS * len(core)
    room = tuple((block(rows) if x.ndim == 2 else np.zeros(rows)).reshape(-1, *core.shape))
    iterations = _bicgstab(factors, core, weights[factors.pivots :], room, tolerance, most)
    if iterations < 0:
        raise NotConverged
    core[:] = room[0]
    return iterations


@kernel
def _multiply(factors: Factors, x: np.ndarray, out: np.ndarray, back: np.ndarray) -> None:
    """out ← (I − lower)⁻¹ S (I − upper)⁻¹ D⁻¹ x, with D = diag(pivot).

    S = (I − lower) D + D (I − upper) − (2 D − diag S), so with t = (I − upper)⁻¹ D⁻¹ x this is
    D t + (I − lower)⁻¹ (x − (2 D − diag S) t).
    """
    start, later, first, upper, lower, pivot, scale, outflow = factors
    for a in range(len(x) - 1, -1, -1):
        i = np.uint32(first + a)
        given = load(x, a)
        here = scale[i] * given
        for p in range(start[i], start[i + 1]):
            prefetch(back, later[np.uint32(max(p - AHEAD, 0))] - first)
            here += upper[p] * load(back, later[p] - first)
        store(back, a, here)
        store(out, a, given - (2 * pivot[i] - outflow[i]) * here)
    for a in range(len(x)):
        i = np.uint32(first + a)
        here = load(out, a)
        for p in range(start[i], start[i + 1]):
            prefetch(out, later[np.uint32(min(p + AHEAD, len(later) - 1))] - first)
            b = later[p] - first
            store(out, b, load(out, b) + lower[p] * here)
        store(out, a, here + pivot[i] * load(back, a))


@kernel
def _bicgstab(
    factors: Factors, b: np.ndarray, weights: np.ndarray, room: tuple, tolerance: float, most: int
) -> int:
    """The iterations, or −1. The solution is left in the first array of `room`, which are zeros."""
    u, r, shadow, p, v, t, back = room
    source, ones = zero(b), zero(b) + 1.0
    for a in range(len(b)):
        source += weights[a] * load(b, a) * load(b, a)
    goal, iterations = tolerance**2 * source, 0
    while True:
        if iterations:
            _multiply(factors, u, v, back)
        left = size = zero(b)
        for a in range(len(b)):
            here = load(b, a) - load(v, a)
            store(r, a, here)
            store(p, a, here)
            store(shadow, a, weights[a] * here)
            left += weights[a] * here * here
            size += weights[a] * load(u, a) * load(u, a)
        if not total(left) < np.inf or total(where_above(size, _MOST_GROWTH**2 * source, ones)):
            return -1
        if not total(where_above(left, goal, ones)):
            return iterations
        if iterations >= most:
            return -1
        rho = left
        for _ in range(min(_RESTART, most - iterations)):
            iterations += 1
            active = where_above(left, goal, ones)  # A lane that has converged stands still.
            _multiply(factors, p, v, back)
            along = zero(b)
            for a in range(len(b)):
                along += load(shadow, a) * load(v, a)
            alpha = active * ratio(rho, along)
            for a in range(len(b)):
                store(r, a, load(r, a) - alpha * load(v, a))
            _multiply(factors, r, t, back)
            overlap = length = zero(b)
            for a in range(len(b)):
                here = weights[a] * load(t, a)
                overlap += here * load(r, a)
                length += here * load(t, a)
            omega, before = active * ratio(overlap, length), rho
            left = rho = zero(b)
            for a in range(len(b)):
                store(u, a, load(u, a) + alpha * load(p, a) + omega * load(r, a))
                here = load(r, a) - omega * load(t, a)
                store(r, a, here)
                left += weights[a] * here * here
                rho += load(shadow, a) * here
            if not total(left) < np.inf or not total(where_above(left, goal, ones)):
                break
            beta = ratio(rho * alpha, before * omega)
            for a in range(len(b)):
                store(p, a, load(r, a) + beta * (load(p, a) - omega * load(v, a)))
