"""The blocks of a network, and sums over the nodes behind each of their members."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components


class Blocks:
    """The blocks (biconnected components) of a connected network, given as edges between two ends.

    A *member* is a node of a block, so a cut node is several members. *Behind* a member lies its
    node, with all that it reaches without an edge of the block. In `order` those nodes are one run,
    or all but one run, so every sum behind a member is a difference of two running sums.

    Attributes
    ----------
    order : the nodes, as `behind` and `spread` list them.
    place : for each node, its position in `order`.
    members : for each edge, the members at its two ends.
    is_bridge : for each edge, whether it is a block by itself.
    count : the number of members.
    node : for each member, the position of its node in `order`.
    """

    def __init__(self, size: int, ends: np.ndarray) -> None:
        block, own, top = _decompose(size, ends)
        # In the tree of nodes and blocks, a node hangs from its own block, and that from its top.
        enter, leave = _tour(np.concatenate([[-1], size + own[1:], top]))
        is_node = np.zeros(len(enter) + 1, np.intp)
        is_node[enter[:size] + 1] = 1
        nodes_before = is_node.cumsum()
        first, last = nodes_before[enter], nodes_before[leave]
        self.place, self.order = first[:size], np.empty(size, np.intp)
        self.order[self.place] = np.arange(size)
        self.count = len(enter) - 1
        self.is_bridge = np.bincount(block)[block] == 1
        # Each entry of that tree but the root stands for a member: a block stands for its top.
        is_top = ends == top[block, None]
        self.members = np.where(is_top, size - 1 + block[:, None], self.place[ends] - 1)
        entry = np.concatenate([self.order[1:], size + np.arange(len(top))])
        self.node = self.place[np.concatenate([self.order[1:], top])]
        self._from = np.where(entry < size, first[entry], last[entry])
        self._to = np.where(entry < size, last[entry], first[entry])
        self._size, self._tops = size, slice(size - 1, None)

    def behind(self, values: np.ndarray) -> np.ndarray:
        """For each member, the sum of `values` over the nodes behind it."""
        running = np.zeros(self._size + 1)
        values.cumsum(out=running[1:])
        sums = running[self._to] - running[self._from]
        sums[self._tops] += running[-1]
        return np.asarray(sums)

    def spread(self, values: np.ndarray) -> np.ndarray:
        """For each node, the sum of `values` over the members that it is behind."""
        changes = np.bincount(self._from, values, self._size + 1)
        changes -= np.bincount(self._to, values, self._size + 1)
        changes[0] += values[self._tops].sum()
        return changes[:-1].cumsum()


def _decompose(size: int, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each edge's block, each node's block towards node 0, and each block's node nearest to 0.

    This is the method of Tarjan and Vishkin, which works from any spanning tree. SciPy's
    depth-first search would take the square of a hub's degree. A node stands for the tree's edge
    to its parent, and two such edges are joined where they lie on one cycle.
    """
    parent = breadth_first_order(_graph(size, *ends.T), 0, directed=False)[1].astype(np.intp)
    parent[0] = -1
    enter, leave = _tour(parent)
    a, b = ends.T
    across = (parent[a] != b) & (parent[b] != a)  # By breadth first, neither end is an ancestor.
    near, far = np.append(a[across], b[across]), np.append(b[across], a[across])
    lowest, highest = np.arange(size), np.arange(size)
    np.minimum.at(lowest, enter[near], enter[far])
    np.maximum.at(highest, enter[near], enter[far])
    escapes = _least_within(lowest, enter, leave) < enter[parent]
    escapes |= -_least_within(-highest, enter, leave) >= leave[parent]
    rising = np.flatnonzero(escapes & (parent > 0))
    joined = _graph(size, np.append(a[across], rising), np.append(b[across], parent[rising]))
    labels = connected_components(joined, directed=False)[1].astype(np.intp)
    own = labels - (labels > labels[0])  # The root has no edge, and so a label to itself.
    block = own[np.where(parent[b] == a, b, a)]
    top = np.zeros(labels.max(), np.intp)
    highest_edges = 1 + np.flatnonzero(labels[1:] != labels[parent[1:]])
    top[own[highest_edges]] = parent[highest_edges]
    return block, own, top


def _graph(size: int, tails: np.ndarray, heads: np.ndarray) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(tails)), (tails, heads)), (size, size))


def _tour(parent: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For a tree with the root 0, where each subtree begins and ends in a depth-first order."""
    size = len(parent)
    children = np.argsort(parent, kind="stable")[1:]
    is_eldest = np.append(True, np.diff(parent[children]) != 0)
    # Entering node v is event v, and leaving it is event size + v. Each has one successor.
    following = np.concatenate([size + np.arange(size), size + parent])
    following[size] = size
    following[parent[children[is_eldest]]] = children[is_eldest]
    following[size + children[:-1][~is_eldest[1:]]] = children[~is_eldest]
    chain = sparse.csr_array(
        (np.ones(2 * size), following, np.arange(2 * size + 1)), (2 * size,) * 2
    )
    events = breadth_first_order(chain, 0, return_predecessors=False)
    entered = np.empty(2 * size, np.intp)
    entered[events] = (events < size).cumsum()
    return entered[:size] - 1, entered[size:]


def _least_within(values: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """The least of `values` in each range, from runs whose length doubles."""
    least, ranges, length = values[starts], np.arange(len(starts)), 1
    while len(ranges):
        fits = ends[ranges] - starts[ranges] <= 2 * length  # Two runs of this length cover it.
        done, ranges = ranges[fits], ranges[~fits]
        least[done] = np.minimum(values[starts[done]], values[ends[done] - length])
        values, length = np.minimum(values[:-length], values[length:]), 2 * length
    return np.asarray(least)
