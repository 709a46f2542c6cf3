"""The objective after each single change in a window, and for every combination of its levels."""

import numpy as np

from biasopt._markov.compiling import Index, kernel
from biasopt._markov.updates.window import PI, Window, Z, accept, propose

# Updates are trusted while every τ is below this many times N, and 1 − r_i above its inverse.
_TRUST = 1e3


@kernel
def all_values(window: Window, value: float) -> np.ndarray:
    """The values in counting order, first member first; NaN where the updates cannot be trusted.

    Digit 0 keeps a member's level and digit k + 1 makes its move k. The walk is depth first, with a
    copy of the window for each depth, so no value is more than m updates from the main path.
    """
    nodes, levels, rows, vectors, targets = window
    levels = levels.copy()
    m, base = levels.shape
    n = rows.shape[2]
    stack_rows, stack_vectors = np.empty((m, m, 2 * base - 1, n)), np.empty((m, 3, n))
    windows = [window]
    for depth in range(1, m):
        windows.append(Window(nodes, levels, stack_rows[depth], stack_vectors[depth], targets))
    flat_rows = [each.rows.reshape(-1) for each in windows]
    flat_vectors = [each.vectors.reshape(-1) for each in windows]
    scratch, out = np.empty((3, n)), np.empty(base**m)
    digits, source, values = np.zeros(m, np.int64), np.zeros(m, np.int64), np.empty(m)
    value = value if _trusted(vectors) else np.nan
    for depth in range(m):
        values[depth] = value
    for index in range(0, len(out), base):
        last = windows[source[m - 1]]
        out[index] = values[m - 1]
        for k in range(base - 1):
            out[index + k + 1] = _checked(last, m - 1, k, values[m - 1])
        a = m - 2
        while a >= 0 and digits[a] == base - 1:
            digits[a] = 0
            a -= 1
        if a < 0:
            break
        k, child = digits[a], windows[a + 1]
        digits[a] += 1
        _copy(flat_rows[source[a]], flat_rows[a + 1], a * (2 * base - 1) * n)
        _copy(flat_vectors[source[a]], flat_vectors[a + 1], np.int64(0))
        value = _checked(child, a, k, values[a])
        accept(child, a, k, a + 1, scratch)
        value = value if _trusted(child.vectors) else np.nan
        for depth in range(a + 1, m):
            source[depth], values[depth] = a + 1, value
    return out


@kernel
def single_changes(window: Window, value: float) -> np.ndarray:
    """The value with each member (row) at each level (column); NaN where it cannot be trusted."""
    nodes, levels, rows, vectors, _ = window
    out = np.empty(levels.shape)
    before = value if _trusted(vectors) else np.nan
    for a in range(len(nodes)):
        out[a, levels[a, -1]] = value
        for k in range(levels.shape[1] - 1):
            share, starved = vectors[PI, nodes[a]] / (1 - rows[a, k, nodes[a]]), 0
            for j in range(rows.shape[2]):  # The new π_j must not be a small difference.
                starved += not _TRUST * (vectors[PI, j] + share * rows[a, k, j]) > vectors[PI, j]
            out[a, levels[a, k]] = np.nan if starved else _checked(window, a, k, before)
    return out


@kernel
def _copy(source: np.ndarray, out: np.ndarray, first: Index) -> None:
    for j in range(np.uint64(first), np.uint64(len(out))):
        out[j] = source[j]


@kernel
def _checked(window: Window, a: int, k: int, before: float) -> float:
    safe = 1 / _TRUST < 1 - window.rows[a, k, window.nodes[a]] < _TRUST
    value = propose(window, a, k)
    return value if safe and before == before else np.nan


@kernel
def _trusted(vectors: np.ndarray) -> bool:
    n, doubtful = vectors.shape[1], 0
    for j in range(n):
        doubtful += not abs(vectors[Z, j]) < _TRUST * n * vectors[PI, j]
    return doubtful == 0
