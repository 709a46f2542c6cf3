"""Walks in which each row is a mixture of two neighbouring rows from a table of levels.

`table` has the probability of each arc (column) with its node at each level (row).
"""

import numpy as np

from biasopt._markov.compiling import kernel

BLENDED_LEVELS = range(2, 6)  # How many a table may have. More would take too much memory.


@kernel
def blended(table: np.ndarray, start: np.ndarray, place: np.ndarray) -> np.ndarray:
    """The walk with each node at a `place` from 0 to the last level's number."""
    out = np.empty(table.shape[1])
    for a in range(len(place)):
        below = min(int(place[a]), len(table) - 2)
        share = place[a] - below
        for e in range(start[a], start[a + 1]):
            out[e] = (1 - share) * table[below, e] + share * table[below + 1, e]
    return out


@kernel
def blend_slopes(table: np.ndarray, start: np.ndarray, by_arc: np.ndarray) -> np.ndarray:
    """The derivative as each node (column) moves from each level (row) to the next."""
    out = np.empty((len(table) - 1, len(start) - 1))
    for k in range(len(out)):
        for a in range(len(start) - 1):
            slope = 0.0
            for e in range(start[a], start[a + 1]):
                slope += (table[k + 1, e] - table[k, e]) * by_arc[e]
            out[k, a] = slope
    return out
