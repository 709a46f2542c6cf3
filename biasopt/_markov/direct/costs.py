"""What an exact value takes: work in rough seconds of one core, and bytes.

Both follow from the sizes of the elimination, and never from the clock. The same prices decide
the order, and which nodes are eliminated together.
"""

from typing import Any, NamedTuple

import numpy as np

from biasopt._markov.compiling import subroutine

_CALL_WORK = 5e-6
_ENTRY_WORK = 3.5e-8  # For each node, each entry of a sparse pivot, and every four arcs.
_PAIR_WORK = 2.2e-9  # For each two entries of one sparse pivot.
_CUBE_WORK = 6.5e-11  # Two operations on BLAS.
_FRONT_WORK = 4e-6
_BLOCK_WORK = 1.2e-8  # For each number that a front keeps, which the solves read as well.
_RIM_WORK = 4e-9  # For each two nodes of a front's rim, which are passed up and down.
_OPEN_FRONTS = 8  # About so many of the largest fronts are in memory at once.


class Forecast(NamedTuple):
    """The work and the bytes of one exact value."""

    work: float
    memory: float


@subroutine
def pivot_work(width: Any) -> Any:
    """What a sparse pivot that joins so many later nodes adds to a value."""
    return _ENTRY_WORK * width + _PAIR_WORK * width * width


@subroutine
def front_work(size: Any, rim: Any) -> Any:
    """The same for a front that eliminates `size` nodes. Both numbers are floats."""
    kept, side = size * (size + 2 * rim), size + rim
    products = side * side * side - rim * rim * rim
    return _FRONT_WORK + _BLOCK_WORK * kept + _RIM_WORK * rim * rim + _CUBE_WORK * products


def pair_work(widths: np.ndarray) -> float:
    """The part of these sparse pivots' work that fronts could do faster."""
    return float(_PAIR_WORK * np.square(widths, dtype=float).sum())


def without_fronts(nodes: int, arcs: int, widths: np.ndarray, core: int) -> Forecast:
    """For sparse pivots of these `widths`, and a dense core."""
    entries = float(widths.sum())
    work = _CALL_WORK + _ENTRY_WORK * (nodes + entries + arcs / 4) + pair_work(widths)
    memory = 64 * int(entries) + 9 * core**2 + 200 * nodes + 100 * arcs
    return Forecast(work + _CUBE_WORK * core**3, memory)


def with_fronts(
    nodes: int, arcs: int, widths: np.ndarray, sizes: np.ndarray, rims: np.ndarray
) -> Forecast:
    """For sparse pivots and fronts, of which the last is the core."""
    work, memory = without_fronts(nodes, arcs, widths, int(sizes[-1]))
    sizes, rims = sizes[:-1].astype(float), rims[:-1].astype(float)
    work += front_work(sizes, rims).sum()
    return Forecast(float(work), float(memory + front_bytes(sizes, rims)))


def front_bytes(sizes: np.ndarray, rims: np.ndarray) -> float:
    """The blocks that these fronts keep, and the whole fronts that are open at one time."""
    largest = np.sort(np.square(sizes + rims, dtype=float))[-_OPEN_FRONTS:]
    return float(8 * (sizes * (sizes + 2.0 * rims)).sum() + 8 * largest.sum())


def at_least(nodes: int, arcs: int, widths: np.ndarray, core: int) -> Forecast:
    """What no grouping of these pivots into fronts can go below."""
    work, memory = without_fronts(nodes, arcs, widths[:0], core)
    products = 3 * _CUBE_WORK * np.square(widths, dtype=float).sum()
    entries = float(widths.sum())
    return Forecast(float(work + products + 2 * _BLOCK_WORK * entries), memory + 16 * entries)
