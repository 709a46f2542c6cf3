"""From real β to levels, gradually, so that the other nodes make up for each one rounded."""

import copy
from functools import partial

import numpy as np

from biasopt._solvers.auto.budget import Phase
from biasopt._solvers.auto.relaxation import Relaxation

# The penalty's strength at each stage, and its cap, in units of a variable's own stiffness.
_STAGES = [*((strength, 1.1) for strength in np.geomspace(0.06, 5, 8)), (np.inf, 1.5), (np.inf, 3)]
_STEPS = 12


def nearest(levels: np.ndarray, point: np.ndarray) -> np.ndarray:
    """The nearest level to each value."""
    return levels[((levels[1:] + levels[:-1]) / 2).searchsorted(point)]


def round_gradually(relaxed: Relaxation, levels: np.ndarray, phase: Phase) -> np.ndarray:
    """Descend under a growing penalty ½ λ H (β − below)(above − β) on values between two levels.

    At λ = 1 it cancels the variable's own curvature H, which then falls to a level. Stiff variables
    get there first, while soft ones can still follow. The stages share the time until `phase` is 1.
    """
    relaxed = copy.copy(relaxed)
    low, high = relaxed.low, relaxed.high
    stiffness, candidate = None, nearest(levels, relaxed.point)
    for stage, (strength, cap) in enumerate(_STAGES, 1):
        share = stage / len(_STAGES)
        if abs(candidate - relaxed.point).max() < 1e-6:
            break
        if phase.spent() >= share:
            continue
        estimate = relaxed.stiffness()
        stiffness = estimate if stiffness is None else (stiffness + estimate) / 2
        weight = np.minimum(cap, strength * np.sqrt(stiffness / np.quantile(stiffness, 0.9)))
        weight *= stiffness / 2
        # A variable that sits on a level may leave it to the side where the value falls.
        cell = levels[1:-1].searchsorted(relaxed.point - 1e-9 * np.sign(relaxed.gradient))
        below, above = levels[cell], levels[cell + 1]
        relaxed.confine(np.clip(below, low, high), np.clip(above, low, high))
        relaxed.descend(_STEPS, phase, stiffness, partial(_penalty, weight, below, above), share)
        candidate = nearest(levels, relaxed.point)
    return candidate


def _penalty(
    weight: np.ndarray, below: np.ndarray, above: np.ndarray, x: np.ndarray
) -> tuple[float, np.ndarray]:
    return float(weight @ ((x - below) * (above - x))), weight * (below + above - 2 * x)
