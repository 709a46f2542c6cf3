"""The tree of fronts: where each one's numbers live, and how they are shared among cores."""

from typing import NamedTuple

import numpy as np

from biasopt._markov.direct.costs import front_work, pivot_work
from biasopt._markov.direct.supernodes import Supernodes

# A front gets a piece of its own if its subtree has this share of the work, and at least this work.
_PIECE_SHARE = 1 / 32
_LEAST_PIECE = 5e-3


class Tree(NamedTuple):
    """Index arrays. What belongs to front f runs from ``x_start[f]`` to ``x_start[f + 1]``.

    A front is a square matrix on its supernode and then its rim. Its *cells* are the entries of the
    network itself, in both directions, whose earlier node is in the supernode.
    """

    pivot_start: np.ndarray  # The sparse pivots directly below it.
    node_start: np.ndarray  # Its supernode.
    rim_start: np.ndarray
    rim: np.ndarray  # The nodes of the rims ...
    seat: np.ndarray  # ... and their places in the parent's front.
    cell_start: np.ndarray
    cell: np.ndarray  # Places in the front, counted by rows.
    block_start: np.ndarray  # The numbers that it keeps.
    parent: np.ndarray
    room: np.ndarray  # Where it stands in its piece's stack.


class Piece(NamedTuple):
    """A front with the light subtrees below it, which one core takes in one call."""

    fronts: np.ndarray  # In order, so that the piece's own front is last.
    side: int  # That of its own front.
    stack: int  # The numbers that the others need.
    above: int  # The parent's piece; for the core's, which is last, its own number.
    work_above: float  # With its own, on the way to the core.
    work_below: float  # With its own, in its subtree.


def front_room(side: np.ndarray | int) -> np.ndarray | int:
    """The numbers that an open front takes: its rates, its leak, and a spare row."""
    return side * (side + 2)


class Seating:
    """Finds the place of a node in a front."""

    def __init__(self, plan: Supernodes, rim: np.ndarray) -> None:
        self._size, self._sizes = len(plan.order), plan.sizes
        self.node_start = len(plan.widths) + _starts(plan.sizes)
        self.rim_start = _starts(plan.rims)
        self._keys = np.repeat(np.arange(len(plan.rims)) * self._size, plan.rims) + rim

    def __call__(self, front: np.ndarray, node: np.ndarray) -> np.ndarray:
        seat = node - self.node_start[front]
        outer = np.flatnonzero(seat >= self._sizes[front])
        front = front[outer]
        found = self._keys.searchsorted(front * self._size + node[outer])
        seat[outer] = self._sizes[front] + found - self.rim_start[front]
        return np.asarray(seat)


def plant(
    plan: Supernodes, rim: np.ndarray, seating: Seating, pairs: np.ndarray
) -> tuple[Tree, list[Piece]]:
    """The tree and its pieces. `pairs` holds a N + b for the cells (a, b) with a < b, in order."""
    sides, (low, high) = plan.sizes + plan.rims, np.divmod(pairs, len(plan.order))
    front = seating.node_start.searchsorted(low, "right") - 1
    a, b, side = seating(front, low), seating(front, high), sides[front]
    parent = np.append(plan.parent, len(plan.parent))
    room, pieces = _pieces(plan, parent.tolist())
    tree = Tree(
        _starts(plan.pivots),
        seating.node_start,
        seating.rim_start,
        rim,
        seating(np.repeat(parent, plan.rims), rim).astype(np.uint32),
        2 * low.searchsorted(seating.node_start),
        np.column_stack([a * side + b, b * side + a]).ravel(),
        _starts(plan.sizes * (plan.sizes + 2 * plan.rims)),
        parent,
        room,
    )
    return tree, pieces


def _pieces(plan: Supernodes, parent: list[int]) -> tuple[np.ndarray, list[Piece]]:
    """Each front's room, and the pieces. They depend on the network alone, and so do the sums."""
    count, sides = len(parent), plan.sizes + plan.rims
    own = front_work(plan.sizes.astype(float), plan.rims.astype(float))
    below_front = np.repeat(np.arange(count), plan.pivots)
    own += np.bincount(below_front, pivot_work(plan.widths.astype(float)), count)
    below, needs = own.tolist(), np.asarray(front_room(sides))
    for f in range(count - 1):
        below[parent[f]] += below[f]
    heavy = np.array(below) >= max(_PIECE_SHARE * below[-1], _LEAST_PIECE)
    heavy[-1] = True
    owner, room = np.cumsum(heavy) - 1, np.zeros(count, np.int64)
    for f in np.flatnonzero(~heavy)[::-1].tolist():
        p = parent[f]
        owner[f], room[f] = owner[p], 0 if heavy[p] else room[p] + needs[p]
    members = np.split(np.argsort(owner, kind="stable"), np.cumsum(np.bincount(owner))[:-1])
    path, pieces = np.zeros(len(members)), []
    for fronts in members[::-1]:
        f, stack = fronts[-1], int((room + needs)[fronts[:-1]].max(initial=0))
        above = int(owner[parent[f]])
        path[owner[f]] = path[above] + own[fronts].sum()
        pieces.append(Piece(fronts, int(sides[f]), stack, above, path[owner[f]], below[f]))
    return room, pieces[::-1]


def _starts(counts: np.ndarray) -> np.ndarray:
    return np.append(0, np.cumsum(counts))
