"""Search along one variable at a time, for an interval or many levels."""

import numpy as np

from biasopt._core.search import Search
from biasopt._solvers.auto.cells import nearest
from biasopt._solvers.auto.values.memo import Memo

_FIRST_STEP = 0.4  # As a share of the range.
_LAST_STEP = 1e-7
_GROWTH = 2.0
_SHRINKING = 0.4
_KICK_TAIL = 2.0  # The exponent of the power law for how many variables a kick moves.
_LAGGING = 20  # Sweeps. A descent that would need more to catch up with the best is given up.


def search_along_lines(search: Search) -> None:
    """Hooke and Jeeves's pattern search with a step for each variable, kicked when it settles."""
    assert search.best is not None
    space, rng, value_of = search.space, search.rng, Memo(search)
    point = search.best
    while True:
        _Descent(search, value_of, point).run()
        point = space.move(search.best, min(rng.zipf(_KICK_TAIL), space.size), rng)


class _Descent:
    def __init__(self, search: Search, value_of: Memo, point: np.ndarray) -> None:
        self._search, self._value_of = search, value_of
        self._point, self._value = point, value_of(point)
        self._levels = np.array(search.space.levels)
        self._low, self._high = search.space.ends
        self._span = self._high - self._low
        self._steps = _FIRST_STEP * self._span * search.rng.uniform(-1, 1, len(point))
        self._steps += np.copysign(_FIRST_STEP * self._span / 2, self._steps)

    def run(self) -> None:
        search, steps = self._search, self._steps
        least = np.diff(self._levels).min() / 2 if len(self._levels) else _LAST_STEP * self._span
        while abs(steps).max() > least:
            before, value = self._point, self._value
            for i in search.rng.permutation(len(steps)).tolist():
                if self._moves(i, steps[i]):
                    steps[i] = np.clip(_GROWTH * steps[i], -self._span, self._span)
                elif self._moves(i, -steps[i]):
                    steps[i] = -steps[i]
                else:
                    steps[i] = np.copysign(max(least, _SHRINKING * abs(steps[i])), -steps[i])
            while self._improves(self._point + (self._point - before)):
                pass
            if 0 < _LAGGING * (value - self._value) < self._value - search.best_value:
                return

    def _moves(self, i: int, step: float) -> bool:
        trial = self._point.copy()
        trial[i] += step
        most = self._search.space.max_changes
        if most is not None and np.count_nonzero(trial) > most:
            other = self._search.rng.choice(np.flatnonzero(self._point))
            # A small step could never make up for the variable that it displaces.
            trial[i], trial[other] = np.copysign(max(abs(step), abs(trial[other])), step), 0.0
        return self._improves(trial)

    def _improves(self, trial: np.ndarray) -> bool:
        trial, levels = trial.clip(self._low, self._high), self._levels
        if len(levels):
            trial = nearest(levels, trial)
        most = self._search.space.max_changes
        if most is not None and np.count_nonzero(trial) > most:
            return False
        if (value := self._value_of(trial)) >= self._value:
            return False
        self._point, self._value = trial, value
        return True
