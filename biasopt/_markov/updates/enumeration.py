"""The objective after each single change in a window, and for every combination of its levels."""

import numpy as np

from biasopt._markov.compiling import Index, lean, subroutine
from biasopt._markov.updates.window import PI, Window, Z, accept, propose

# Updates are trusted while every τ is below this many times N, and 1 − r_i above its inverse.
_TRUST = 1e3


def all_values(window: Window, value: float) -> np.ndarray:
    """The values in counting order, first member first; NaN where the updates cannot be trusted.

    Digit 0 keeps a member's level and digit k + 1 makes its move k. The walk is depth first, with a
    copy of the window for each depth, so no value is more than m updates from the main path.
    """
    m, base = window.levels.shape
    rows, vectors = np.empty((m, *window.rows.shape)), np.empty((m, *window.vectors.shape))
    rows[0], vectors[0], out = window.rows, window.vectors, np.empty(base**m)
    stack = window.nodes, window.levels.copy(), rows, vectors, window.targets
    flat, scratch = (rows.reshape(m, -1), vectors.reshape(m, -1)), np.empty_like(window.vectors)
    _count_through(stack, flat, np.full(m, value), np.zeros((2, m), np.int64), scratch, out)
    return out


@lean
def _count_through(
    stack: tuple,
    flat: tuple,
    values: np.ndarray,
    counters: np.ndarray,
    scratch: np.ndarray,
    out: np.ndarray,
) -> None:
    """`stack` is a window with rows and vectors for each depth, and `flat` holds those as lines."""
    nodes, levels, rows, vectors, targets = stack
    (m, base), digits, source = levels.shape, counters[0], counters[1]
    if not _trusted(vectors[0]):
        for depth in range(m):
            values[depth] = np.nan
    for index in range(0, len(out), base):
        last = Window(nodes, levels, rows[source[m - 1]], vectors[source[m - 1]], targets)
        out[index] = values[m - 1]
        for k in range(base - 1):
            out[index + k + 1] = _checked(last, m - 1, k, values[m - 1])
        a = m - 2
        while a >= 0 and digits[a] == base - 1:
            digits[a] = 0
            a -= 1
        if a < 0:
            break
        k, child = digits[a], Window(nodes, levels, rows[a + 1], vectors[a + 1], targets)
        digits[a] += 1
        _copy(flat[0][source[a]], flat[0][a + 1], a * (2 * base - 1) * rows.shape[3])
        _copy(flat[1][source[a]], flat[1][a + 1], np.int64(0))
        value = _checked(child, a, k, values[a])
        accept(child, a, k, a + 1, scratch)
        value = value if _trusted(child.vectors) else np.nan
        for depth in range(a + 1, m):
            source[depth], values[depth] = a + 1, value


def single_changes(window: Window, value: float) -> np.ndarray:
    """The value with each member (row) at each level (column); NaN where it cannot be trusted."""
    out = np.empty(window.levels.shape)
    _score_each(window, value, out)
    return out


@lean
def _score_each(window: Window, value: float, out: np.ndarray) -> None:
    nodes, levels, rows, vectors, _ = window
    before = value if _trusted(vectors) else np.nan
    for a in range(len(nodes)):
        out[a, levels[a, -1]] = value
        for k in range(levels.shape[1] - 1):
            share, starved = vectors[PI, nodes[a]] / (1 - rows[a, k, nodes[a]]), 0
            for j in range(rows.shape[2]):  # The new π_j must not be a small difference.
                starved += not _TRUST * (vectors[PI, j] + share * rows[a, k, j]) > vectors[PI, j]
            out[a, levels[a, k]] = np.nan if starved else _checked(window, a, k, before)


@subroutine
def _copy(source: np.ndarray, out: np.ndarray, first: Index) -> None:
    for j in range(np.uint64(first), np.uint64(len(out))):
        out[j] = source[j]


@subroutine
def _checked(window: Window, a: int, k: int, before: float) -> float:
    safe = 1 / _TRUST < 1 - window.rows[a, k, window.nodes[a]] < _TRUST
    value = propose(window, a, k)
    return value if safe and before == before else np.nan


@subroutine
def _trusted(vectors: np.ndarray) -> bool:
    n, doubtful = vectors.shape[1], 0
    for j in range(n):
        doubtful += not abs(vectors[Z, j]) < _TRUST * n * vectors[PI, j]
    return doubtful == 0
