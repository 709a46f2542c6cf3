"""The rows of the transition matrix: w_ij ∝ A_ij · k_j^β_i."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from biasopt._markov.compiling import kernel, lean, subroutine


class Rows(NamedTuple):
    """The tables from which probabilities are made. Each array has a column for each arc."""

    logs: np.ndarray  # ln A_ij and ln k_j.
    usual: np.ndarray  # The probabilities at β = −1, 0 and 1.


def tabulate(arcs: sparse.csr_array, attribute: np.ndarray) -> Rows:
    """Make the tables for a network with the weights `arcs`, biased by `attribute` (k)."""
    logs = np.array([np.log(arcs.data), np.log(attribute)[arcs.indices]])
    usual = np.empty((3, arcs.nnz))
    start = arcs.indptr.astype(np.uint32)
    for row, beta in zip(usual, (-1.0, 0.0, 1.0), strict=True):
        _all_rows(logs, start, beta, row)
    return Rows(logs, usual)


@subroutine
def _row(logs: np.ndarray, low: int, high: int, beta: float, out: np.ndarray) -> None:
    """Write one row into `out`. It is scaled by its largest entry, so that no power overflows."""
    largest = -np.inf
    total = 0.0
    for e in range(low, high):
        out[e] = logs[0, e] + beta * logs[1, e]
        largest = max(largest, out[e])
    for e in range(low, high):
        out[e] = np.exp(out[e] - largest)
        total += out[e]
    for e in range(low, high):
        out[e] /= total


@lean
def _all_rows(logs: np.ndarray, start: np.ndarray, beta: float, out: np.ndarray) -> None:
    for i in range(len(start) - 1):
        _row(logs, start[i], start[i + 1], beta, out)


@kernel
def probabilities(rows: Rows, start: np.ndarray, order: np.ndarray, beta: np.ndarray) -> np.ndarray:
    """Return the probability of each arc, for `beta` in the caller's node order."""
    logs, usual = rows
    out = np.empty(logs.shape[1])
    for i in range(len(order)):
        bias = beta[order[i]]
        if (abs(bias) == 1) | (bias == 0):
            level = np.uint32(bias + 1)
            for e in range(start[i], start[i + 1]):
                out[e] = usual[level, e]
        else:
            _row(logs, start[i], start[i + 1], bias, out)
    return out


@kernel
def chain_rule(start: np.ndarray, w: np.ndarray, logs: np.ndarray, arcs: np.ndarray) -> np.ndarray:
    """Turn a derivative by the probabilities of the `arcs` into one by each β_a.

    It uses ∂w_ab/∂β_a = w_ab (ln k_b − ⟨ln k⟩_a).
    """
    out = np.empty(len(start) - 1)
    for a in range(len(out)):
        first = logs[start[a]]  # Measured from here, a masked node's gradient is exactly 0.
        mean = slope = total = 0.0
        for e in range(start[a], start[a + 1]):
            mean += w[e] * (logs[e] - first)
            slope += w[e] * arcs[e]
        for e in range(start[a], start[a + 1]):
            total += w[e] * (logs[e] - first - mean) * (arcs[e] - slope)
        out[a] = total
    return out
