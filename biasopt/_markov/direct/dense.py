"""Invert the dense core on BLAS, without a subtraction."""

from functools import partial

import numpy as np

from biasopt._base.threads import in_threads
from biasopt._markov.compiling import kernel
from biasopt._markov.direct.blas import add_product, multiply

_BLOCK = 32
_PANEL = 256  # The rows in one piece of a large matrix. It is fixed, as the last bits depend on it.


@kernel
def _invert_small(rates: np.ndarray, leak: np.ndarray) -> None:
    """`invert`, one pivot at a time."""
    n = len(leak)
    row = np.empty(n)
    for k in range(n):
        pivot = leak[k]
        for j in range(k + 1, n):
            pivot += rates[k, j]
        rates[k, k] = 1.0
        for j in range(n):
            row[j] = rates[k, j] / pivot
        lost = leak[k] / pivot
        for i in range(n):
            factor, rates[i, k] = rates[i, k], 0.0
            leak[i] += factor * lost
            for j in range(n):
                rates[i, j] += factor * row[j]
        for j in range(n):
            rates[k, j] = row[j]


@kernel
def invert(rates: np.ndarray, leak: np.ndarray) -> None:
    """Replace `rates` by the inverse of diag(rates·1 + leak) − rates; its diagonal is ignored.

    Gauss–Jordan by blocks. Each pivot is the sum of what its row still sends elsewhere.
    """
    n = len(leak)
    if n <= _BLOCK * 3 // 2:
        _invert_small(rates, leak)
        return
    for low in range(0, n, _BLOCK):
        b = min(_BLOCK, n - low)
        block, escape = np.empty((b, b)), np.empty(b)
        rows, columns = np.empty((b, n)), np.empty((n, b))
        for i in range(b):
            line = rates[low + i]
            escape[i] = leak[low + i] + line[low + b :].sum()
            for j in range(b):
                block[i, j], line[low + j] = line[low + j], i == j
            for j in range(n):
                rows[i, j], line[j] = line[j], 0.0
            line[low + i] = 1.0
        for i in range(n):
            line = rates[i, low:]
            for j in range(b):
                columns[i, j], line[j] = line[j], 0.0
        _invert_small(block, escape)
        solved = np.zeros((b, n))
        multiply(solved, block, rows, 1.0)
        multiply(rates, columns, solved, 1.0)
        for i in range(b):
            escape[i] = 0.0
            for j in range(b):
                escape[i] += block[i, j] * leak[low + j]
        for i in range(low + b, n):
            for j in range(b):
                leak[i] += columns[i, j] * escape[j]


def invert_in_pieces(rates: np.ndarray, leak: np.ndarray) -> None:
    """`invert` for a large matrix, in pieces that cores can share and Ctrl-C can come between."""
    panels = _panels(len(leak), _PANEL)

    def update(other: slice, panel: slice, solved: np.ndarray, lost: np.ndarray) -> None:
        columns = rates[other, panel].copy()
        rates[other, panel] = 0.0
        add_product(rates[other], columns, solved)
        leak[other] += columns @ lost

    for panel in panels:
        block, rows = rates[panel, panel].copy(), rates[panel].copy()
        invert(block, leak[panel] + rows[:, panel.stop :].sum(axis=1))
        rows[:, panel] = np.eye(len(block))
        halves = slice(len(leak) // 2), slice(len(leak) // 2, None)
        solved, lost = rates[panel], block @ leak[panel]
        in_threads(partial(np.matmul, block, rows[:, half], solved[:, half]) for half in halves)
        in_threads(partial(update, each, panel, solved, lost) for each in panels if each != panel)


def product_in_pieces(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """a b, likewise."""
    out, tiles = np.empty((len(a), b.shape[1])), _panels(b.shape[1], 8 * _PANEL)
    in_threads(
        partial(np.matmul, a[rows], b[:, tile], out[rows, tile])
        for rows in _panels(len(a), _PANEL)
        for tile in tiles
    )
    return out


def _panels(n: int, size: int) -> list[slice]:
    return [slice(low, low + size) for low in range(0, n, size)]
