"""A model of the objective near a walk: what each move of a window does, and what two do together.

The model is exact for one move, and right to second order for more. Its error grows with the moves'
*sizes*. A move's size is the rise that its shift of π alone would cause, to second order.

Take two moves a and b at the nodes i and u, in the terms of `window.py`. With
ρ = d_a r_a[u] · d_b r_b[i], making both adds these terms in r_b to G:

    d_a r_a[u] d_b / (1 − ρ) · g_a r_bᵀ    and    d_b / (1 − ρ) · g_b r_bᵀ.

New values of c_b and e_b follow from them. The model takes the effect of all four changes to first
order, on the walk after b, and adds what the two shifts of π and z do to each other. Each sum over
the nodes is then an entry in a product of matrices, which costs a tenth of scoring the pairs.
"""

from typing import NamedTuple

import numpy as np

from biasopt._markov.compiling import lean
from biasopt._markov.updates.window import PI, Window, Z

_LEAST_SIZE = 0.04  # Added to each size, as a share of the median.
_Real = np.float32  # The model only proposes, so speed counts for more than digits.
_R, _S, _G = range(3)  # The rows of a member that has one move.
# What is kept of each move: its rise and size; d, π and s at its own node; and the derivatives of
# the objective, after the move, by its c, by its e and by the coefficient of its own g rᵀ.
_RISE, _SIZE, _D, _OWN_PI, _OWN_S, _BY_C, _BY_E, _BY_OWN = _NUMBERS = range(8)


class Model(NamedTuple):
    """What the moves of a window do, in units of their median size."""

    rises: np.ndarray
    sizes: np.ndarray
    pairs: np.ndarray  # What two moves change beyond the sum of their rises.


@np.errstate(all="ignore")
def model_of(window: Window, value: float) -> Model:
    """Model a window in which each member has one move. A node may be a member more than once."""
    count, _, n = window.rows.shape
    inverse_pi = 1 / window.vectors[PI]
    # The objective, as a share of its value, is the sum of these weights times z.
    weights = (window.targets * inverse_pi if len(window.targets) else np.ones(n)) / value
    factors = np.empty((4, count, n), _Real)
    at_nodes = np.empty((2, count, count), _Real)
    numbers = np.empty((len(_NUMBERS), count), _Real)
    _follow_moves(window, weights, inverse_pi, factors, at_nodes, numbers)
    half, by_term = factors[:2] @ factors[2:].transpose(0, 2, 1)
    numbers[_BY_OWN] = by_term.diagonal()
    _add_new_terms(half, by_term, at_nodes, at_nodes.transpose(0, 2, 1).copy(), numbers)
    known = numbers[_SIZE][numbers[_SIZE] > 0]
    unit = np.median(known) if len(known) else _Real(1)
    pairs = (half + half.T) / unit
    pairs[(window.nodes[:, None] == window.nodes) | ~np.isfinite(pairs)] = 0.0
    return Model(numbers[_RISE] / unit, numbers[_SIZE] / unit + _LEAST_SIZE, pairs)


@lean
def _follow_moves(
    window: Window,
    weights: np.ndarray,
    inverse_pi: np.ndarray,
    factors: np.ndarray,
    at_nodes: np.ndarray,
    numbers: np.ndarray,
) -> None:
    """Fill in each move's rows of the two products, its d r and s at the members, and `numbers`."""
    nodes, _, rows, vectors, targets = window
    follows_pi = 1.0 if len(targets) else 0.0  # The weights of Kemeny's constant do not.
    for a in range(len(nodes)):
        i = nodes[a]
        d = 1 / (1 - rows[a, _R, i])
        c = vectors[PI, i] * d
        e = d * c * rows[a, _S, i]
        rise, size, by_c, by_e = 0.0, 0.0, 0.0, 0.0
        for j in range(len(weights)):
            r, s, g, z = rows[a, _R, j], rows[a, _S, j], rows[a, _G, j], vectors[Z, j]
            z_shift = r * (d * g - e) - c * s
            pull = follows_pi * r * inverse_pi[j]
            kept = 1 / (1 + c * pull)  # The share of its weight that the node keeps.
            weight = weights[j] * kept
            factors[0, a, j] = z_shift + z * (kept - 1)
            factors[1, a, j] = g
            factors[2, a, j] = weight - weights[j]
            factors[3, a, j] = weight * r
            rise += weight * (z_shift - z * c * pull)
            size += abs(weight * z) * (c * r * inverse_pi[j]) ** 2
            by_c -= weight * (s + pull * kept * (z + z_shift))
            by_e -= weight * r
        for b in range(len(nodes)):
            at_nodes[_R, a, b] = d * rows[a, _R, nodes[b]]
            at_nodes[_S, a, b] = rows[a, _S, nodes[b]]
        numbers[_RISE, a], numbers[_SIZE, a] = rise, size
        numbers[_D, a], numbers[_OWN_PI, a], numbers[_OWN_S, a] = d, vectors[PI, i], rows[a, _S, i]
        numbers[_BY_C, a], numbers[_BY_E, a] = by_c, by_e


@lean
def _add_new_terms(
    half: np.ndarray, by_term: np.ndarray, of_a: np.ndarray, of_b: np.ndarray, numbers: np.ndarray
) -> None:
    """Add to `half[a, b]` what move a changes through the terms of move b.

    `of_a` holds d r and s of move a at the node of b, and `of_b` those of b at the node of a.
    `by_term` is the derivative by the coefficient of g_a r_bᵀ.
    """
    d, pi, s = numbers[_D], numbers[_OWN_PI], numbers[_OWN_S]
    one = _Real(1)
    for a in range(len(half)):
        for b in range(len(half)):
            echo = one / (one - of_a[_R, a, b] * of_b[_R, a, b])
            own = d[b] * echo
            mixed = of_a[_R, a, b] * own
            c_a = d[a] * echo * (pi[a] + pi[b] * of_b[_R, a, b])
            c_b = pi[a] * mixed + pi[b] * own
            e_b = mixed * (c_a * s[a] + c_b * of_b[_S, a, b])
            e_b += own * (c_a * of_a[_S, a, b] + c_b * s[b])
            c_alone = pi[b] * d[b]
            half[a, b] += (
                mixed * by_term[a, b]
                + (own - d[b]) * numbers[_BY_OWN, b]
                + (c_b - c_alone) * numbers[_BY_C, b]
                + (e_b - d[b] * c_alone * s[b]) * numbers[_BY_E, b]
            )
