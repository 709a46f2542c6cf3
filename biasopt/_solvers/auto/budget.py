"""Every use of the engine in one run of `auto`, counted as evaluations and as work."""

from collections.abc import Callable

import numpy as np
from scipy.sparse.csgraph import breadth_first_order

from biasopt._core.search import BudgetSpent, Search
from biasopt._markov.direct.chain import ExactChain, State

_OVERHEAD = 2e-5  # What Python adds to an evaluation.


class NoTime(Exception):
    """The next step would run well past the time limit."""


class Effort:
    """Work is priced in rough seconds from the sizes of arrays, never from the clock.

    So the default budget, which is an amount of work, gives the same answer on every run.
    """

    def __init__(self, search: Search, walk: ExactChain, lost: float = 0.0) -> None:
        self.search, self.walk = search, walk
        self._lost = lost  # The run's seconds that went into another method.
        self.space, self.rng = search.space, search.rng
        self.places = walk.position[self.space.free]  # The free nodes, as the engine numbers them.
        self.variable = np.full(walk.size, -1)  # The way back.
        self.variable[self.places] = np.arange(self.space.size)
        self.ends = self.space.interval or (self.space.levels[0], self.space.levels[-1])
        self.arcs = walk.on_arcs(np.ones(len(walk.tail)))
        self.work = 0.0
        default = max(min(0.15 * walk.size**0.65, 30.0), 250 * walk.cost)
        search._default_share = lambda _: self.work / default

    def spend(self, work: float) -> int:
        """Pay for the next step. Returns how many evaluations are left, and ends the run at 0."""
        search = self.search
        allowed = search._allowance()
        if search.progress >= 1:
            raise BudgetSpent
        if search.time_limit and self.work and work > 2 * self.walk.cost:
            expected = work * (search.seconds - self._lost) / self.work
            if search.seconds + expected > 1.05 * search.time_limit:
                raise NoTime
        self.work += work
        return allowed

    def state(self, point: np.ndarray) -> State:
        """Evaluate real values for the free nodes, which need not be in the space."""
        self.spend(self.walk.cost + _OVERHEAD)
        state = self.walk.state(self.space.expand(point))
        self.search.evaluations += 1
        return state

    def score(self, candidate: np.ndarray) -> State:
        """Evaluate a candidate, and keep it if it is the best."""
        state = self.state(candidate)
        self.search._offer(candidate, state.value)
        return state

    def phase(self, share: float) -> Callable[[], float]:
        """A gauge that runs from 0 to 1 while `share` of the remaining budget is spent."""
        began = self.search.progress
        length = max(share * (1 - began), 1e-12)
        return lambda: (self.search.progress - began) / length

    def region(self, fewest: float, most: float) -> np.ndarray:
        """The variables nearest to a random one; their number is log-uniform between the limits."""
        self.work += 5e-5 + 2e-8 * len(self.walk.tail)
        count = round(np.exp(self.rng.uniform(*np.log([min(fewest, most), most]))))
        seed = self.rng.choice(self.places)
        nearest = self.variable[breadth_first_order(self.arcs, seed, return_predecessors=False)]
        return nearest[nearest >= 0][: max(1, count)]
