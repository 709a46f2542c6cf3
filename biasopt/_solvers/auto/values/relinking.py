"""Combine the better parts of two local optima, without knowing which variables belong together."""

from collections.abc import Callable, Iterator

import numpy as np

from biasopt._core.space import Space, fault_in
from biasopt._solvers.auto.values.memo import Memo

_PULL = 0.5  # Favours a step that the last ones made cheaper, as it belongs to the same part.


def relink(space: Space, value_of: Memo, better: np.ndarray, other: np.ndarray) -> None:
    """Try on `better` each part of `other` that may be a gain, and keep those that are.

    For d differences this takes up to d²/2 evaluations.
    """

    def value(candidate: np.ndarray) -> float:
        return np.inf if space.max_changes and fault_in(space, candidate) else value_of(candidate)

    for part in _gaining_parts(value, better, other):
        if value(mixed := _with(better, other, part)) < value(better):
            better = mixed


def _gaining_parts(
    value: Callable[[np.ndarray], float], point: np.ndarray, goal: np.ndarray
) -> Iterator[list[int]]:
    """Walk to `goal` by cheap steps. A part runs from one dip of that path to the next."""
    waiting = np.flatnonzero(point != goal).tolist()
    first_rises: dict[int, float] = {}
    part: list[int] = []
    here = dip = value(point)
    falling = False
    while waiting:
        rises = {}
        for i in waiting:
            rises[i] = value(_with(point, goal, [i])) - here
            first_rises.setdefault(i, rises[i])
            if rises[i] <= 0:
                break
        else:
            i = min(waiting, key=lambda i: rises[i] - _PULL * first_rises[i])
            if falling:
                if here < dip:
                    yield part
                part, dip = [], here
        falling = rises[i] < 0 or (falling and rises[i] == 0)
        waiting.remove(i)
        part.append(i)
        here = value(point := _with(point, goal, [i]))
    yield part


def _with(point: np.ndarray, donor: np.ndarray, variables: list[int]) -> np.ndarray:
    mixed = point.copy()
    mixed[variables] = donor[variables]
    return mixed
