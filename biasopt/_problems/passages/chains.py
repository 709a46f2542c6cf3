"""The exact and the estimated chain of one network, and which of them a budget calls for."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
from scipy import sparse

from biasopt._base.memory import fits_in_memory, require_memory
from biasopt._base.waits import announce
from biasopt._core.budget import Budget
from biasopt._markov.direct.chain import ExactChain
from biasopt._markov.direct.costs import Forecast, at_least
from biasopt._markov.direct.planning import FIRST_WORK, Planner
from biasopt._markov.estimate import costs
from biasopt._markov.estimate.chain import EstimatedChain
from biasopt._markov.estimate.passage import FEWEST_BLOCKS

# Work is in rough seconds of one core.
_QUICK = 0.03  # An exact value that costs less is never replaced by an estimate.
_ENOUGH_VALUES = 1500  # Nor is it where a time limit holds so many,
_SHORT_RUN = 60.0  # or where the whole run is this short.
_USUAL_VALUES = 500  # A run without a budget is taken to need so many.
_WELL_MIXED = 40  # Iterations of the pilot. Such a walk has no narrow cuts, so its core is large:
_CORE_SHARE = 0.5  # about this share of the nodes that the ordering has left by then.
_GUESS_MARGIN = 10  # An exact value is ruled out only by so many times the memory in such a guess.
_EASY = 20  # A pilot with more iterations counts against estimates: a bias slows such walks more.
_ORDERING_SECONDS = 3e-6  # For each arc, of a whole ordering.


class Chains:
    """Makes a network's exact and estimated chains, each when it is first needed.

    Copies of a problem share one of these.
    """

    def __init__(
        self,
        name: str,
        adjacency: sparse.csr_array,
        targets: np.ndarray | None,
        may_guess: bool = True,
    ) -> None:
        self._name = name
        self._adjacency = adjacency
        self._targets = targets
        self._may_guess = may_guess  # Whether estimates are there to fall back on.
        self._iterations: int | None = None

    @cached_property
    def exact(self) -> ExactChain:
        chain = ExactChain(self._adjacency, self._targets, self._planner)
        self.forecast  # noqa: B018  (It is read off the planner, which is not needed again.)
        vars(self).pop("_planner", None)
        return chain

    @cached_property
    def estimated(self) -> EstimatedChain:
        announce(costs.analysis_work(self._adjacency.nnz), f"{self._name}: preparing estimates")
        return EstimatedChain(self._adjacency, self._targets)

    @cached_property
    def prices(self) -> costs.Prices:
        """The work of each kind of estimate, as a pilot solve predicts it."""
        iterations = self._pilot(costs.MOST_ITERATIONS)
        prices = costs.Prices(
            self.estimated, costs.MOST_ITERATIONS if iterations is None else iterations
        )
        require_memory(prices.memory, f"an estimate on {self._adjacency.shape[0]:,} nodes")
        announce(
            prices.fine(FEWEST_BLOCKS),
            f"{self._name}: each reported estimate, such as the baseline,",
        )
        return prices

    @cached_property
    def forecast(self) -> Forecast:
        """The work and memory of an exact value. The analysis for it is short, or announced."""
        planner = self._planner
        arcs = self._adjacency.nnz
        announce(
            _ORDERING_SECONDS * min(arcs, FIRST_WORK / 100),
            f"{self._name}: predicting the cost of an exact value",
        )
        finished = planner.begin(FIRST_WORK)
        ordering = planner.ordering
        unknown = self._may_guess and not (finished or planner.has_narrow_cuts)
        if unknown and self._pilot(_WELL_MIXED) is not None:
            left = min(ordering.size - ordering.done, ordering.size - self.estimated.pattern.pivots)
            work, memory = planner.at_least(int(_CORE_SHARE * left))
            del self._planner
            return Forecast(work, memory / _GUESS_MARGIN)
        rest = planner.dissection_work + (0 if finished else _ORDERING_SECONDS * arcs)
        announce(rest, f"{self._name}: the exact analysis")
        return planner.plan[0]

    @cached_property
    def exact_fits(self) -> bool:
        """Whether an exact value fits in memory."""
        return fits_in_memory(self.forecast.memory)

    @property
    def estimate_work(self) -> float:
        """The work of one reported estimate."""
        return self.prices.fine(FEWEST_BLOCKS)

    def affords_exact(self, work: float) -> bool:
        """Tell whether an exact value takes less than `work`."""
        # The sizes alone give a floor on the work, which often saves the forecast's analysis.
        sizes = self._adjacency.shape[0], self._adjacency.nnz, np.empty(0), 0
        return at_least(*sizes).work < work and self.forecast.work < work and self.exact_fits

    def prefers_estimates(self, budget: Budget) -> bool:
        """Tell whether a search on this budget should end lower on estimates than on exact values.

        That takes an exact value that is slow, a budget that holds few of them, and a walk that
        mixes well enough for an estimated gradient to cost less than one of them.
        """
        work = self.forecast.work
        if not self.exact_fits:
            return True
        values = budget.max_evaluations or (math.inf if budget.time_limit else _USUAL_VALUES)
        in_time = (budget.time_limit or 0) >= _ENOUGH_VALUES * work
        if (
            work < _QUICK
            or in_time
            or values * work <= min(_SHORT_RUN, budget.time_limit or math.inf)
        ):
            return False
        each = costs.iteration_work(self.estimated)
        # With more iterations than these, the test below is sure to fail.
        most = min(work / each / 2, math.sqrt(_EASY * work / each / 2), costs.MOST_ITERATIONS)
        iterations = self._pilot(int(most))
        if iterations is not None and self.prices.gradient * max(1, iterations / _EASY) < work:
            return True
        for name in ("estimated", "prices"):  # The exact run can use their memory.
            vars(self).pop(name, None)
        return False

    @cached_property
    def _planner(self) -> Planner:
        return Planner(self._adjacency)

    def _pilot(self, most: int) -> int | None:
        """Count the iterations of one solve on the unbiased walk; None if they exceed `most`."""
        if self._iterations is None:
            arcs = self._adjacency
            unbiased = arcs.data / np.repeat(arcs.sum(axis=1), np.diff(arcs.indptr))
            self._iterations = costs.pilot(self.estimated, unbiased, most)
        return self._iterations if (self._iterations or 0) <= most else None
