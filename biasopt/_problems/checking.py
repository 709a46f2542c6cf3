"""Whether a user's matrix of probabilities is a walk on the network."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from biasopt._base.errors import BiasoptError, Useless
from biasopt._markov.moves import Moves
from biasopt._markov.routing.feasibility import stranded_node

# A row may miss 1 by this much, as one rounded to four decimals does. It is then rescaled.
_SUM_TOLERANCE = 1e-3


def checked_walk(
    transitions: Any, moves: Moves, nodes: Sequence[Hashable], name: str = "the walk"
) -> np.ndarray:
    """A matrix as a probability for each of `moves`, if it is a walk that reaches every node."""
    try:
        given = sparse.coo_array(transitions, dtype=float)
    except (TypeError, ValueError):
        given = None
    if given is None or given.shape != (moves.size, moves.size):
        raise BiasoptError(f"{name} must be a {moves.size:,} × {moves.size:,} matrix of numbers")
    tails, heads, values = (each[given.data != 0] for each in (*given.coords, given.data))
    found = moves.find(tails, heads)
    faults = {
        "is no probability": ~((values > 0) & (values <= 1 + _SUM_TOLERANCE)),
        "needs an edge that the network does not have": found < 0,
    }
    for fault, where in faults.items():
        if where.any():
            e = int(np.argmax(where))
            step = f"from {nodes[tails[e]]!r} to {nodes[heads[e]]!r}"
            raise BiasoptError(f"{name} has {values[e]:g} {step}, which {fault}")
    walk = np.bincount(found, values, len(moves))
    sums = moves.out_of(walk)
    if not sums.all():
        others = np.count_nonzero(sums == 0) - 1
        raise BiasoptError(
            f"{name} has no row from node {nodes[int(np.argmin(sums))]!r}"
            + f" or from {others:,} more" * bool(others)
            + "; every node needs the probabilities of leaving it"
        )
    if abs(sums[worst := int(np.argmax(abs(sums - 1)))] - 1) > _SUM_TOLERANCE:
        raise BiasoptError(
            f"in {name}, the probabilities from node {nodes[worst]!r} sum to {sums[worst]:.6g}, "
            "not to 1"
        )
    if (node := stranded_node(moves, walk > 0)) is not None:
        raise Useless(
            f"{name} cannot reach every node from every other: it cannot both get to node "
            f"{nodes[node]!r} and get back to the rest"
        )
    return moves.normalised(walk)
