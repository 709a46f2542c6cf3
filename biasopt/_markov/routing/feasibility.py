"""Whether any walk meets the demands, and which moves such a walk can use."""

from typing import Literal, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from biasopt._markov.moves import Moves

ROUNDING = 1e-11  # A share of a node's visits that is smaller than this counts as none.
_TOLERANCE = 1e-10  # Of the mean visits. The rounding errors of all nodes may gather at one.

Cause = Literal["one-way", "floor", "visits", "cut-off"]


class Demands(NamedTuple):
    """What a walk must be, besides fast."""

    reversible: bool = False
    visits: np.ndarray | None = None
    floor: float = 0.0


class Unmeetable(Exception):
    """No walk meets the demands. The `cause` shows at `node`.

    ``one-way``: edges that run both ways do not connect it. ``floor``: the floor alone brings it
    too many visits. ``visits``: its neighbours cannot bring or take its visits. ``cut-off``: they
    can, but only in a part of the network that the walker could never leave.
    """

    def __init__(self, cause: Cause, node: int) -> None:
        super().__init__(cause, node)
        self.cause, self.node = cause, node


def stranded_node(moves: Moves, used: np.ndarray) -> int | None:
    """A node outside the largest part within which the `used` moves lead everywhere, if any."""
    count, part = connected_components(moves.matrix(used.astype(float)), connection="strong")
    return None if count == 1 else int(np.argmin(np.bincount(part)[part]))


def require_connected(moves: Moves, used: np.ndarray, cause: Cause) -> None:
    """Refuse unless the `used` moves lead from every node to every other."""
    if (node := stranded_node(moves, used)) is not None:
        raise Unmeetable(cause, node)


def carrying_moves(
    moves: Moves, allowed: np.ndarray, leaving: np.ndarray, arriving: np.ndarray
) -> np.ndarray:
    """Which `allowed` moves are above 0 in some flow with these sums out of and into each node.

    One such flow is a maximum flow. Another move can carry flow exactly if it lies on a
    cycle that goes forwards along any moves and backwards along those that carry some.
    """
    n, chosen = moves.size, np.flatnonzero(allowed)
    if moves.stay and np.array_equal(leaving, arriving):  # Stays take whatever is left over.
        return np.asarray(allowed & (leaving[moves.tail] > 0) & (leaving[moves.head] > 0))
    from biasopt._markov.routing.transport import most_flow

    tail, head = moves.tail[chosen], n + moves.head[chosen]
    limits = n * np.append(leaving, arriving)  # All visits sum to 1.
    flow, short = most_flow(tail, head, limits)
    if short.max() > _TOLERANCE:
        raise Unmeetable("visits", int(np.argmax(short)) % n)
    carries = flow > ROUNDING * np.minimum(limits[tail], limits[head])
    steps = np.append(tail, head[carries]), np.append(head, tail[carries])
    cycles = sparse.csr_array((np.ones(len(steps[0])), steps), shape=(2 * n, 2 * n))
    part = connected_components(cycles, connection="strong")[1]
    usable = np.zeros(len(moves), bool)
    usable[chosen] = part[tail] == part[head]
    return usable
