"""The exact gradient, at the cost of a few evaluations."""

import numpy as np

from biasopt._walk.compiling import kernel
from biasopt._walk.elimination import Factors, eliminate, selected_inverse, solve
from biasopt._walk.engine import State, Walk
from biasopt._walk.memory import require_memory


def arc_gradient(walk: Walk, state: State) -> np.ndarray:
    """The derivative by each w_ab, up to a constant in each row a.

    With P = I − 1πᵀ, the group inverse Z = P F P, v = targets/π and D = diag(v), it is
    (Z D Z)_ba − π_a [Z (Z v + τ∘v)]_b. For Kemeny's constant v = 1, and only the first term stays.
    """
    _, _, factors, pi, tau, h, q = state

    def solved(x: np.ndarray, transposed: bool = False) -> np.ndarray:
        x = x.copy()
        solve(walk.layout, factors, x, transposed)
        return x

    def centred(x: np.ndarray) -> np.ndarray:
        return x - pi @ x

    v = np.ones(walk.size) if walk.kemeny else walk.targets / pi
    fv = solved(v)
    pull = v * centred(h)
    if not walk.kemeny:
        pull += fv - h + tau * v
    # Σ π_j v_j = 1 in both cases, so P D P = D − 1 (π∘v)ᵀ − v πᵀ + 1 πᵀ.
    at_tail = np.column_stack([solved(pi * v, True) - q, q, pi])
    at_head = np.column_stack([h, fv, solved(centred(pull))])
    result = _fdf_on_arcs(walk, state, v)
    _subtract_low_rank(result, walk.layout.arc_start, walk.layout.head, at_tail, at_head)
    return result


def _fdf_on_arcs(walk: Walk, state: State, v: np.ndarray) -> np.ndarray:
    """(F D F)_ba for each arc (a, b): how the inverse moves when −εD is added to I − W.

    The sparse kernels take ε as a tiny imaginary step, which differentiates without a difference.
    """
    layout, inverse = walk.layout, state.factors.core
    require_memory(64 * len(layout.later) + 40 * inverse.size, "the gradient")
    step = 1e-20 / v.max() / (1 + state.h.max())
    leak = -1j * step * v
    factors = Factors(*eliminate(layout, state.w, state.factors.ground, leak))
    change = factors.core.imag.copy()
    np.fill_diagonal(change, 0)
    np.fill_diagonal(change, -change.sum(axis=1) - leak.imag[len(layout.split) :])
    factors.core.real = inverse
    factors.core.imag = inverse @ change @ inverse
    entries = selected_inverse(layout, factors)[1]
    return _gather(entries, factors.core.ravel(), walk.reverse_slot, step)


def node_gradient(walk: Walk, state: State) -> np.ndarray:
    """The derivative by each β_a, in the caller's order: ∂w_ab/∂β_a = w_ab (ln k_b − ⟨ln k⟩_a)."""
    arcs = arc_gradient(walk, state)
    return _chain_rule(walk.layout.arc_start, state.w, walk.rows.logs[1], arcs)[walk.position]


@kernel
def _gather(sparse: np.ndarray, core: np.ndarray, slot: np.ndarray, step: float) -> np.ndarray:
    out = np.empty(len(slot))
    for e in range(len(slot)):
        entry = sparse[slot[e]] if slot[e] < len(sparse) else core[slot[e] - len(sparse)]
        out[e] = entry.imag / step
    return out


@kernel
def _subtract_low_rank(
    out: np.ndarray, start: np.ndarray, head: np.ndarray, at_tail: np.ndarray, at_head: np.ndarray
) -> None:
    for a in range(len(at_tail)):
        x, y, z = at_tail[a, 0], at_tail[a, 1], at_tail[a, 2]
        for e in range(start[a], start[a + 1]):
            b = head[e]
            out[e] -= x * at_head[b, 0] + y * at_head[b, 1] + z * at_head[b, 2]


@kernel
def _chain_rule(start: np.ndarray, w: np.ndarray, logs: np.ndarray, arcs: np.ndarray) -> np.ndarray:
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
