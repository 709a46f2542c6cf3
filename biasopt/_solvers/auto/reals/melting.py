"""Let real values move as if they were warm, and cool them, which leads to deeper basins."""

import math

import numpy as np

from biasopt._solvers.auto.budget import Phase
from biasopt._solvers.auto.reals.relaxation import ExactRelaxation

_COOLING = 4.0  # The first temperature over the last.
_MOMENTUM = 0.9
_RATE = 0.7  # As a share of Newton's step along each variable.
_SOFTNESS = 0.5  # Each variable counts as stiffer than it is, by this share of the median.
_LONGEST_STEP = 0.5
_UNSTABLE = 1.5  # A rate that is this many times Newton's along the last step makes the path swing,
_SLOWER = 0.7  # and is cut by this factor.
_FASTER = 1.02  # After any other step.
_RUNAWAY = 2.0  # The heat cannot raise the value by this factor, so the path has broken away.


def melt(relaxed: ExactRelaxation, stiffness: np.ndarray, heat: float, phase: Phase) -> None:
    """Move the point by Langevin's dynamics, with momentum and random kicks, for one `phase`.

    The temperature begins at `heat` times the value for each variable, which raises the value by
    about the share `heat` / 2. The value must be positive.
    """
    search = relaxed.search
    start = relaxed.point
    cold_value = relaxed.value
    if not 0 < cold_value < math.inf:
        return
    mass = stiffness + _SOFTNESS * np.median(stiffness)
    velocity = np.zeros(len(start))
    rate = _RATE
    while (done := phase.spent()) < 1 and relaxed.movable.any():
        point = relaxed.point
        gradient = relaxed.gradient
        temperature = heat * cold_value / len(point) / _COOLING**done
        kicks = np.sqrt((1 - _MOMENTUM**2) * rate * temperature / mass)
        velocity = _MOMENTUM * velocity - rate * gradient / mass
        velocity += kicks * search.rng.normal(size=len(point))
        velocity = relaxed.movable * velocity.clip(-_LONGEST_STEP, _LONGEST_STEP)
        relaxed.go_to(np.clip(point + velocity, *search.space.ends))
        step = relaxed.point - point
        if not step.any() or not relaxed.value < _RUNAWAY * cold_value:
            relaxed.go_to(start)
            return
        velocity[relaxed.point != point + velocity] = 0.0  # It has met an end.
        swings = rate * step @ (relaxed.gradient - gradient) > _UNSTABLE * step @ (mass * step)
        rate = rate * _SLOWER if swings else min(_RATE, rate * _FASTER)
