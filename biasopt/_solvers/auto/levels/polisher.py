"""Improve a vector of levels by the proposals of a model, one window of neighbours at a time."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from biasopt._core.search import Search
from biasopt._core.windows import Windows
from biasopt._solvers.auto.budget import NOISE, require_room
from biasopt._solvers.auto.cells import levels_of, nearest

WINDOW = 320  # The most variables in a window.
_MODEL_COST = 100  # A model costs about as much as opening an annealing window on so many.
_SETTLED = 5e-4  # A pass over all variables that gains a smaller share is the last.


class Scored(NamedTuple):
    """A vector of levels with its value."""

    candidate: np.ndarray
    value: float


class Polisher:
    """Scores and improves vectors of levels, and keeps the `best` and the `latest`.

    Each proposal is scored on the main path, so an error of the model costs only time.
    """

    def __init__(self, search: Search, windows: Windows) -> None:
        self._search = search
        self._windows = windows
        self.levels = levels_of(search.space)
        self.best = self.latest = Scored(np.empty(0), math.inf)

    def score(self, candidate: np.ndarray) -> Scored:
        """Evaluate a candidate."""
        self.latest = Scored(candidate, self._search.evaluate(candidate))
        if self.latest.value < self.best.value or not self.best.candidate.size:
            self.best = self.latest
        return self.latest

    def polish(self, point: Scored, variables: np.ndarray, rival: float = math.inf) -> Scored:
        """Pass over the variables while that gains enough, and may yet catch up with a rival."""
        enough = _SETTLED * len(variables) / self._search.space.size
        while True:
            before = point.value
            point = self.sweep(point, variables)
            gain = before - point.value
            if not gain > max(enough * point.value, point.value - rival):
                return point

    def sweep(self, point: Scored, variables: np.ndarray) -> Scored:
        """Make one pass over the variables, and take each window's first proposal that gains."""
        for members in self._windows_of(variables):
            work = self._windows.work(min(len(members), _MODEL_COST), self.levels)
            require_room(self._search, work, 2)
            for candidate in self._windows.proposals(point.candidate, members, self.levels):
                if (found := self.score(candidate)).value < point.value * (1 - NOISE):
                    point = found
                    break
        return point

    def between(self, one: Scored, other: Scored) -> np.ndarray:
        """The variables at which two vectors differ, or all of them if one window holds those."""
        if self._search.space.size <= WINDOW:
            return np.arange(self._search.space.size)
        return np.flatnonzero(one.candidate != other.candidate)

    def _windows_of(self, variables: np.ndarray) -> Sequence[np.ndarray]:
        """Split the variables into as few windows as will hold them, of about equal size."""
        parts = math.ceil(len(variables) / WINDOW)
        if parts > 1:
            return self._windows.groups(variables, math.ceil(len(variables) / parts))
        return [variables] if parts else []


def polish_best(search: Search, windows: Windows) -> None:
    """Without a gradient, polish the best candidate so far."""
    assert search.best is not None
    polisher = Polisher(search, windows)
    start = polisher.score(nearest(polisher.levels, search.best))
    polisher.polish(start, np.arange(search.space.size))
