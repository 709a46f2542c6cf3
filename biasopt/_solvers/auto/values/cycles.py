"""The plan for a few levels: descend, kick, anneal, keep the better parts, and begin again."""

import numpy as np

from biasopt._core.search import Search
from biasopt._solvers.auto.values.annealing import sweep, temperature_for
from biasopt._solvers.auto.values.descending import descend, survey
from biasopt._solvers.auto.values.frequencies import learn_frequencies
from biasopt._solvers.auto.values.kicking import Kicks
from biasopt._solvers.auto.values.memo import Memo
from biasopt._solvers.auto.values.plateaus import cross_plateau
from biasopt._solvers.auto.values.position import Position
from biasopt._solvers.auto.values.relinking import relink

# Lengths are in passes. A pass is as many evaluations as there are single changes.
_FIRST_CYCLE = 2.0, 8.0  # Between these, since fewer variables settle sooner: ...
_PASSES_PER_CHANGE = 0.08  # ... so long for each single change.
_CYCLE_GROWTH = 1.2
_ANNEALED = 0.7  # The share of a cycle; the descent and the relinking take the rest.
_LEAST_SWEEP = 0.1  # What a sweep counts as, however few of its values were new.
_KICKING_PATIENCE = 2.0  # Kicks end after so long without a gain, ...
_PLATEAU_PATIENCE = 3.0  # ... and so does drifting on a plateau.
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
        self._search = search
        self._value_of = Memo(search)
        self._position = Position(search, self._value_of)
        self._kicks = Kicks(self._position)

    def run(self) -> None:
        """Search until the budget ends."""
        search = self._search
        changes = self._position.changes
        survey(self._position)
        self._descend()
        cycle = float(np.clip(_PASSES_PER_CHANGE * changes, *_FIRST_CYCLE))
        stalled = 0
        stall = _FIRST_STALL
        while True:
            self._kick()
            before = self._best()
            value = search.best_value
            left = self._passes_left()
            passes = left / max(1, left // cycle)
            if stalled >= stall and left > _LEAST_LEARNING and search.space.max_changes is None:
                most = _LEARNING_SHARE * left * changes
                self._position.go_to(learn_frequencies(search, self._value_of, most))
                stall *= _STALL_GROWTH
            else:
                self._cool(_ANNEALED * passes)
                cycle *= _CYCLE_GROWTH
            self._descend()
            for other in (before, self._position.candidate):
                if np.count_nonzero(other != self._best()) ** 2 / 2 < passes * changes:
                    relink(search.space, self._value_of, self._best(), other)
            stalled = 0 if search.best_value < value else stalled + 1
            self._position.go_to(self._best())

    def _best(self) -> np.ndarray:
        assert self._search.best is not None
        return self._search.best

    def _passes_left(self) -> float:
        """Under a limit of time or work, judged by the pace so far."""
        search = self._search
        left = min(search.remaining(), search.evaluations * (1 / search.progress - 1))
        return max(left, 1) / self._position.changes

    def _is_on_plateau(self) -> bool:
        return self._position.neutral_share() > _PLATEAU

    def _kick(self) -> None:
        """Kick for as long as that gains. On a plateau, drifting does better."""
        idle = 0.0
        while idle < _KICKING_PATIENCE and not self._is_on_plateau():
            value = self._position.value
            spent = self._search.evaluations
            self._position = self._kicks.improve(self._position)
            passes = max(1, self._search.evaluations - spent) / self._position.changes
            idle = 0.0 if self._position.value < value else idle + passes

    def _cool(self, passes: float) -> None:
        hot = min(_HOTTEST, _HEAT_PER_PASS * passes)
        cooling = max(_LEAST_COOLING, hot / _COLDEST)
        done = 0.0
        while done < passes:
            heat = hot / cooling ** (done / passes)
            done += self._sweep(temperature_for(self._position, heat), _RETRY_PER_HEAT * heat)

    def _descend(self) -> None:
        """Descend, and then drift if that ends on a plateau, which costs no ground."""
        search = self._search
        position = self._position
        if not self._is_on_plateau():
            descend(position)
        if self._is_on_plateau() and search.space.max_changes is None:
            patience = _CROSSING_PATIENCE * position.changes
            neutral = position.neutral()
            position.go_to(
                cross_plateau(search, self._value_of, position.candidate, neutral, patience)
            )
        idle = 0.0
        while idle < _PLATEAU_PATIENCE and self._is_on_plateau():
            value = position.value
            passes = self._sweep(0.0, _RETRY + _RETRY_PER_IDLE_PASS * idle)
            idle = 0.0 if position.value < value else idle + passes

    def _sweep(self, temperature: float, retry: float) -> float:
        """Make one sweep, and return its length."""
        spent = self._search.evaluations
        sweep(self._position, temperature, max(retry, _RETRY))
        return max(_LEAST_SWEEP, (self._search.evaluations - spent) / self._position.changes)
