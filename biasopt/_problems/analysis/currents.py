"""The net flow of walkers along each edge."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from biasopt._problems.analysis.walks import Walks

_ROUNDING = 1e-7  # Below this share of an edge's traffic, a current may be the error of a solve.


class Currents(NamedTuple):
    """The net flow and the traffic on each edge, which is turned so that no flow is negative.

    `source` and `target` are the positions of its ends.
    """

    source: np.ndarray
    target: np.ndarray
    current: np.ndarray
    traffic: np.ndarray


def currents_of(walks: Walks, vector: np.ndarray) -> Currents:
    """Return the net flow π_a w_ab − π_b w_ba and the traffic on each edge, strongest first."""
    flows = sparse.csr_array(
        sparse.diags_array(walks.stationary(vector)) @ walks.transition_matrix(vector)
    )
    a, b = sparse.triu(walks.adjacency + walks.adjacency.T, 1).nonzero()
    forth, back = flows[a, b], flows[b, a]
    net = forth - back
    traffic = forth + back
    net[abs(net) <= _ROUNDING * traffic] = 0
    source, target = np.where(net < 0, [b, a], [a, b])
    order = np.argsort(-abs(net), kind="stable")
    return Currents(source[order], target[order], abs(net)[order], traffic[order])
