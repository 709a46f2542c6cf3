"""Choose the order of elimination and its fronts by their predicted work, a little at a time."""

import math
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from biasopt._base.memory import fits_in_memory
from biasopt._markov.direct import costs, dissection
from biasopt._markov.direct.costs import Forecast
from biasopt._markov.direct.ordering import Ordering
from biasopt._markov.direct.supernodes import Supernodes, group

# Below both of these, one kernel makes a whole value, and those of fronts are not even compiled.
_SLOW_WORK = 0.1
_WORTH_FRONTS = 0.02  # The work on pairs of a sparse pivot's entries.
FIRST_WORK = 10**8  # The entries that minimum degree reads before dissection is considered.
_NARROW = 0.1  # Of the nodes: the most that a cut through the middle may take.
_DISSECTION_SHARE = 0.02  # Dissection is tried if the work on pairs is this share of its own.


class Planner:
    """Plans the exact elimination of one network.

    Minimum degree comes first, since it is quick and soon shows what cannot fit in memory. Nested
    dissection is tried beside it where the network has narrow cuts and the pivots grow wide.
    Without METIS, minimum degree orders every network: that changes the work, but not the values.
    """

    def __init__(self, adjacency: sparse.csr_array) -> None:
        self._adjacency, self._sizes = adjacency, (adjacency.shape[0], adjacency.nnz)
        self.ordering = Ordering(adjacency)

    def begin(self, work: float) -> bool:
        """Let minimum degree read so many entries, and tell whether it has finished."""
        while not self.ordering.finished and self.ordering.work < work:
            self.ordering.advance()
        return self.ordering.finished

    def at_least(self, core: int = 0) -> Forecast:
        """What minimum degree is sure to take by now, with a core of at least this size."""
        ordering = self.ordering
        return costs.at_least(*self._sizes, ordering.widths, max(core, ordering.least_core))

    @cached_property
    def pattern(self) -> sparse.csr_array:
        """Which nodes are neighbours, in either direction."""
        arcs = self._adjacency
        links = sparse.csr_array((np.ones(arcs.nnz, bool), arcs.indices, arcs.indptr), arcs.shape)
        upper = sparse.triu(links + links.T, 1, format="csr")
        return sparse.csr_array(upper + upper.T)

    @cached_property
    def has_narrow_cuts(self) -> bool:
        """Whether few nodes are as far from some node as the median one, as on roads and meshes."""
        first = int(np.argmax(np.diff(self.pattern.indptr)))
        steps = dijkstra(self.pattern, indices=first, unweighted=True)
        steps = steps[steps < np.inf].astype(np.int64)
        return bool(np.count_nonzero(steps == int(np.median(steps))) <= _NARROW * len(steps))

    @property
    def dissection_work(self) -> float:
        """The rough seconds that `plan` will spend on nested dissection, as far as is known."""
        work, ordering = dissection.SECONDS_PER_ARC * self._sizes[1], self.ordering
        least = max(_WORTH_FRONTS, _DISSECTION_SHARE * work)
        wide = not ordering.finished or costs.pair_work(ordering.widths) > least
        return work if wide and dissection.is_available() and self.has_narrow_cuts else 0.0

    @cached_property
    def plan(self) -> tuple[Forecast, Supernodes | None]:
        """The better forecast, with its supernodes.

        There are none where a value is quick without them, or else where `ordering` was given up
        for lack of memory.
        """
        ordering, arcs, plans = self.ordering, self._sizes[1], []
        if self.begin(FIRST_WORK):
            plain = costs.without_fronts(*self._sizes, ordering.widths, ordering.least_core)
            if plain.work <= _SLOW_WORK and costs.pair_work(ordering.widths) <= _WORTH_FRONTS:
                return plain, None
        if self.dissection_work:
            order = dissection.dissect(self.pattern.indptr, self.pattern.indices)
            plans.append(group(self.pattern, order, 1))
        rival = plans[0].forecast(arcs).work if plans else math.inf
        while not ordering.finished:
            least = self.at_least()
            if least.work > rival or not fits_in_memory(least.memory):
                break
            ordering.advance()
        if ordering.finished:
            plans.append(group(self.pattern, ordering.order(ordering.done), ordering.least_core))
        if not plans:
            return self.at_least(), None
        best = min(plans, key=lambda each: each.forecast(arcs).work)
        return best.forecast(arcs), best
