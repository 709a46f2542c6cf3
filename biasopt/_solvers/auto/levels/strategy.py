"""The plan of a search: descend over real β, round, then improve by several methods in turn."""

from collections.abc import Callable

import numpy as np

from biasopt._core.search import Search
from biasopt._core.windows import Windows
from biasopt._solvers.auto.budget import NOISE, Phase
from biasopt._solvers.auto.levels.breeding import Breeder
from biasopt._solvers.auto.levels.polisher import Polisher, Scored
from biasopt._solvers.auto.levels.population import Population
from biasopt._solvers.auto.reals.descent import SHARE, Descent
from biasopt._solvers.auto.reals.relaxation import ExactRelaxation

Method = Callable[[], None]

_BASIN_GAP = 0.02  # Hops get as much as another method where rounding loses this share ...
_HOP_WEIGHT = 4  # ... and at most this many times more, or less.
_SMALL_NETWORK = 500  # With more variables, forcing and melting count for ever less.
_PASSES_PER_MEMBER = 90  # Of polishing, which the budget must hold for each member ...
_PASSES_PER_VARIABLE = 0.3  # ... or so many for each variable, if that is more.
_LARGEST_POPULATION = 32
_GATHERING = 0.3  # Melting fills the population first, but only up to this share of a run.
_EVEN_MATES = 3  # Where each member has so many mates, crossing gets half of the budget.


class Strategy:
    """It keeps the best real point (`descent.best`) and a `population` of vectors of levels.

    In an interval both are answers, and the levels are −1, 0 and 1, as far as it holds them.
    """

    population: Population

    def __init__(self, search: Search, windows: Windows) -> None:
        self.search = search
        self.space = search.space
        self.polisher = Polisher(search, windows)
        self.descent = Descent(search, self.polisher.score)
        self.breeder = Breeder(search, windows, self.polisher, self.descent)

    def run(self) -> None:
        """Share out the budget in its own currency, be that evaluations, time or work.

        Crossing gets more as the population grows, and the other methods share the rest.
        """
        search = self.search
        self.begin()
        weights = self.weights()
        while not self.population.is_full() and search.progress < _GATHERING:
            self.melt()
        spent = dict.fromkeys(weights, NOISE)  # So the weightiest go first.
        spent[self.melt] = search.progress  # It is dear, so it waits until others have had a turn.
        lead = 0.0  # How far crossing is ahead of its share.
        while True:
            began = search.progress
            mates = len(self.population.members) - 1
            if mates and lead <= 0:
                self.cross()
                lead += search.progress - began
            else:
                method = min(weights, key=lambda each: spent[each] / weights[each])
                method()
                spent[method] += search.progress - began
                lead -= (search.progress - began) * mates / _EVEN_MATES

    def begin(self) -> None:
        """Descend, round and polish. The cost of one pass tells how many members can be bred."""
        search, polisher = self.search, self.polisher
        self.descent.begin()
        is_limited = self.space.max_changes is not None
        variables = np.arange(self.space.size)
        if is_limited:
            variables = np.flatnonzero(polisher.best.candidate)
        began = search.progress
        polisher.sweep(polisher.best, variables)
        passes = (1 - search.progress) / max(search.progress - began, NOISE)
        each = max(_PASSES_PER_MEMBER, _PASSES_PER_VARIABLE * self.space.size)
        size = np.clip(min(1, self.ruggedness()) * passes / each, 1, _LARGEST_POPULATION)
        # A child of two parents may break a limit on changes, and an interval needs no levels.
        if is_limited or self.space.interval:
            size = 1
        self.population = Population(search, polisher.polish(polisher.best, variables), int(size))

    def ruggedness(self) -> float:
        """Above 1 where the choice of a basin is likely to matter more than the rounding in it."""
        loss = max(self.polisher.best.value / self.descent.best.value - 1, NOISE)
        return (_BASIN_GAP / loss) ** 2

    def weights(self) -> dict[Method, float]:
        """How the methods share what crossing leaves of the budget.

        Hops and melting pay where basins differ by more than rounding loses, as on roads. Where
        rounding loses more, a small network gains by rounding its hubs otherwise, and a large one
        window by window.
        """
        if self.space.max_changes is not None:
            return {self.swap: 2, self.hop: 1, self.anneal: 1}
        rugged = np.clip(self.ruggedness(), 1 / _HOP_WEIGHT, _HOP_WEIGHT)
        hop = _HOP_WEIGHT if self.space.interval else rugged
        small = min(1, _SMALL_NETWORK / self.space.size) ** 2
        weights: dict[Method, float] = {self.hop: hop, self.anneal: 1, self.melt: small * hop}
        if not self.space.interval:
            weights[self.force] = small
        return weights

    def hop(self) -> None:
        """Descend into another basin of real β and, if it is deep enough, round there."""
        self._explore(self.descent.hop)

    def melt(self) -> None:
        """Warm the best real β and cool them into another basin. If it is deep enough, round."""
        self._explore(self.descent.melt)

    def cross(self) -> None:
        """Combine the basins of two members."""
        mother, father = self.population.couple()
        self._offer(self.breeder.cross(mother, father, self.population.bar()))

    def force(self) -> None:
        """Round one hub of the best vector the other way."""
        self._offer(self.breeder.force(self.polisher.best, self.population.bar()))

    def anneal(self) -> None:
        """Anneal one window of the best vector."""
        self._offer(self.breeder.anneal(self.polisher.best))

    def swap(self) -> None:
        """Let the best vector change other nodes than it does."""
        self._offer(self.breeder.swap(self.polisher.best))

    def descend_from(self, child: Scored) -> None:
        """In an interval, descend from a vector of levels."""
        trial = ExactRelaxation(self.search, child.candidate)
        if self.space.max_changes is not None:
            trial.hold(trial.point == 0, 0.0)
        trial.settle(2, Phase(self.search, SHARE))
        self.descent.deepen(trial)

    def _explore(self, rounds_elsewhere: Callable[[float], bool]) -> None:
        """Polish and offer what a method of the descent has rounded."""
        polisher = self.polisher
        rival = polisher.best
        if rounds_elsewhere(rival.value):
            found = polisher.latest
            self._offer(
                polisher.polish(found, polisher.between(found, rival), self.population.bar())
            )
        elif polisher.best is not rival:  # A plain rounding on the way was the best.
            self._offer(polisher.best)

    def _offer(self, child: Scored) -> None:
        if self.space.interval and child.value < self.population.bar():
            self.descend_from(child)
        self.population.offer(child)
