"""Keep to a limit on the number of nodes that leave β = 0."""

import numpy as np

from biasopt._solvers.auto.budget import Phase
from biasopt._solvers.auto.reals.relaxation import Relaxation

_STEPS = 4
_EXCHANGE_NOISE = 2.0  # The largest spread of a ranking's logarithm.


def prune(relaxed: Relaxation, count: int, rounds: int, phase: Phase, until: float = 1.0) -> None:
    """Hold at 0 all but the `count` most useful variables, and then more, down to the limit.

    After each round the rest descend, and take over what they can. A variable that is held may
    come back in a later round.
    """
    most = relaxed.search.space.max_changes or 1
    counts = np.unique(np.geomspace(max(most, count), most, rounds).round().astype(int))[::-1]
    for kept, end in zip(counts, phase.stages(len(counts), until), strict=True):
        if kept == most or phase.spent() < end:
            stiffness = relaxed.stiffness()
            relaxed.hold(np.argsort(-_worth(relaxed, stiffness))[kept:], 0.0)
            relaxed.descend(_STEPS, phase, stiffness, until=end)


def exchange(here: Relaxation, count: int) -> np.ndarray:
    """Up to `count` variables: the weakest away from 0, and the most promising at 0."""
    rng, point = here.search.rng, here.point
    noise = np.exp(_EXCHANGE_NOISE * rng.random() * rng.standard_normal(len(point)))
    order = np.argsort(_worth(here, here.stiffness()) * noise)
    leaving = order[point[order] != 0][: count // 2]
    return np.concatenate([leaving, order[point[order] == 0][::-1][: count - len(leaving)]])


def _worth(here: Relaxation, stiffness: np.ndarray) -> np.ndarray:
    """By how much each variable at its best would lower the value from where it is 0."""
    slope = here.gradient - stiffness * here.point
    best = np.clip(-slope / stiffness, *here.search.space.ends)
    return np.asarray(-best * (slope + stiffness * best / 2))
