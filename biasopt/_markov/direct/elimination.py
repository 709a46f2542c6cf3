"""The main path: sparse elimination of I − W in which nothing is subtracted.

One node is the *ground*, where walkers vanish. F is the inverse of I − W without the ground's row
and column (zeros there). Every pivot is the sum of what its row still sends to later nodes and to
the ground (Grassmann, Taksar and Heyman), so all factors are positive and keep their digits.
"""

from typing import NamedTuple

import numpy as np

from biasopt._markov.compiling import Flag, kernel
from biasopt._markov.direct.dense import add_product, invert
from biasopt._markov.direct.layout import Layout

# The ground moves to the most visited node if some τ is a difference of terms this much larger.
_CANCELLATION = 200.0


class Factors(NamedTuple):
    """I − W = (I − lower) diag(pivot) (I − upper) on the sparse pivots, and F on the core."""

    upper: np.ndarray
    lower: np.ndarray
    pivot: np.ndarray
    core: np.ndarray
    ground: int


@kernel
def eliminate(layout: Layout, w: np.ndarray, ground: int, leak: np.ndarray) -> tuple:
    """The fields of `Factors` after the sparse pivots, with the core's rates not yet inverted.

    `leak` is added to the diagonal of I − W, and ends as what each row sends to the ground.
    """
    order, arc_start, head, slot, start, split, later, source_start, sources = layout
    n, pivots, entries = len(order), len(split), len(later)
    width = n - pivots
    buffer = np.zeros(2 * entries + width * width, leak.dtype)
    for i in range(n):
        if i != ground:
            for e in range(arc_start[i], arc_start[i + 1]):
                if head[e] == ground:
                    leak[i] += w[e]
                else:
                    buffer[slot[e]] = w[e]
    leak[ground] = 1.0
    upper, lower = buffer[:entries], buffer[entries : 2 * entries]
    core = buffer[2 * entries :].reshape(width, width)
    pivot, place = np.empty(pivots, leak.dtype), np.empty(n, np.uint32)
    for i in range(pivots):
        low, high = start[i], start[i + 1]
        for p in range(low, high):
            place[later[p]] = p
        total = leak[i]
        for t in range(source_start[i], source_start[i + 1]):
            k, at = sources[t, 0], sources[t, 1]
            total += lower[at] * leak[k]
            into, out_of = lower[at] * pivot[k], upper[at] * pivot[k]
            for q in range(np.uint32(at + 1), start[k + 1]):
                p = place[later[q]]
                upper[p] += into * upper[q]
                lower[p] += out_of * lower[q]
        leak[i] = total
        for p in range(low, high):
            total += upper[p]
        pivot[i], scale = total, np.reciprocal(total)
        for p in range(low, high):
            upper[p] *= scale
            lower[p] *= scale
        for p in range(split[i], high):
            leak[later[p]] += lower[p] * leak[i]
            into, a = lower[p] * total, np.uint32(later[p] - pivots)
            for q in range(split[i], high):
                core[a, np.uint32(later[q] - pivots)] += into * upper[q]
    return upper, lower, pivot, core, ground


@kernel
def factorize(layout: Layout, w: np.ndarray, ground: int) -> tuple:
    """The fields of `Factors` for one ground. Any ground will do with the same layout."""
    leak = np.zeros(len(layout.order))
    fields = eliminate(layout, w, ground, leak)
    invert(Factors(*fields).core, leak[len(layout.split) :])
    return fields


@kernel
def solve(layout: Layout, factors: Factors, x: np.ndarray, transposed: Flag) -> None:
    """x ← F x, or Fᵀ x."""
    start, later = layout.start, layout.later
    back, forward, pivot, core, ground = factors
    if transposed:
        back, forward = forward, back
    pivots, width = len(pivot), len(core)
    x[ground] = 0.0
    for k in range(pivots):
        here = x[k]
        for p in range(start[k], start[k + 1]):
            x[later[p]] += forward[p] * here
    tail, given = x[pivots:], np.empty(width)
    for a in range(width):
        given[a], tail[a] = tail[a], 0.0
    for a in range(width):
        if transposed:
            here = given[a]
            for b in range(width):
                tail[b] += here * core[a, b]
        else:
            here = 0.0
            for b in range(width):
                here += core[a, b] * given[b]
            tail[a] = here
    for step in range(pivots):
        j = np.uint32(pivots - 1 - step)
        here = x[j] / pivot[j]
        for p in range(start[j], start[j + 1]):
            here += back[p] * x[later[p]]
        x[j] = here


@kernel
def solve_many(layout: Layout, factors: Factors, x: np.ndarray, transposed: Flag) -> None:
    """x ← F x, or Fᵀ x, for a matrix x."""
    start, later = layout.start, layout.later
    back, forward, pivot, core, ground = factors
    if transposed:
        back, forward = forward, back
    pivots, width = len(pivot), x.shape[1]
    for c in range(width):
        x[ground, c] = 0.0
    for k in range(pivots):
        for p in range(start[k], start[k + 1]):
            j, factor = later[p], forward[p]
            for c in range(width):
                x[j, c] += factor * x[k, c]
    given = np.empty((len(core), width))
    for a in range(len(core)):
        for c in range(width):
            given[a, c], x[pivots + a, c] = x[pivots + a, c], 0.0
    add_product(x[pivots:], core, given, transposed)
    for step in range(pivots):
        i = np.uint32(pivots - 1 - step)
        scale = 1 / pivot[i]
        for c in range(width):
            x[i, c] *= scale
        for p in range(start[i], start[i + 1]):
            j, factor = later[p], back[p]
            for c in range(width):
                x[i, c] += factor * x[j, c]


@kernel
def selected_inverse(layout: Layout, factors: Factors) -> tuple[np.ndarray, np.ndarray]:
    """The diagonal of F, and its entries where the sparse factors have one (Takahashi).

    F_kj = Σ_i upper_ki F_ij, F_jk = Σ_i F_ji lower_ik and F_kk = 1/pivot_k + Σ_j upper_kj F_jk.
    """
    order, _, _, _, start, split, later, source_start, sources = layout
    upper, lower, pivot, core, ground = factors
    n, pivots, entries = len(order), len(split), len(later)
    buffer, diagonal = np.zeros(2 * entries, pivot.dtype), np.empty(n, pivot.dtype)
    right, below, place = buffer[:entries], buffer[entries:], np.empty(n, np.uint32)
    for c in range(n - pivots):
        diagonal[pivots + c] = core[c, c]
    for step in range(pivots):
        i = np.uint32(pivots - 1 - step)
        low, high = start[i], start[i + 1]
        for p in range(split[i], high):
            a, out_of, column = np.uint32(later[p] - pivots), upper[p], below[p]
            for q in range(split[i], high):
                entry = core[a, np.uint32(later[q] - pivots)]
                right[q] += out_of * entry
                column += entry * lower[q]
            below[p] = column
        own = np.reciprocal(pivot[i])
        for p in range(low, high):
            own += upper[p] * below[p]
            place[later[p]] = p
        diagonal[i] = own
        for t in range(source_start[i], source_start[i + 1]):
            k, at = sources[t, 0], sources[t, 1]
            out_of, into = upper[at], lower[at]
            row, column = out_of * own, own * into
            for q in range(np.uint32(at + 1), start[k + 1]):
                p = place[later[q]]
                forward, backward = right[p], below[p]
                row += upper[q] * backward
                column += forward * lower[q]
                right[q] += out_of * forward
                below[q] += backward * into
            right[at] += row
            below[at] += column
    diagonal[ground] = 0.0
    return diagonal, buffer


@kernel
def passage_times(layout: Layout, w: np.ndarray, factors: Factors) -> tuple[np.ndarray, int]:
    """The rows π, τ, h = F·1 and q = πᵀF. Overflow leaves NaN or infinity.

    τ_j = (F_jj − q_j)/π_j + π·h − h_j holds the only subtractions. With the ground g at the largest
    π, no term is far above τ_j. If some term is, that better ground is returned too; otherwise −1.
    """
    n, ground = len(layout.order), factors.ground
    vectors = np.zeros((4, n))
    pi, tau, h, q = vectors[0], vectors[1], vectors[2], vectors[3]
    for e in range(layout.arc_start[ground], layout.arc_start[ground + 1]):
        pi[layout.head[e]] = w[e]
    solve(layout, factors, pi, np.bool_(True))
    pi[ground] = 1.0
    total = 0.0
    for j in range(n):
        total += pi[j]
    for j in range(n):
        q[j] = pi[j] = pi[j] / total
        h[j] = 1.0
    solve(layout, factors, h, np.bool_(False))
    solve(layout, factors, q, np.bool_(True))
    diagonal = selected_inverse(layout, factors)[0]
    to_ground, unsafe = 0.0, 0
    for j in range(n):
        to_ground += q[j]
    for j in range(n):
        gained, lost = diagonal[j] / pi[j] + to_ground, q[j] / pi[j] + h[j]
        tau[j] = gained - lost
        unsafe += not gained < _CANCELLATION * tau[j]
    if not unsafe:
        return vectors, -1
    for j in range(n):
        if pi[j] > pi[ground]:
            ground = j
    return vectors, ground
