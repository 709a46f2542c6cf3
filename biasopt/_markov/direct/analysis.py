"""The symbolic analysis: from a plan to the place of every number. It is made once a network."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from biasopt._base.memory import require_memory
from biasopt._markov.direct.costs import Forecast
from biasopt._markov.direct.layout import Layout
from biasopt._markov.direct.planning import Planner
from biasopt._markov.direct.supernodes import Supernodes
from biasopt._markov.direct.sweeps import Sweeps
from biasopt._markov.direct.tree import Seating, plant


class Analysis(NamedTuple):
    """All that an exact value needs to know of a network."""

    layout: Layout
    arcs: sparse.csr_array  # The adjacency matrix in the order of elimination.
    forecast: Forecast
    sweeps: Sweeps | None  # None where the core is the only front, and a value is quick.
    pairs: np.ndarray  # With sweeps, a N + b for the fronts' cells (a, b) with a < b.

    def slots(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """The places in the buffer of these entries, each of which is an arc or one reversed."""
        layout = self.layout
        n, pivots, entries = len(layout.order), len(layout.split), len(layout.later)
        rows, columns = rows.astype(np.int64), columns.astype(np.int64)
        low, backwards = np.minimum(rows, columns), rows > columns
        wanted = low * n + np.maximum(rows, columns)
        keys = np.repeat(np.arange(pivots) * n, np.diff(layout.start)) + layout.later
        if self.sweeps:
            dense = 2 * self.pairs.searchsorted(wanted) + backwards
        else:
            dense = (rows - pivots) * (n - pivots) + columns - pivots
        found = keys.searchsorted(wanted) + entries * backwards
        return np.asarray(np.where(low < pivots, found, 2 * entries + dense))


def analyse(adjacency: sparse.csr_array, planner: Planner) -> Analysis:
    """What cannot fit in memory is refused before any of it is taken."""
    n, (forecast, plan) = adjacency.shape[0], planner.plan
    require_memory(forecast.memory, f"the exact elimination of this network of {n:,} nodes")
    if plan is None and not planner.ordering.finished:  # Memory has been freed since it gave up.
        del planner.plan
        return analyse(adjacency, planner)
    if plan is None:
        order, joined = planner.ordering.result(planner.ordering.done)
        arcs, seat = _reordered(adjacency, order), joined.indices - joined.shape[0]
        layout = _layout(order, arcs, joined.indptr, joined.indices, seat)
        analysis = Analysis(layout, arcs, forecast, None, np.empty(0, np.int64))
    else:
        analysis = _with_fronts(_reordered(adjacency, plan.order), planner.pattern, plan, forecast)
    arcs = analysis.arcs
    tail = np.repeat(np.arange(n), np.diff(arcs.indptr))
    analysis.layout.slot[:] = analysis.slots(tail, arcs.indices)
    return analysis


def _with_fronts(
    arcs: sparse.csr_array, pattern: sparse.csr_array, plan: Supernodes, forecast: Forecast
) -> Analysis:
    n, pivots = len(plan.order), len(plan.widths)
    start, later = plan.joined(pattern)
    later, rim = later[: start[pivots]], later[start[pivots] :].copy()
    seating, fronts = Seating(plan, rim), np.arange(len(plan.sizes))
    seat = seating(np.repeat(np.repeat(fronts, plan.pivots), plan.widths), later)
    layout = _layout(plan.order, arcs, start[: pivots + 1], later, seat)
    dense = sparse.csr_array(arcs[pivots:, pivots:], dtype=bool)
    upper = sparse.triu(dense + dense.T, 1, format="csr")
    upper.sort_indices()
    pairs = np.repeat(np.arange(pivots, n) * n, np.diff(upper.indptr)) + upper.indices + pivots
    sweeps = Sweeps(layout, *plant(plan, rim, seating, pairs))
    return Analysis(layout, arcs, forecast, sweeps, pairs)


def _reordered(adjacency: sparse.csr_array, order: np.ndarray) -> sparse.csr_array:
    arcs = adjacency[order][:, order]
    arcs.sort_indices()
    return arcs


def _layout(
    order: np.ndarray,
    arcs: sparse.csr_array,
    start: np.ndarray,
    later: np.ndarray,
    seat: np.ndarray,
) -> Layout:
    """The layout but for its slots."""
    pivots, places = len(start) - 1, np.arange(len(later), dtype=np.uint32)
    joined = sparse.csr_array((places, later, start), (pivots, len(order)))
    by_later = sparse.csc_array(joined[:, :pivots])
    indices = (
        order,
        arcs.indptr,
        arcs.indices,
        start,
        start[:-1] + np.bincount(by_later.indices, minlength=pivots),
        later,
        seat,
        by_later.indptr,
        np.column_stack([by_later.indices, by_later.data]),
    )
    arrays = [array.astype(np.uint32) for array in indices]
    arrays.insert(Layout._fields.index("slot"), np.empty(arcs.nnz, np.uint64))
    return Layout(*arrays)
