"""The most that can flow from tails to heads, by Dinitz's method.

SciPy's maximum flow takes whole numbers only, and its linear programmes keep Ctrl-C waiting.
"""

import numpy as np

from biasopt._base.waits import rounds
from biasopt._markov.compiling import kernel


def most_flow(
    tail: np.ndarray, head: np.ndarray, limits: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """A flow on each arc, and what is left of the limit at each end.

    The first half of the ends are tails, and the rest heads. Arcs have no limit of their own.
    """
    ends, count = np.append(tail, head), len(tail)
    order = np.argsort(ends, kind="stable")
    start = np.append(0, np.cumsum(np.bincount(ends, minlength=len(limits))))
    other, flow, left = np.append(head, tail)[order], np.zeros(count), limits.copy()
    for _ in rounds("testing whether a walk can have these visits"):
        if not _augment(start, other, order % count, flow, left):
            break
    return flow, left


@kernel
def _augment(
    start: np.ndarray, other: np.ndarray, arc: np.ndarray, flow: np.ndarray, left: np.ndarray
) -> bool:
    """Fill the shortest paths from tails with something left to each head with room, if any.

    A path goes forwards along any arc, and backwards along one that carries flow.
    """
    size, tails = len(left), len(left) // 2
    depth, queue, count = np.zeros(size, np.int64), np.empty(size, np.int64), 0
    for a in range(tails):
        if left[a] > 0:
            depth[a], queue[count], count = 1, a, count + 1
    sources, done = count, 0
    while done < count:
        a, done = queue[done], done + 1
        for p in range(start[a], start[a + 1]):
            if not depth[other[p]] and (a < tails or flow[arc[p]] > 0):
                depth[other[p]], queue[count], count = depth[a] + 1, other[p], count + 1
    tried, path, gained = start.copy(), np.empty(size, np.int64), False
    for source in queue[:sources]:
        path[0], last = source, 0
        while last >= 0 and left[source] > 0:
            a = path[last]
            if a >= tails and left[a] > 0:
                amount = min(left[source], left[a])
                for k in range(1, last, 2):
                    amount = min(amount, flow[arc[tried[path[k]]]])
                for k in range(last):
                    flow[arc[tried[path[k]]]] += -amount if k % 2 else amount
                left[source], left[a] = left[source] - amount, left[a] - amount
                last, gained = 0, True
            elif tried[a] == start[a + 1]:
                depth[a], last = 0, last - 1
            elif depth[other[tried[a]]] == depth[a] + 1 and (a < tails or flow[arc[tried[a]]] > 0):
                path[last + 1], last = other[tried[a]], last + 1
            else:
                tried[a] += 1
    return gained
