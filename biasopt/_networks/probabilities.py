"""Weights that are a walk's probabilities, and how to have them scored as a walk."""

import numpy as np
from scipy import sparse

from biasopt._networks.network import find_largest_component

ROUNDED_SUM = 0.011  # How far probabilities with two decimals often miss 1.
# A walk's row may miss 1 by this much, as one rounded to four decimals does. It is then rescaled.
SUM_TOLERANCE = 1e-3


def remark_on_walk(arcs: sparse.coo_array) -> str:
    """Return a remark where reading these weights as a network gives another walk, or else ""."""
    if not ((arcs.data > 0) & (arcs.data < 1)).any():
        return ""
    row_miss, column_miss = (_miss(ends, arcs.data) for ends in arcs.coords)
    if column_miss <= ROUNDED_SUM < row_miss:
        return (
            "its columns sum to 1 and its rows do not; row i is read as the edges from i, so "
            "transpose it if each column holds the steps from a node"
        )
    if row_miss > ROUNDED_SUM or not arcs.diagonal().any():
        return ""
    steps = sparse.csr_array(arcs)
    steps.eliminate_zeros()
    return f"its rows sum to 1, as a transition matrix's do{_to_keep_stays(steps, row_miss)}"


def _to_keep_stays(steps: sparse.csr_array, miss: float) -> str:
    """Return all that ``--walk`` needs in order to take this matrix, or why it cannot."""
    count, inside = find_largest_component(steps)
    if inside.sum() < 2 or steps[inside][:, ~inside].nnz:
        return ", but as a walk it has no value, since it gets stuck in a small part of the network"
    rescale = "divide each row by its exact sum and " if miss > SUM_TOLERANCE else ""
    how = "(in Python, to value_of)"
    if count > 1:
        how = "with --directed --largest-component (in Python, to read_walk)"
    return f"; to keep its stays, {rescale}give it again after --walk {how}"


def _miss(ends: np.ndarray, values: np.ndarray) -> float:
    """Return how far from 1 the values at a node sum, at worst. One node alone shows nothing."""
    sums = np.bincount(ends, values)[np.unique(ends)]
    return float(abs(sums - 1).max()) if len(sums) > 1 and np.isfinite(sums).all() else np.inf
