"""Iterated local search: force a few changes, let the other variables adapt, and keep a gain."""

import math

import numpy as np

from biasopt._solvers.auto.values.descending import descend
from biasopt._solvers.auto.values.position import Position

_KICK_TAIL = 3.0  # The exponent of the power law for how many variables a kick moves.
_FADING = 0.5  # A kick that leads somewhere new makes the next ones smaller by so many variables.
_LEAST_COST = 0.1  # In sizes. A change that costs less is not much likelier to be forced.
_PREFERENCE = 0.4  # A variable is preferred by this power of its size.
_NOISE = 0.6  # The spread of the log of the factor that varies which change is forced.


class Kicks:
    """Remembers which changes were forced and where that led, so as to try something else."""

    def __init__(self, position: Position) -> None:
        self._times_forced = np.zeros(position.rises.shape)
        self._ends: set[int] = set()
        self._extra = 0.0  # Kicks grow by so many variables while they lead to known places.

    def improve(self, position: Position) -> Position:
        """Kick a copy of the position and descend. Return the better of the two."""
        variables = len(position.candidate)
        self._ends.add(hash(position.candidate.tobytes()))
        trial = position.copy()
        for _ in range(min(variables, int(self._extra) + position.search.rng.zipf(_KICK_TAIL))):
            self._force(trial)
        descend(trial, position.value)
        trial.held = ()
        descend(trial, position.value)
        end = hash(trial.candidate.tobytes())
        if trial.value < position.value:
            self._extra = 0.0
        elif end in self._ends:
            self._extra = min(variables, self._extra + 1)
        else:
            self._extra = max(0.0, self._extra - _FADING)
        self._ends.add(end)
        return trial if trial.value <= position.value else position

    def _force(self, position: Position) -> None:
        """Make a change that costs little for its size, which the others are likely to make up."""
        sizes = position.scales.sizes()[:, None]
        costs = np.maximum(position.forecast()[0], 0.0) / sizes + _LEAST_COST
        costs *= (1 + self._times_forced) / sizes**_PREFERENCE
        costs *= position.search.rng.lognormal(0, _NOISE, costs.shape)
        i, level = divmod(int(np.argmin(costs)), costs.shape[1])
        if costs[i, level] < math.inf:
            self._times_forced[i, level] += 1
            position.tries(i, level, math.inf)
            position.held += (i,)
