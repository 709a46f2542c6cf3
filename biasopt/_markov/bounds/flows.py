"""Flows on the edges of a network taken as undirected."""

import numpy as np
from scipy import sparse

from biasopt._markov.bounds.blocks import Blocks
from biasopt._markov.moves import Moves


class Linear:
    """A sparse map from a value for each edge to sums, with its transpose at hand."""

    def __init__(self, shares: np.ndarray, sums: np.ndarray, shape: tuple[int, int]) -> None:
        """Edge e adds ``shares[e, k]`` of its value to ``sums[e, k]``. Later edges add nothing."""
        starts = np.minimum(2 * np.arange(shape[0] + 1), sums.size)
        shares = np.broadcast_to(shares, sums.shape)
        self.back = sparse.csr_array((shares.ravel(), sums.ravel(), starts), shape)
        self.forth = self.back.T


class Edges:
    """The edges behind `moves`, and then the stays as loops. Nodes are numbered as in `blocks`.

    An edge's *flow* is the share of all steps that take it, in either direction. The bound depends
    on a walk only through these.

    Attributes
    ----------
    ends : for each edge, its two nodes.
    links : how many edges are not stays.
    at_nodes : turns flows into π.
    at_members : turns flows into φ, the flow out of each member along its block.
    """

    def __init__(self, moves: Moves) -> None:
        tail, head, size = moves.tail, moves.head, moves.size
        back = _opposites(moves)
        first = np.flatnonzero((back < 0) | (tail <= head))
        self._moves = np.column_stack([first, back[first]])
        self.links = len(first) - size * moves.stay
        ends = np.column_stack([tail[first], head[first]])
        self.blocks = blocks = Blocks(size, ends[: self.links])
        self.size, self.ends = size, blocks.place[ends]
        self.is_bridge = np.append(blocks.is_bridge, np.zeros(len(first) - self.links, bool))
        self.at_nodes = Linear(np.array(0.5), self.ends, (len(first), size))
        self.at_members = Linear(np.array(0.5), blocks.members, (len(first), blocks.count))

    def __len__(self) -> int:
        return len(self.ends)

    def from_ends(self, by_move: np.ndarray, missing: float) -> np.ndarray:
        """For each edge, the values of the moves that leave its two ends along it."""
        return np.asarray(np.append(by_move, missing)[self._moves])

    def by_move(self, flows: np.ndarray) -> np.ndarray:
        """The flow of each move, where the two directions of an edge share its flow equally."""
        forth, back = self._moves.T
        return np.bincount(np.append(forth, np.where(back < 0, forth, back)), np.tile(flows / 2, 2))

    def times(self, by_move: np.ndarray) -> np.ndarray:
        """The least time of a step from each end. Only a bridge has equal flows both ways."""
        times = self.from_ends(by_move, np.inf)
        return np.where(self.is_bridge[:, None], times, times.min(axis=1, keepdims=True))

    def least_at_nodes(self, by_end: np.ndarray) -> np.ndarray:
        """For each node, the least of a value for each end of an edge."""
        return _least(by_end, self.ends, self.size)

    def least_at_members(self, by_end: np.ndarray) -> np.ndarray:
        """For each member, the least of a value for each end of an edge."""
        return _least(by_end[: self.links], self.blocks.members, self.blocks.count)


def _opposites(moves: Moves) -> np.ndarray:
    """`Moves.reverse`, by a transposition, which is quicker on a large network than a search."""
    arcs, shape = slice(moves.arcs), (moves.size, moves.size)
    starts = np.append(0, np.bincount(moves.tail[arcs], minlength=moves.size).cumsum())
    turned = sparse.csr_array((np.arange(moves.arcs), moves.head[arcs], starts), shape).tocsc()
    keys = moves.tail[arcs] * moves.size + moves.head[arcs]
    turned_keys = moves.head[turned.data] * moves.size + moves.tail[turned.data]
    found = turned_keys.searchsorted(keys).clip(max=moves.arcs - 1)
    back = np.where(turned_keys[found] == keys, turned.data[found], -1)
    return np.append(back, np.arange(moves.arcs, len(moves)))


def _least(values: np.ndarray, groups: np.ndarray, count: int) -> np.ndarray:
    least = np.full(count, np.inf)
    np.minimum.at(least, groups.ravel(), np.broadcast_to(values, groups.shape).ravel())
    return least
