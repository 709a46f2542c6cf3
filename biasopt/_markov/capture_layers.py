"""The kernels of `capture`, which go through its layers tick by tick.

They stand apart so that absurd work can be priced and refused before numba is loaded.
"""

import numpy as np

from biasopt._markov.compiling import lean

# Arithmetic on subnormal numbers is many times slower, and derivatives decay into them at long
# deadlines. So layers count in a small unit, and drop what could make a subnormal product.
CERTAIN = 2.0**485
_NEGLIGIBLE = 2.0**-511


@lean
def forwards(
    tail: np.ndarray,
    head: np.ndarray,
    times: np.ndarray,
    w: np.ndarray,
    node: np.ndarray,
    targets: np.ndarray,
    deadlines: np.ndarray,
    seen: np.ndarray,
    chances: np.ndarray,
    first: int,
    stop: int,
) -> None:
    """Put P_d in the ring `seen` for first ≤ d < stop, with certainty at each column's target.

    At a target's deadline, its column of P_d itself goes into `chances`.
    """
    ring, size, width = seen.shape
    for d in range(first, stop):
        now = d % ring
        layer = seen[now]
        for i in range(size):
            for k in range(width):
                layer[i, k] = 0.0
        for e in range(len(w)):
            if times[e] <= d:
                # A negative index counts from the end, which closes the ring.
                here, there, share = layer[tail[e]], seen[now - times[e], head[e]], w[e]
                for k in range(width):
                    here[k] += share * there[k]
        for k in range(width):
            if deadlines[k] == d:
                for i in range(size):
                    chances[i, k] = layer[i, k] / CERTAIN
        for i in range(size):
            here, at = layer[i], node[i]
            for k in range(width):
                kept = 0.0 if here[k] < _NEGLIGIBLE else here[k]
                here[k] = CERTAIN if targets[k] == at else kept


@lean
def backwards(
    tail: np.ndarray,
    head: np.ndarray,
    times: np.ndarray,
    w: np.ndarray,
    node: np.ndarray,
    targets: np.ndarray,
    deadlines: np.ndarray,
    seen: np.ndarray,
    seeds: np.ndarray,
    pull: np.ndarray,
    gradient: np.ndarray,
    first: int,
    stop: int,
) -> None:
    """Add to `gradient` what the ticks stop > d ≥ first give to ∂/∂w of Σ `seeds` × chances.

    The ring `pull` holds the derivatives of that sum by the layers that are still to come.
    """
    ring, size, width = pull.shape
    for d in range(stop - 1, first - 1, -1):
        now, seen_now = d % ring, d % len(seen)
        layer = pull[now]
        for i in range(size):
            here, at = layer[i], node[i]
            for k in range(width):
                kept = 0.0 if here[k] < _NEGLIGIBLE else here[k]
                here[k] = 0.0 if targets[k] == at else kept
        for k in range(width):
            if deadlines[k] == d:
                for i in range(size):
                    layer[i, k] += seeds[i, k]
        for e in range(len(w)):
            if times[e] <= d:
                here, there = layer[tail[e]], seen[seen_now - times[e], head[e]]
                before, share = pull[now - times[e], head[e]], w[e]
                slope = 0.0
                for k in range(width):
                    slope += here[k] * there[k]
                    before[k] += share * here[k]
                gradient[e] += slope
        for i in range(size):
            for k in range(width):
                layer[i, k] = 0.0
