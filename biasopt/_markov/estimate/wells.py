"""How nearly the core of a walk falls apart.

Where two parts exchange almost nothing, any split of π between them balances every node to within
the tolerance, and the iteration stops on a wrong one without a sign. That shows in the flows alone.
"""

import numpy as np

from biasopt._markov.compiling import kernel
from biasopt._markov.estimate.factors import Factors


def barrier(factors: Factors, pi: np.ndarray) -> float:
    """The least ratio of the flow on the best link between two parts to the largest within them.

    Of the two parts, that with the smaller largest flow counts. The ratio is 1 for the unbiased
    walk, and an imbalance ε at each node can leave an error of about ε over it in π.
    """
    tails, heads, flows = _core_flows(factors, pi)
    exponents = np.frexp(np.maximum(flows, np.finfo(float).tiny))[1].astype(np.int16)
    order = np.argsort(-exponents, kind="stable")  # A radix sort; a factor of 2 does not matter.
    return float(_lowest_pass(tails[order], heads[order], flows[order], len(pi)))


@kernel
def _core_flows(factors: Factors, pi: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The pairs of the core, and the flow between each in both directions together."""
    start, later, first, upper, lower, pivot = factors[:6]
    count = int(start[len(pi)]) - int(start[first])
    tails, heads, flows = np.empty(count, np.int32), np.empty(count, np.int32), np.empty(count)
    e = 0
    for i in range(first, len(pi)):
        for p in range(start[i], start[i + 1]):
            tails[e], heads[e] = i, later[p]
            flows[e] = pivot[i] * (pi[i] * upper[p] + pi[later[p]] * lower[p])
            e += 1
    return tails, heads, flows


@kernel
def _lowest_pass(tails: np.ndarray, heads: np.ndarray, flows: np.ndarray, n: int) -> float:
    """Join the parts by descending flow, as Kruskal does, keeping each part's largest flow."""
    parent, peak, lowest = np.arange(n), np.zeros(n), 1.0
    for e in range(len(flows)):
        a, b = _root(parent, np.int64(tails[e])), _root(parent, np.int64(heads[e]))
        if a != b:
            if peak[a] < peak[b]:
                a, b = b, a
            if peak[b] > 0:
                lowest = min(lowest, flows[e] / peak[b])
            parent[b], peak[a] = a, max(peak[a], flows[e])
    return lowest


@kernel
def _root(parent: np.ndarray, node: np.int64) -> np.int64:
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node
