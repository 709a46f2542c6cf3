"""π, with the same relative accuracy at every node.

A target's passage time is about 1/π_j, so the rarest nodes matter most. Each round of the iteration
is therefore weighted by the flows that the round before it found.
"""

import numpy as np

from biasopt._markov.compiling import kernel
from biasopt._markov.estimate.factors import Factors, sweep_back, sweep_forward
from biasopt._markov.estimate.krylov import Accuracy, NotConverged, solve_core

_MOST_ROUNDS = 60
_FAR = 0.5  # A mean imbalance above this is first evened out node by node.
_LEAST_SHARE = 0.02  # What a correction may leave of an entry, which must stay positive.
_ROUND_GAIN = 1e-4  # A round aims no lower, since its weights are only as good as its guess.
_MARGIN = 0.3


def stationary(factors: Factors, guess: np.ndarray, accuracy: Accuracy) -> tuple[np.ndarray, int]:
    """π from any positive `guess`, and the iterations that it took."""
    first, n, backward = factors.pivots, len(guess), factors.transposed()
    pi, outflow, iterations = guess.copy(), factors.outflow[first:], 0
    for _ in range(_MOST_ROUNDS):
        x, core = _inflow(factors, pi), pi[first:]
        flow = core * outflow
        gain = x[first:] / flow
        imbalance = np.sqrt(np.mean(np.square(gain - 1))) if n > first + 1 else 0.0
        if imbalance <= accuracy.stationary:
            _extend(factors, pi)
            pi /= pi.sum()
            if pi.min() > 0:  # Otherwise it has underflowed, or is NaN.
                return pi, iterations
            break
        if not np.isfinite(imbalance):
            break
        if imbalance > _FAR:
            core *= np.sqrt(gain)
            continue
        x[first:] -= flow
        weights = np.concatenate([pi[:first], flow]) ** -2
        tolerance = max(_MARGIN * accuracy.stationary / imbalance, _ROUND_GAIN)
        sweep_forward(backward, x, first, n)
        iterations += solve_core(backward, x, weights, tolerance, accuracy.iterations - iterations)
        sweep_back(backward, x, n)
        core[:] = np.maximum(core + x[first:], _LEAST_SHARE * core)
    raise NotConverged


@kernel
def _inflow(factors: Factors, pi: np.ndarray) -> np.ndarray:
    """What each node of the core receives from the others in one step of S."""
    start, later, first, upper, lower, pivot = factors[:6]
    inflow = np.zeros(len(pi))
    for i in range(first, len(pi)):
        sent, received = pi[i] * pivot[i], 0.0
        for p in range(start[i], start[i + 1]):
            inflow[later[p]] += sent * upper[p]
            received += pi[later[p]] * lower[p]
        inflow[i] += received * pivot[i]
    return inflow


@kernel
def _extend(factors: Factors, pi: np.ndarray) -> None:
    """π on the pivots from π on the core, as sums of positive terms."""
    start, later, pivots, _, lower = factors[:5]
    for k in range(pivots - 1, -1, -1):
        pi[k] = 0.0
        for p in range(start[k], start[k + 1]):
            pi[k] += pi[later[p]] * lower[p]
