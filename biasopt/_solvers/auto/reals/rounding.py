"""From real β to levels, gradually, so that the other nodes make up for each one rounded."""

import numpy as np

from biasopt._solvers.auto.budget import Phase
from biasopt._solvers.auto.cells import Penalty, nearest
from biasopt._solvers.auto.reals.relaxation import Relaxation

# The penalty's strength at each stage, and its cap, in units of a variable's own stiffness.
_STAGES = [*((strength, 1.1) for strength in np.geomspace(0.06, 5, 8)), (np.inf, 1.5), (np.inf, 3)]
_STEPS = 12
_STIFF_QUANTILE = 0.9  # The strength is that of a variable this stiff.


def round_gradually(
    relaxed: Relaxation, levels: np.ndarray, phase: Phase, steps: int = _STEPS
) -> np.ndarray:
    """Descend under a growing penalty ½ λ H (β − below)(above − β) on values between two levels.

    At λ = 1 it cancels the variable's own curvature H, which then falls to a level. Stiff variables
    get there first, while soft ones can still follow. The stages share the rest of the `phase`.
    """
    for (strength, cap), until in zip(_STAGES, phase.stages(len(_STAGES)), strict=True):
        if relaxed.has_settled_on(levels) or not relaxed.movable.any():
            break
        if phase.spent() < until:
            stiffness = relaxed.stiffness()
            stiff = np.quantile(stiffness[..., relaxed.movable], _STIFF_QUANTILE)
            weight = np.minimum(cap, strength * np.sqrt(stiffness / stiff)) * stiffness
            relaxed.descend(steps, phase, stiffness, Penalty(levels, weight), until)
    return nearest(levels, relaxed.point)
