"""The value that an intruder who watches the walker can expect to get away with.

The targets' weights are not rescaled, so the loss is in their unit.
"""

from dataclasses import dataclass

import numpy as np

from biasopt._problems.model.terrain import Terrain
from biasopt._problems.objectives.miss import Miss


@dataclass(frozen=True, eq=False, kw_only=True)
class Loss(Miss):
    """The chance of a miss times the target's value, where the intruder makes that largest."""

    name = "loss"
    title = "expected loss"
    certain = "loses a target for certain"

    def values(self, terrain: Terrain) -> np.ndarray:
        """Return the targets' weights as the user gave them."""
        return terrain.target_weights

    def gain_words(self, terrain: Terrain) -> str:
        return "less loss"

    def beside(self, value: float) -> dict[str, float]:
        """Return nothing, since the chance of capture differs among the targets."""
        return {}
