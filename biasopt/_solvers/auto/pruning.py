"""Keep to a limit on the number of nodes that leave β = 0."""

import numpy as np

from biasopt._solvers.auto.budget import Phase
from biasopt._solvers.auto.relaxation import Relaxation

_SHRINK = 0.7
_STEPS = 6
_GROWING_NOISE, _EXCHANGE_NOISE = 1.5, 2.0  # The largest spread of a ranking's logarithm.
_FEWEST_ENTERING = 2
_ENTERING_PER_PLACE = 3  # For each change that is still allowed.


def prune(relaxed: Relaxation, most: int, phase: Phase) -> None:
    """Hold the least useful variables at 0, a few at a time, until `most` are left.

    After each round the rest descend, and take over what they can.
    """
    count = int(np.count_nonzero(relaxed.point))
    while True:
        count = most if phase.is_over() else max(most, int(count * _SHRINK))
        point, stiffness = relaxed.point, relaxed.stiffness()
        kept = np.zeros(len(point), bool)
        kept[np.argsort(point * (relaxed.gradient - stiffness * point / 2))[:count]] = True
        hold(relaxed, kept)
        relaxed.descend(_STEPS, phase, stiffness)
        if count == most:
            return


def hold(relaxed: Relaxation, kept: np.ndarray) -> None:
    """Hold all variables at 0 but those `kept`."""
    relaxed.confine(relaxed.low * kept, relaxed.high * kept)


def grow(relaxed: Relaxation, most: int) -> None:
    """Hold at 0 the variables that are there, but for the promising: well over `most` stay free."""
    kept = relaxed.point != 0
    spare, noise = most - int(kept.sum()), _GROWING_NOISE * kept.any()
    count = _FEWEST_ENTERING + _ENTERING_PER_PLACE * spare + int(most * relaxed.search.rng.random())
    kept[_ranked(relaxed, noise)[1][:count]] = True
    hold(relaxed, kept)


def exchange(here: Relaxation, count: int) -> np.ndarray:
    """Up to `count` variables: the weakest away from 0, and the most promising at 0."""
    leaving, entering = _ranked(here, _EXCHANGE_NOISE)
    leaving = leaving[: count // 2]
    return np.concatenate([leaving, entering[: count - len(leaving)]])


def _ranked(here: Relaxation, noise: float) -> tuple[np.ndarray, np.ndarray]:
    """The variables away from 0 and those at 0, by the estimated rise if each changed sides."""
    search, point, gradient, stiffness = here.search, here.point, here.gradient, here.stiffness()
    step = np.where(point == 0, np.clip(-gradient / stiffness, *search.space.ends), -point)
    rise = step * (gradient + stiffness * step / 2)
    rise *= np.exp(noise * search.rng.random() * search.rng.standard_normal(len(point)))
    order = np.argsort(rise)
    return order[point[order] != 0], order[point[order] == 0]
