"""The net flow of walkers along each edge."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from biasopt._problems.analysis.walks import Walks

_ROUNDING = 1e-7  # Below this share of an edge's traffic, a current may be the error of a solve.


class Currents(NamedTuple):
    """Each edge once, by the positions of its ends, and turned so that no current is negative."""

    source: np.ndarray
    target: np.ndarray
    current: np.ndarray
    traffic: np.ndarray


def currents_of(walks: Walks, vector: np.ndarray) -> Currents:
    """π_a w_ab − π_b w_ba and π_a w_ab + π_b w_ba, with the strongest current first."""
    flows = sparse.csr_array(
        sparse.diags_array(walks.stationary(vector)) @ walks.transition_matrix(vector)
    )
    a, b = sparse.triu(walks.adjacency + walks.adjacency.T, 1).nonzero()
    forth, back = flows[a, b], flows[b, a]
    net, traffic = forth - back, forth + back
    net[abs(net) <= _ROUNDING * traffic] = 0
    source, target = np.where(net < 0, [b, a], [a, b])
    order = np.argsort(-abs(net), kind="stable")
    return Currents(source[order], target[order], abs(net)[order], traffic[order])
