"""The plan for a few levels: anneal, descend, keep the better parts, and begin again."""

import numpy as np

from biasopt._core.search import Search
from biasopt._solvers.auto.values.annealing import RememberingAnnealer
from biasopt._solvers.auto.values.frequencies import learn_frequencies
from biasopt._solvers.auto.values.memo import Memo
from biasopt._solvers.auto.values.plateaus import cross_plateau
from biasopt._solvers.auto.values.relinking import relink

# Lengths are in passes. A pass is as many evaluations as there are single changes.
_FIRST_CYCLE = 2.0, 8.0  # Between these, since fewer variables settle sooner: ...
_PASSES_PER_CHANGE = 0.08  # ... so long for each single change.
_CYCLE_GROWTH = 1.2
_ANNEALED = 0.7  # The share of a cycle; the descent and the relinking take the rest.
_LEAST_SWEEP = 0.1  # What a sweep counts as, however few of its values were new.
_PATIENCE = 0.5  # A descent ends after so long without a gain.
_PLATEAU_PATIENCE = 3.0
_CROSSING_PATIENCE = 2.0
_PLATEAU = 0.1  # The share of changes without effect that makes a plateau.

# Heat is the share of uphill changes that are accepted.
_HOTTEST = 0.5
_HEAT_PER_PASS = 0.1  # A short cycle could not recover from much heat.
_COLDEST = 0.02
_LEAST_COOLING = 5.0

# The chance that a change is tried although it looks hopeless. Heat makes memories stale.
_RETRY = 0.05
_RETRY_PER_HEAT = 4.0
_RETRY_PER_IDLE_PASS = 0.1

_FIRST_STALL = 1  # After so many cycles without a gain, one learns frequencies instead.
_STALL_GROWTH = 4
_LEAST_LEARNING = 25.0
_LEARNING_SHARE = 0.8  # Of the budget that is left, at most.


class Cycles:
    """Each cycle begins at the best candidate, and is a little longer than the last."""

    def __init__(self, search: Search) -> None:
        self._search, self._value_of = search, Memo(search)
        self._annealer = RememberingAnnealer(search, self._value_of)

    def run(self) -> None:
        """Search until the budget ends."""
        search, annealer = self._search, self._annealer
        annealer.survey()
        if annealer.has_untried_changes():
            self._sweep(0.0)
        if annealer.neutral_share() > _PLATEAU:  # Drifting is then a way on, and costs no ground.
            self._descend()
        cycle = float(np.clip(_PASSES_PER_CHANGE * annealer.changes, *_FIRST_CYCLE))
        stalled = 0
        stall = _FIRST_STALL
        while True:
            before, value, left = self._best(), search.best_value, self._passes_left()
            passes = left / max(1, left // cycle)
            if stalled >= stall and left > _LEAST_LEARNING and search.space.max_changes is None:
                most = _LEARNING_SHARE * left * annealer.changes
                annealer.go_to(learn_frequencies(search, self._value_of, most))
                stall *= _STALL_GROWTH
            else:
                self._cool(_ANNEALED * passes)
                cycle *= _CYCLE_GROWTH
            self._descend()
            for other in (before, annealer.candidate):
                if np.count_nonzero(other != self._best()) ** 2 / 2 < passes * annealer.changes:
                    relink(search.space, self._value_of, self._best(), other)
            stalled = 0 if search.best_value < value else stalled + 1
            annealer.go_to(self._best())

    def _best(self) -> np.ndarray:
        assert self._search.best is not None
        return self._search.best

    def _passes_left(self) -> float:
        """Under a limit of time or work, judged by the pace so far."""
        search = self._search
        left = min(search.remaining(), search.evaluations * (1 / search.progress - 1))
        return max(left, 1) / self._annealer.changes

    def _cool(self, passes: float) -> None:
        hot, done = min(_HOTTEST, _HEAT_PER_PASS * passes), 0.0
        cooling = max(_LEAST_COOLING, hot / _COLDEST)
        while done < passes:
            heat = hot / cooling ** (done / passes)
            done += self._sweep(self._annealer.temperature(heat), _RETRY_PER_HEAT * heat)

    def _descend(self) -> None:
        search, annealer, idle = self._search, self._annealer, 0.0
        if annealer.neutral_share() > _PLATEAU and search.space.max_changes is None:
            point, patience = annealer.candidate, _CROSSING_PATIENCE * annealer.changes
            annealer.go_to(
                cross_plateau(search, self._value_of, point, annealer.neutral(), patience)
            )
        while idle < (_PLATEAU_PATIENCE if annealer.neutral_share() > _PLATEAU else _PATIENCE):
            value = annealer.value
            passes = self._sweep(0.0, _RETRY + _RETRY_PER_IDLE_PASS * idle)
            idle = 0.0 if annealer.value < value else idle + passes

    def _sweep(self, temperature: float, retry: float = _RETRY) -> float:
        """One sweep, and its length."""
        spent = self._search.evaluations
        self._annealer.sweep(temperature, max(retry, _RETRY))
        return max(_LEAST_SWEEP, (self._search.evaluations - spent) / self._annealer.changes)
