"""The kernels of fronts: elimination up the tree and selected inversion down it, on BLAS.

A front holds the rates between a supernode S and its rim R. All that S sends to R counts as leak,
so the dense inversion gives a positive G for S. With U = G W_SR and L = W_RS G, the rim's rates
gain W_RS U. On the way down F_SR = U F_RR, F_RS = F_RR L and F_SS = G + U F_RS. Every term is
positive. So is every term of the *changes*, the derivatives as −εD is added to I − W.
"""

import numpy as np

from biasopt._markov.compiling import Flag, lean, subroutine
from biasopt._markov.direct.blas import matrix, multiply
from biasopt._markov.direct.dense import invert
from biasopt._markov.direct.elimination import (
    add_applied,
    eliminate_pivots,
    invert_pivots,
    sweep_back,
    sweep_forward,
)
from biasopt._markov.direct.layout import Layout
from biasopt._markov.direct.tree import Tree


@lean
def ascend(
    layout: Layout,
    tree: Tree,
    fronts: np.ndarray,
    sparse: tuple,
    given: tuple,
    blocks: np.ndarray | None,
    changing: tuple | None,
    room: tuple,
    halt: np.ndarray,
) -> None:
    """Eliminate one piece into `blocks`. The core is only assembled.

    Or else the numbers are complex, and `changing` holds the blocks and receives their changes.
    `given` holds the cells and the leak. `room` holds the piece's own front, with what other pieces
    have passed up, a stack of zeros, and a number for each node.
    """
    (cells, leak), (top, stack, place), last = given, room, fronts[len(fronts) - 1]
    for f in fronts:
        if halt[0]:
            return
        (first, size, side), p, at = _shape(tree, f), tree.parent[f], tree.block_start[f]
        own = top if f == last else stack[tree.room[f] :]
        front, span = matrix(own, 0, side, side), (tree.pivot_start[f], tree.pivot_start[f + 1])
        if blocks is not None:
            lost = own[side * side :]
            for r in range(tree.cell_start[f], tree.cell_start[f + 1]):
                own[tree.cell[r]] += cells[r]
            for a in range(size):
                lost[a] += leak[first + a]
            eliminate_pivots(layout, span, sparse, leak, (front, lost), None, place)
            if p != f:
                _reduce(front, lost, size, blocks[at:], halt)
        if changing is not None:
            for r in range(tree.cell_start[f], tree.cell_start[f + 1]):
                own[tree.cell[r]] += cells[r].imag
            for a in range(size):
                front[a, a] -= leak[first + a].imag
            eliminate_pivots(layout, span, sparse, leak, None, front, place)
            if p != f:
                _reduce_change(front, size, changing[0][at:], changing[1][at:], halt)
        if f != last:
            pass_up(tree, f, own, top if p == last else stack[tree.room[p] :])
            for a in range(side * (side + 1)):
                own[a] = 0.0


@lean
def descend(
    layout: Layout,
    tree: Tree,
    fronts: np.ndarray,
    sparse: tuple,
    found: tuple,
    blocks: np.ndarray,
    cells: np.ndarray | None,
    changing: tuple | None,
    room: tuple,
    halt: np.ndarray,
) -> None:
    """F on one piece: the `found` of `invert_pivots`, and the `cells`.

    `room` holds the piece's own front, with F on its rim, a stack, and a number for each node. For
    complex numbers, `changing` holds the cells, the blocks' changes, and a front and a stack for
    the imaginary parts.
    """
    (top, stack, place), last = room, fronts[len(fronts) - 1]
    for step in range(len(fronts)):
        if halt[0]:
            return
        f = fronts[len(fronts) - 1 - step]
        (first, size, side), p, at = _shape(tree, f), tree.parent[f], tree.block_start[f]
        own = top if f == last else stack[tree.room[f] :]
        front, span = matrix(own, 0, side, side), (tree.pivot_start[f], tree.pivot_start[f + 1])
        if f != last:
            take_down(tree, f, top if p == last else stack[tree.room[p] :], own)
        if p != f:
            _expand(front, size, blocks[at:], halt)
        if cells is not None:
            for a in range(size):
                found[2][first + a] = front[a, a]
            for r in range(tree.cell_start[f], tree.cell_start[f + 1]):
                cells[r] = own[tree.cell[r]]
            invert_pivots(layout, span, sparse, found, front, None, place)
        if changing is not None:
            both, changes, other_top, other_stack = changing
            other = other_top if f == last else other_stack[tree.room[f] :]
            change = matrix(other, 0, side, side)
            if f != last:
                take_down(tree, f, other_top if p == last else other_stack[tree.room[p] :], other)
            if p != f:
                _expand_change(front, change, size, blocks[at:], changes[at:], halt)
            for a in range(size):
                found[2][first + a] = complex(front[a, a], change[a, a])
            for r in range(tree.cell_start[f], tree.cell_start[f + 1]):
                both[r] = complex(own[tree.cell[r]], other[tree.cell[r]])
            invert_pivots(layout, span, sparse, found, front, change, place)


@subroutine
def _shape(tree: Tree, f: int) -> tuple[int, int, int]:
    """The first node of a front's supernode, the size of that, and the front's side."""
    size = tree.node_start[f + 1] - tree.node_start[f]
    return tree.node_start[f], size, size + tree.rim_start[f + 1] - tree.rim_start[f]


@lean
def pass_up(tree: Tree, f: int, own: np.ndarray, above: np.ndarray) -> None:
    """Add the rates and the leak of a front's rim to its parent's."""
    (_, size, side), wide = _shape(tree, f), _shape(tree, tree.parent[f])[2]
    seat = tree.seat[tree.rim_start[f] : tree.rim_start[f + 1]]
    for a in range(len(seat) + 1):
        line, out = (
            own[(size + a) * side + size :],
            above[(seat[a] if a < len(seat) else wide) * wide :],
        )
        for b in range(len(seat)):
            out[seat[b]] += line[b]


@lean
def take_down(tree: Tree, f: int, above: np.ndarray, own: np.ndarray) -> None:
    """Copy F on a front's rim from its parent."""
    (_, size, side), wide = _shape(tree, f), _shape(tree, tree.parent[f])[2]
    seat = tree.seat[tree.rim_start[f] : tree.rim_start[f + 1]]
    for a in range(len(seat)):
        line, out = above[seat[a] * wide :], own[(size + a) * side + size :]
        for b in range(len(seat)):
            out[b] = line[seat[b]]


@subroutine
def _reduce(
    front: np.ndarray, lost: np.ndarray, s: int, kept: np.ndarray, halt: np.ndarray
) -> None:
    """Keep G, U and L for the first `s` nodes, and update the rim's rates and leak."""
    r = len(front) - s
    g, u, low = matrix(kept, 0, s, s), matrix(kept, s * s, s, r), matrix(kept, s * (s + r), r, s)
    escape = lost[s + r : 2 * s + r]
    for a in range(s):
        total, outward = lost[a], front[a, s:]
        for b in range(r):
            total += outward[b]
        escape[a] = total
        for b in range(s):
            g[a, b] = front[a, b]
    invert(g, escape)
    multiply(u, g, front[:s, s:], 0.0, halt)
    multiply(low, front[s:, :s], g, 0.0, halt)
    multiply(front[s:, s:], front[s:, :s], u, 1.0, halt)
    add_applied(lost[s : s + r], low, lost[:s], np.bool_(False))
    for a in range(s):
        escape[a] = 0.0


@subroutine
def _reduce_change(
    x: np.ndarray, s: int, kept: np.ndarray, change: np.ndarray, halt: np.ndarray
) -> None:
    """For the change X of a front and its diagonal: keep G X_SS, U′ and L′, and update the rim."""
    r = len(x) - s
    g, u, low = matrix(kept, 0, s, s), matrix(kept, s * s, s, r), matrix(kept, s * (s + r), r, s)
    inner, outward, inward, rim = x[:s, :s], x[:s, s:], x[s:, :s], x[s:, s:]
    multiply(outward, inner, u, 1.0, halt)
    multiply(rim, inward, u, 1.0, halt)
    multiply(rim, low, outward, 1.0, halt)
    multiply(inward, low, inner, 1.0, halt)
    multiply(matrix(change, 0, s, s), g, inner, 0.0, halt)
    multiply(matrix(change, s * s, s, r), g, outward, 0.0, halt)
    multiply(matrix(change, s * (s + r), r, s), inward, g, 0.0, halt)


@subroutine
def _expand(front: np.ndarray, s: int, kept: np.ndarray, halt: np.ndarray) -> None:
    """F on a whole front, from F on its rim."""
    r = len(front) - s
    g, u, low = matrix(kept, 0, s, s), matrix(kept, s * s, s, r), matrix(kept, s * (s + r), r, s)
    for a in range(s):
        for b in range(s):
            front[a, b] = g[a, b]
    multiply(front[:s, s:], u, front[s:, s:], 0.0, halt)
    multiply(front[s:, :s], front[s:, s:], low, 0.0, halt)
    multiply(front[:s, :s], u, front[s:, :s], 1.0, halt)


@subroutine
def _expand_change(
    front: np.ndarray, x: np.ndarray, s: int, kept: np.ndarray, change: np.ndarray, halt: np.ndarray
) -> None:
    """The change X of F on a whole front, from that on its rim, by the product rule."""
    r = len(front) - s
    g, u, low = matrix(kept, 0, s, s), matrix(kept, s * s, s, r), matrix(kept, s * (s + r), r, s)
    du, dl = matrix(change, s * s, s, r), matrix(change, s * (s + r), r, s)
    inner, outward, inward, rim, known = x[:s, :s], x[:s, s:], x[s:, :s], x[s:, s:], front[s:, s:]
    multiply(outward, du, known, 0.0, halt)
    multiply(outward, u, rim, 1.0, halt)
    multiply(inward, known, dl, 0.0, halt)
    multiply(inward, rim, low, 1.0, halt)
    multiply(inner, matrix(change, 0, s, s), g, 0.0, halt)
    multiply(inner, du, front[s:, :s], 1.0, halt)
    multiply(inner, u, inward, 1.0, halt)


@lean
def solve(
    layout: Layout,
    tree: Tree,
    factors: tuple,
    blocks: np.ndarray,
    vectors: tuple,
    lines: tuple,
    transposed: Flag,
) -> None:
    """x ← F x, or Fᵀ x. `vectors` holds x and room for a front's rows; `lines`, as matrices."""
    (back, forward, pivot, _, ground), (x, spare), (rows, spare_rows) = factors, vectors, lines
    if transposed:
        back, forward = forward, back
    sweep_forward(layout.start, layout.later, forward, ground, x)
    count = len(tree.parent)
    for step in range(2 * count):
        f = step if step < count else 2 * count - 1 - step
        (first, s, side), kept = _shape(tree, f), blocks[tree.block_start[f] :]
        r, rim, own = side - s, tree.rim[tree.rim_start[f] :], x[first : first + s]
        u, low = matrix(kept, s * s, s, r), matrix(kept, s * side, r, s)
        if step < count:
            for c in range(rows.shape[1]):
                for a in range(r):
                    spare_rows[a, c] = 0.0
            add_applied(spare[:r], u if transposed else low, own, transposed)
            for a in range(r):
                for c in range(rows.shape[1]):
                    rows[rim[a], c] += spare_rows[a, c]
        else:
            for a in range(s):
                for c in range(rows.shape[1]):
                    spare_rows[a, c], rows[first + a, c] = rows[first + a, c], 0.0
            for a in range(r):
                for c in range(rows.shape[1]):
                    spare_rows[s + a, c] = rows[rim[a], c]
            add_applied(own, matrix(kept, 0, s, s), spare[:s], transposed)
            add_applied(own, low if transposed else u, spare[s:side], transposed)
    sweep_back(layout.start, layout.later, back, pivot, x)
