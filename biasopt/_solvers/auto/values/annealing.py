"""Annealing that skips the changes that look hopeless by what they last did."""

import math

import numpy as np

from biasopt._solvers.auto.values.descending import TAIL
from biasopt._solvers.auto.values.position import Position

_BISECTIONS = 12


def temperature_for(position: Position, share: float) -> float:
    """The temperature at which this share of the changes that lead uphill would be taken."""
    rises = position.rises[(position.rises > 0) & (position.rises < math.inf)]
    if not len(rises):
        return 0.0
    low, high = np.log([rises.min(), rises.max()]) - math.log(-math.log(share))
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        too_hot = np.exp(-rises / np.exp(middle)).mean() > share
        low, high = (low, middle) if too_hot else (middle, high)
    return float(np.exp(low))


def sweep(position: Position, temperature: float, retry: float) -> None:
    """Offer each variable, in random order, the other levels that may be accepted.

    One that looks hopeless is offered all the same with probability `retry`.
    """
    rng = position.search.rng
    rises, doubts = position.forecast()
    shape = rises.shape
    allowed = temperature * rng.standard_exponential(shape)
    luck = doubts * (TAIL - 1) * rng.pareto(TAIL, shape) * rng.integers(2, size=shape)
    worth = (rises - luck <= allowed) | (rng.random(shape) < retry)
    worth[np.arange(shape[0]), position.at] = False
    variables, levels = np.nonzero(worth)
    order = np.argsort(rng.permutation(shape[0])[variables] + rng.random(len(variables)))
    moved = -1
    for i, level in zip(variables[order].tolist(), levels[order].tolist(), strict=True):
        if i != moved and position.tries(i, level, allowed.item(i, level)):
            moved = i
