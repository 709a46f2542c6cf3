"""The main path: sparse elimination of I − W in which nothing is subtracted.

One node is the *ground*, where walkers vanish. F is the inverse of I − W without the ground's row
and column (zeros there). Every pivot is the sum of what its row still sends to later nodes and to
the ground (Grassmann, Taksar and Heyman), so all factors are positive and keep their digits.
"""

from typing import NamedTuple

import numpy as np

from biasopt._markov.compiling import Flag, inlined, kernel, lean, subroutine
from biasopt._markov.direct.blas import multiply
from biasopt._markov.direct.dense import invert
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


@inlined
def eliminate(layout: Layout, w: np.ndarray, ground: int, leak: np.ndarray) -> tuple:
    """The fields of `Factors` after the sparse pivots, with the core's rates not yet inverted.

    `leak` is added to the diagonal of I − W, and ends as what each row sends to the ground.
    """
    n, pivots, entries = len(layout.order), len(layout.split), len(layout.later)
    width = n - pivots
    buffer = np.zeros(2 * entries + width * width, leak.dtype)
    spread(layout.arc_start, layout.head, layout.slot, w, ground, leak, buffer)
    sparse = buffer[:entries], buffer[entries : 2 * entries], np.empty(pivots, leak.dtype)
    core, place = buffer[2 * entries :].reshape(width, width), np.empty(n, np.uint32)
    eliminate_pivots(layout, (0, pivots), sparse, leak, (core, leak[pivots:]), None, place)
    return sparse[0], sparse[1], sparse[2], core, ground


@lean
def spread(
    arc_start: np.ndarray,
    head: np.ndarray,
    slot: np.ndarray,
    w: np.ndarray,
    ground: int,
    leak: np.ndarray,
    buffer: np.ndarray,
) -> None:
    """Put each arc into its slot of `buffer`, or into `leak` if it leads to the ground."""
    for i in range(len(leak)):
        if i != ground:
            for e in range(arc_start[i], arc_start[i + 1]):
                if head[e] == ground:
                    leak[i] += w[e]
                else:
                    buffer[slot[e]] = w[e]
    leak[ground] = 1.0


@subroutine
def eliminate_pivots(
    layout: Layout,
    span: tuple[int, int],
    sparse: tuple,
    leak: np.ndarray,
    front: tuple | None,
    imaginary: np.ndarray | None,
    place: np.ndarray,
) -> None:
    """Eliminate the sparse pivots below one front. `sparse` holds upper, lower and pivot.

    What they pass on is added to the `front`, which is its rates and its leak, or else only to the
    `imaginary` part of its rates. `place` is room for a number a node.
    """
    _, _, _, _, start, split, later, seat, source_start, sources = layout
    upper, lower, pivot = sparse
    for i in range(span[0], span[1]):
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
            into, a = lower[p] * total, seat[p]
            if front is not None:
                rates, lost = front
                lost[a] += lower[p] * leak[i]
                for q in range(split[i], high):
                    rates[a, seat[q]] += into * upper[q]
            if imaginary is not None:
                for q in range(split[i], high):
                    imaginary[a, seat[q]] += (into * upper[q]).imag


@inlined
def factorize(layout: Layout, w: np.ndarray, ground: int) -> tuple:
    """The fields of `Factors` for one ground. Any ground will do with the same layout."""
    leak = np.zeros(len(layout.order))
    fields = eliminate(layout, w, ground, leak)
    invert(fields[3], leak[len(layout.split) :])
    return fields


@kernel
def solve(layout: tuple, factors: tuple, x: np.ndarray, transposed: Flag) -> None:
    """x ← F x, or Fᵀ x, for a vector or a matrix. Python passes plain tuples far faster."""
    start, later = layout[4], layout[6]
    back, forward, pivot, core, ground = factors
    if transposed:
        back, forward = forward, back
    sweep_forward(start, later, forward, ground, x)
    tail = x[len(pivot) :]
    given = np.empty(tail.shape)
    for a in range(len(core)):
        if x.ndim == 1:
            given[a], tail[a] = tail[a], 0.0
        else:
            for c in range(x.shape[1]):
                given[a, c], tail[a, c] = tail[a, c], 0.0
    add_applied(tail, core, given, transposed)
    sweep_back(start, later, back, pivot, x)


@subroutine
def add_applied(out: np.ndarray, block: np.ndarray, x: np.ndarray, transposed: Flag) -> None:
    """out += block x, or blockᵀ x, for a vector or a matrix."""
    if x.ndim == 1:
        for a in range(len(block)):
            if transposed:
                here = x[a]
                for b in range(block.shape[1]):
                    out[b] += here * block[a, b]
            else:
                here = 0.0
                for b in range(block.shape[1]):
                    here += block[a, b] * x[b]
                out[a] += here
    elif transposed:
        multiply(out, block.T, x, 1.0)
    else:
        multiply(out, block, x, 1.0)


@subroutine
def sweep_forward(
    start: np.ndarray, later: np.ndarray, factor: np.ndarray, ground: int, x: np.ndarray
) -> None:
    """The first part of a solve: each sparse pivot passes its share of x on to later nodes."""
    if x.ndim == 1:
        x[ground] = 0.0
        for k in range(len(start) - 1):
            here = x[k]
            for p in range(start[k], start[k + 1]):
                x[later[p]] += factor[p] * here
    else:
        for c in range(x.shape[1]):
            x[ground, c] = 0.0
        for k in range(len(start) - 1):
            for p in range(start[k], start[k + 1]):
                j, share = later[p], factor[p]
                for c in range(x.shape[1]):
                    x[j, c] += share * x[k, c]


@subroutine
def sweep_back(
    start: np.ndarray, later: np.ndarray, factor: np.ndarray, pivot: np.ndarray, x: np.ndarray
) -> None:
    """The last part of a solve: x on the sparse pivots, from x on their later nodes."""
    for step in range(len(pivot)):
        i = np.uint32(len(pivot) - 1 - step)
        if x.ndim == 1:
            here = x[i] / pivot[i]
            for p in range(start[i], start[i + 1]):
                here += factor[p] * x[later[p]]
            x[i] = here
        else:
            scale = 1 / pivot[i]
            for c in range(x.shape[1]):
                x[i, c] *= scale
            for p in range(start[i], start[i + 1]):
                j, share = later[p], factor[p]
                for c in range(x.shape[1]):
                    x[i, c] += share * x[j, c]


@inlined
def selected_inverse(layout: Layout, factors: Factors) -> tuple[np.ndarray, np.ndarray]:
    """The diagonal of F, and its entries where the sparse factors have one."""
    upper, lower, pivot, core, ground = factors
    n, pivots, entries = len(layout.order), len(pivot), len(upper)
    buffer, diagonal = np.zeros(2 * entries, pivot.dtype), np.empty(n, pivot.dtype)
    for c in range(n - pivots):
        diagonal[pivots + c] = core[c, c]
    found, place = (buffer[:entries], buffer[entries:], diagonal), np.empty(n, np.uint32)
    invert_pivots(layout, (0, pivots), (upper, lower, pivot), found, core, None, place)
    diagonal[ground] = 0.0
    return diagonal, buffer


@subroutine
def invert_pivots(
    layout: Layout,
    span: tuple[int, int],
    sparse: tuple,
    found: tuple,
    front: np.ndarray,
    imaginary: np.ndarray | None,
    place: np.ndarray,
) -> None:
    """F at the entries of one front's sparse pivots, from F on the `front` (Takahashi).

    F_kj = Σ_i upper_ki F_ij, F_jk = Σ_i F_ji lower_ik and F_kk = 1/pivot_k + Σ_j upper_kj F_jk.
    These three are `found`, and the first two begin as zeros. The front's `imaginary` part may be
    given apart.
    """
    _, _, _, _, start, split, later, seat, source_start, sources = layout
    (upper, lower, pivot), (right, below, diagonal) = sparse, found
    for step in range(span[1] - span[0]):
        i = np.uint32(span[1] - 1 - step)
        low, high = start[i], start[i + 1]
        for p in range(split[i], high):
            a, out_of, column = seat[p], upper[p], below[p]
            for q in range(split[i], high):
                if imaginary is None:
                    entry = front[a, seat[q]]
                else:
                    entry = complex(front[a, seat[q]], imaginary[a, seat[q]])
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


@inlined
def passage_times(layout: Layout, w: np.ndarray, factors: Factors) -> tuple[np.ndarray, int]:
    """The rows π, τ, h = F·1 and q = πᵀF, and what `find_times` says of the ground."""
    n, ground = len(layout.order), factors.ground
    vectors = np.zeros((4, n))
    pi, h, q = vectors[0], vectors[2], vectors[3]
    for e in range(layout.arc_start[ground], layout.arc_start[ground + 1]):
        pi[layout.head[e]] = w[e]
    solve(layout[:], factors[:], pi, np.bool_(True))
    pi[ground] = 1.0
    total = 0.0
    for j in range(n):
        total += pi[j]
    for j in range(n):
        q[j] = pi[j] = pi[j] / total
        h[j] = 1.0
    solve(layout[:], factors[:], h, np.bool_(False))
    solve(layout[:], factors[:], q, np.bool_(True))
    return vectors, find_times(vectors, selected_inverse(layout, factors)[0], ground)


@lean
def find_times(vectors: np.ndarray, diagonal: np.ndarray, ground: int) -> int:
    """Fill in τ from the other rows and the `diagonal` of F. Overflow leaves NaN or infinity.

    τ_j = (F_jj − q_j)/π_j + π·h − h_j holds the only subtractions. With the ground g at the largest
    π, no term is far above τ_j. If some term is, that better ground is returned; otherwise −1.
    """
    pi, tau, h, q = vectors[0], vectors[1], vectors[2], vectors[3]
    to_ground, unsafe = 0.0, 0
    for j in range(len(pi)):
        to_ground += q[j]
    for j in range(len(pi)):
        gained, lost = diagonal[j] / pi[j] + to_ground, q[j] / pi[j] + h[j]
        tau[j] = gained - lost
        unsafe += not gained < _CANCELLATION * tau[j]
    if not unsafe:
        return -1
    for j in range(len(pi)):
        if pi[j] > pi[ground]:
            ground = j
    return ground
