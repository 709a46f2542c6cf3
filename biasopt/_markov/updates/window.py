"""Row updates: what changing a few chosen nodes does to the objective, in O(N) a candidate.

Changing node i adds δ to row i of W. With G a generalised inverse of I − W (at first the group
inverse Z), r = δᵀG, s = δᵀG², g = G e_i, d = 1/(1 − r_i) and c = π_i d:

    G′ = G + d g rᵀ,   π′ = π + c r,   q′ = q + c s + d (q_i + c s_i) r,   where q = πᵀG,

and τ_j = z_j/π_j with z = diag G − q. A *window* holds r, s and g for its own nodes only, so no
N × N array is needed. Updates subtract: every window starts afresh from the main path.
"""

from typing import NamedTuple

import numpy as np

from biasopt._markov.compiling import Index, lean, subroutine
from biasopt._markov.direct.blas import add_product
from biasopt._markov.direct.chain import ExactChain, State

PI, Z, Q = 0, 1, 2


class Window(NamedTuple):
    """The moves of m nodes, each to one of its K other levels. Move k of member a is (a, k)."""

    nodes: np.ndarray  # (m,): the members, numbered in the order of elimination.
    levels: np.ndarray  # (m, K + 1): the level that each move leads to, then the present one.
    rows: np.ndarray  # (m, 2K + 1, N): r for each move, then s for each, then g.
    vectors: np.ndarray  # (3, N): π, z and q.
    targets: np.ndarray  # The weights on τ; empty for Kemeny's constant.


def open_window(
    walk: ExactChain, state: State, table: np.ndarray, nodes: np.ndarray, levels: np.ndarray
) -> Window:
    """The window on `nodes`, with `levels` as rows of `table`, which holds a walk a level."""
    n, m, others = walk.size, len(nodes), levels.shape[1] - 1
    rows, x = np.empty((m, 2 * others + 1, n)), np.zeros((n, m * others))
    _differences(x, walk.layout.arc_start, walk.layout.head, state.w, table, nodes, levels)
    # Z = P F P with P = I − 1πᵀ.
    for power in range(2):
        total = np.zeros((1, m * others))
        add_product(total, state.h.reshape(1, n), x)  # 1ᵀFᵀx, the sums to come.
        walk.solve(state.factors, x, transposed=True)
        _keep_rows(rows, power * others, x, state.pi, total)
    x, mean = np.zeros((n, m)), np.zeros((1, m))
    x[nodes, np.arange(m)] = 1.0
    walk.solve(state.factors, x)
    add_product(mean, state.pi.reshape(1, n), x)
    _keep_columns(rows, nodes, x, state.pi, state.h, mean)
    vectors = np.array([state.pi, state.tau * state.pi, np.zeros(n)])
    return Window(nodes, levels, rows, vectors, walk.targets)


@lean
def _differences(
    x: np.ndarray,
    arc_start: np.ndarray,
    head: np.ndarray,
    w: np.ndarray,
    table: np.ndarray,
    nodes: np.ndarray,
    levels: np.ndarray,
) -> None:
    """Put the δ of each move into a column of x."""
    others = levels.shape[1] - 1
    for a in range(len(nodes)):
        for k in range(others):
            for e in range(arc_start[nodes[a]], arc_start[nodes[a] + 1]):
                x[head[e], a * others + k] = table[levels[a, k], e] - w[e]


@lean
def _keep_rows(
    rows: np.ndarray, first: int, x: np.ndarray, pi: np.ndarray, total: np.ndarray
) -> None:
    """Make r or s of the solutions x, and keep them from each member's row `first` on."""
    for j in range(len(x)):
        for c in range(x.shape[1]):
            x[j, c] -= pi[j] * total[0, c]
    _transpose_into(rows, first, x)


@lean
def _keep_columns(
    rows: np.ndarray,
    nodes: np.ndarray,
    x: np.ndarray,
    pi: np.ndarray,
    h: np.ndarray,
    mean: np.ndarray,
) -> None:
    """Make each member's g of its column x of F."""
    g, to_ground = rows.shape[1] - 1, 0.0
    _transpose_into(rows, g, x)
    for j in range(len(x)):
        to_ground += pi[j] * h[j]
    for a in range(len(nodes)):
        share, shift = pi[nodes[a]], mean[0, a]
        for j in range(len(x)):
            rows[a, g, j] += share * (to_ground - h[j]) - shift


@subroutine
def _transpose_into(rows: np.ndarray, first: int, x: np.ndarray) -> None:
    """Copy the columns of x to each member's rows from `first` on, in tiles that fit the cache."""
    n, each = len(x), x.shape[1] // len(rows)
    for low in range(0, n, 64):
        for a in range(len(rows)):
            for k in range(each):
                for j in range(np.uint32(low), np.uint32(min(n, low + 64))):
                    rows[a, first + k, j] = x[j, a * each + k]


@subroutine
def propose(window: Window, a: int, k: int) -> float:
    """The objective after move (a, k). Where digits are lost it errs upwards, not below zero."""
    nodes, levels, rows, vectors, targets = window
    i, others = nodes[a], levels.shape[1] - 1
    s, g = others + k, 2 * others
    d = 1 / (1 - rows[a, k, i])
    c = vectors[PI, i] * d
    e = d * (vectors[Q, i] + c * rows[a, s, i])
    value, kemeny = 0.0, len(targets) == 0
    for j in range(rows.shape[2]):
        z = vectors[Z, j] + rows[a, k, j] * (d * rows[a, g, j] - e) - c * rows[a, s, j]
        value += abs(z if kemeny else targets[j] * z / (vectors[PI, j] + c * rows[a, k, j]))
    return value


@subroutine
def propose_pair(window: Window, a: int, k: int, b: int, m: int) -> float:
    """The objective after the moves (a, k) and (b, m) of two members: two updates in one pass."""
    nodes, levels, rows, vectors, targets = window
    i, u, others = nodes[a], nodes[b], levels.shape[1] - 1
    s, t, g = others + k, others + m, 2 * others
    d = 1 / (1 - rows[a, k, i])
    c = vectors[PI, i] * d
    e = d * (vectors[Q, i] + c * rows[a, s, i])
    on_r = d * rows[b, m, i]
    on_s = d * (rows[b, t, i] + on_r * rows[a, s, i])
    r_u, s_u = rows[a, k, u], rows[a, s, u]
    d2 = 1 / (1 - rows[b, m, u] - on_r * r_u)
    c2 = (vectors[PI, u] + c * r_u) * d2
    e2 = d2 * (vectors[Q, u] + c * s_u + e * r_u + c2 * (rows[b, t, u] + on_r * s_u + on_s * r_u))
    value, kemeny = 0.0, len(targets) == 0
    for j in range(rows.shape[2]):
        r, column = rows[a, k, j], rows[a, g, j]
        r2 = rows[b, m, j] + on_r * r
        z = vectors[Z, j] + r * (d * column - e - c2 * on_s) - (c + c2 * on_r) * rows[a, s, j]
        z += r2 * (d2 * (rows[b, g, j] + d * r_u * column) - e2) - c2 * rows[b, t, j]
        value += abs(z if kemeny else targets[j] * z / (vectors[PI, j] + c * r + c2 * r2))
    return value


@lean
def accept(window: Window, a: int, k: int, first: Index, scratch: np.ndarray) -> None:
    """Make move (a, k), which then leads back, and update the members from `first` on."""
    nodes, levels, rows, vectors, _ = window
    i, others, n = nodes[a], levels.shape[1] - 1, rows.shape[2]
    g = 2 * others
    for j in range(n):
        scratch[0, j], scratch[1, j] = rows[a, k, j], rows[a, others + k, j]
        scratch[2, j] = rows[a, g, j]
    d = 1 / (1 - scratch[0, i])
    c = vectors[PI, i] * d
    e = d * (vectors[Q, i] + c * scratch[1, i])
    for j in range(n):
        shift = c * scratch[1, j] + e * scratch[0, j]
        vectors[PI, j] += c * scratch[0, j]
        vectors[Z, j] += d * scratch[2, j] * scratch[0, j] - shift
        vectors[Q, j] += shift
    levels[a, k], levels[a, others] = levels[a, others], levels[a, k]
    for b in range(first, len(nodes)):
        for m in range(others):
            t = others + m
            # The moved node's own δ are now measured from its new row.
            keep = 0.0 if b == a and m == k else 1.0
            own = 1.0 if b == a else 0.0
            on_r = d * (keep * rows[b, m, i] - own * scratch[0, i]) - own
            on_s = d * (keep * rows[b, t, i] + on_r * scratch[1, i])
            for j in range(n):
                rows[b, m, j] = keep * rows[b, m, j] + on_r * scratch[0, j]
            for j in range(n):
                rows[b, t, j] = keep * rows[b, t, j] + on_r * scratch[1, j] + on_s * scratch[0, j]
        on_g = d * scratch[0, nodes[b]]
        for j in range(n):
            rows[b, g, j] += on_g * scratch[2, j]
