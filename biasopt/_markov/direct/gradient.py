"""The exact gradient, at the cost of a few evaluations."""

from typing import Any

import numpy as np

from biasopt._base.memory import require_memory
from biasopt._markov.compiling import kernel, lean
from biasopt._markov.direct.chain import ExactChain, State
from biasopt._markov.direct.elimination import Factors, eliminate, selected_inverse


def arc_gradient(
    walk: ExactChain, state: State, stays: bool = False, targets: np.ndarray | None = None
) -> np.ndarray:
    """The derivative by each w_ab, up to a constant in each row a; with `stays`, then by each w_aa.

    With P = I − 1πᵀ, the group inverse Z = P F P, v = targets/π and D = diag(v), it is
    (Z D Z)_ba − π_a [Z (Z v + τ∘v)]_b. For Kemeny's constant v = 1, and only the first term stays.
    `targets`, in the order of elimination and summing to 1, replace the chain's own.
    """
    _, _, _, pi, tau, h, q = state
    kemeny = walk.kemeny and targets is None
    targets = walk.targets if targets is None else targets

    def centred(x: np.ndarray) -> np.ndarray:
        return np.asarray(x - pi @ x)

    v = np.ones(walk.size) if kemeny else targets / pi
    fv = solved(walk, state, v)
    pull = v * centred(h)
    if not kemeny:
        pull += fv - h + tau * v
    # Σ π_j v_j = 1 in both cases, so P D P = D − 1 (π∘v)ᵀ − v πᵀ + 1 πᵀ.
    at_tail = solved(walk, state, pi * v, transposed=True) - q, q, pi
    at_head = h, fv, solved(walk, state, centred(pull))
    result, diagonal = fdf_on_arcs(walk, state.factors, state.w, h, v)
    _subtract_low_rank(result, walk.layout.arc_start, walk.layout.head, at_tail, at_head)
    if stays:
        return np.append(result, diagonal - np.multiply(at_tail, at_head).sum(axis=0))
    return result


def solved(walk: ExactChain, state: State, x: np.ndarray, transposed: bool = False) -> np.ndarray:
    """F x, or Fᵀ x, in the order of elimination."""
    x = x.copy()
    walk.solve(state.factors, x, transposed)
    return x


def gradient_bytes(walk: ExactChain) -> int:
    """The memory that a gradient needs beyond its `State`."""
    dense = walk.sweeps.change_bytes if walk.sweeps else 40 * walk.dense_entries
    return 64 * len(walk.layout.later) + dense


def prepare_gradient(walk: ExactChain) -> None:
    """Do the gradient's part of the analysis, and load what only a chain with fronts needs."""
    walk.reverse_slot  # noqa: B018
    if walk.sweeps:
        walk.sweeps.load_kernels()


def fdf_on_arcs(
    walk: ExactChain,
    known: Any,
    w: np.ndarray,
    h: np.ndarray,
    v: np.ndarray,
    on_arcs: np.ndarray | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """(F D F)_ba for each arc (a, b), and the diagonal: how F moves when −εD is added to I − W.

    D has `v` on its diagonal, and perhaps entries `on_arcs`. The factors of `w` are `known`, and
    h = F·1. The sparse kernels take ε as a tiny imaginary step, which differentiates without a
    difference.
    """
    layout, inverse = walk.layout, known.core
    require_memory(gradient_bytes(walk), "the gradient")
    step = 1e-20 / abs(v).max() / (1 + h.max())
    if on_arcs is not None:
        on_arcs = np.where(layout.head == known.ground, 0.0, on_arcs)
        # A pivot is the sum of its row's rates and leak. Only fronts keep a diagonal of their own.
        sums = np.bincount(walk.tail, on_arcs, walk.size)
        sums[len(layout.split) if walk.sweeps else walk.size :] = 0.0
        v, w = v + sums, w + 1j * step * on_arcs
    leak = -1j * step * v
    if walk.sweeps:
        own, entries = walk.sweeps.changed_inverse(known, w, leak)
        return entries.imag[walk.reverse_slot] / step, own.imag / step
    factors = Factors(*eliminate(layout, w, known.ground, leak))
    change = factors.core.imag.copy()
    diagonal = change.ravel()[:: len(change) + 1]
    diagonal[:] = 0
    diagonal[:] = -change.sum(axis=1) - leak.imag[len(layout.split) :]
    factors.core.real = inverse
    factors.core.imag = inverse @ change @ inverse
    own, entries = selected_inverse(layout, factors)
    return _gather(entries, factors.core.ravel(), walk.reverse_slot, step), own.imag / step


@kernel
def _gather(sparse: np.ndarray, core: np.ndarray, slot: np.ndarray, step: float) -> np.ndarray:
    out = np.empty(len(slot))
    for e in range(len(slot)):
        entry = sparse[slot[e]] if slot[e] < len(sparse) else core[slot[e] - len(sparse)]
        out[e] = entry.imag / step
    return out


@lean
def _subtract_low_rank(
    out: np.ndarray, start: np.ndarray, head: np.ndarray, at_tail: tuple, at_head: tuple
) -> None:
    for a in range(len(start) - 1):
        x, y, z = at_tail[0][a], at_tail[1][a], at_tail[2][a]
        for e in range(start[a], start[a + 1]):
            b = head[e]
            out[e] -= x * at_head[0][b] + y * at_head[1][b] + z * at_head[2][b]
