"""Keep to a limit on the number of nodes that leave β = 0."""

from collections.abc import Callable

import numpy as np

from biasopt._solvers.local.relaxation import Relaxation

_SHRINK = 0.7
_STEPS = 6


def prune(relaxed: Relaxation, most: int, gauge: Callable[[], float]) -> None:
    """Hold the least useful variables at 0, a few at a time, until `most` are left.

    After each round the rest descend, and take over what they can.
    """
    count = int(np.count_nonzero(relaxed.point))
    while True:
        count = most if gauge() >= 1 else max(most, int(count * _SHRINK))
        point, stiffness = relaxed.point, relaxed.stiffness()
        kept = np.zeros(len(point), bool)
        kept[np.argsort(point * (relaxed.gradient - stiffness * point / 2))[:count]] = True
        relaxed.confine(relaxed.low * kept, relaxed.high * kept)
        relaxed.descend(_STEPS, gauge, stiffness)
        if count == most:
            return


def exchange(here: Relaxation, count: int) -> np.ndarray:
    """Up to `count` variables, drawn from the weakest away from 0 and the most promising at 0."""
    effort, point, gradient, stiffness = here.effort, here.point, here.gradient, here.stiffness()
    step = np.where(point == 0, np.clip(-gradient / stiffness, *effort.ends), -point)
    rise = step * (gradient + stiffness * step / 2)
    noise = np.exp(effort.rng.uniform(0, 2) * effort.rng.standard_normal(len(point)))
    order = np.argsort(rise * noise)
    leaving = order[point[order] != 0][: count // 2]
    return np.concatenate([leaving, order[point[order] == 0][: count - len(leaving)]])
