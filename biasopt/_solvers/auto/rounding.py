"""From real β to levels, gradually, so that the other nodes make up for each one rounded."""

import copy
from functools import partial

import numpy as np

from biasopt._core.space import Space
from biasopt._solvers.auto.budget import Phase
from biasopt._solvers.auto.relaxation import Relaxation

# The penalty's strength at each stage, and its cap, in units of a variable's own stiffness.
_STAGES = [*((strength, 1.1) for strength in np.geomspace(0.06, 5, 8)), (np.inf, 1.5), (np.inf, 3)]
_STEPS = 12
_STIFF_QUANTILE = 0.9  # The strength is that of a variable this stiff.
_ON_LEVEL = 1e-6
_NUDGE = 1e-9


def levels_of(space: Space) -> np.ndarray:
    """The levels to round to. In an interval they are −1, 0 and 1, as far as it holds them."""
    levels = np.array(space.levels or np.unique(np.clip([-1.0, 0.0, 1.0], *space.ends)))
    return levels if len(levels) > 1 else np.array(space.ends)


def nearest(levels: np.ndarray, point: np.ndarray) -> np.ndarray:
    """The nearest level to each value."""
    return levels[((levels[1:] + levels[:-1]) / 2).searchsorted(point)]


def round_gradually(
    relaxed: Relaxation, levels: np.ndarray, phase: Phase, steps: int = _STEPS
) -> np.ndarray:
    """Descend under a growing penalty ½ λ H (β − below)(above − β) on values between two levels.

    At λ = 1 it cancels the variable's own curvature H, which then falls to a level. Stiff variables
    get there first, while soft ones can still follow. The stages share the `phase` equally.
    """
    relaxed = copy.copy(relaxed)
    low, high = relaxed.low, relaxed.high
    stiffness, candidate = None, nearest(levels, relaxed.point)
    for stage, (strength, cap) in enumerate(_STAGES, 1):
        share = stage / len(_STAGES)
        if abs(candidate - relaxed.point).max() < _ON_LEVEL:
            break
        if phase.spent() >= share:
            continue
        estimate = relaxed.stiffness()
        stiffness = estimate if stiffness is None else (stiffness + estimate) / 2
        relative = np.sqrt(stiffness / np.quantile(stiffness, _STIFF_QUANTILE))
        weight = np.minimum(cap, strength * relative) * stiffness / 2
        # A variable that sits on a level may leave it to the side where the value falls.
        cell = levels[1:-1].searchsorted(relaxed.point - _NUDGE * np.sign(relaxed.gradient))
        below, above = levels[cell], levels[cell + 1]
        relaxed.confine(np.clip(below, low, high), np.clip(above, low, high))
        relaxed.descend(steps, phase, stiffness, partial(_penalty, weight, below, above), share)
        candidate = nearest(levels, relaxed.point)
    return candidate


def _penalty(
    weight: np.ndarray, below: np.ndarray, above: np.ndarray, x: np.ndarray
) -> tuple[float, np.ndarray]:
    return float(weight @ ((x - below) * (above - x))), weight * (below + above - 2 * x)
