"""Points between the levels at which a variable acts as a mixture of two levels, metered."""

from __future__ import annotations

import numpy as np

from biasopt._core.capabilities import Blending
from biasopt._core.engine import Costs
from biasopt._core.meter import Meter


class Blends:
    """Slopes at mixtures of a `BiasProblem`'s few levels, as ``search.blends``.

    It is there for estimated values, and for exact ones on a large network with very large hubs.

    A *place* has a number for each variable, from 0 at the lowest level to 1 at the next and so on.
    At 0.3, a node steps as at the lowest level seven times in ten, and otherwise as at the next.
    The slope is then the first-order effect of the whole change, which that of a real β is not.
    Nothing here becomes the best.
    """

    def __init__(self, meter: Meter, blending: Blending, costs: Costs) -> None:
        self._meter = meter
        self._blending = blending
        self._costs = costs

    def slopes(self, place: np.ndarray) -> tuple[float, np.ndarray]:
        """Return the value, and a row of derivatives for the step from each level to the next.

        It is charged as one gradient.

        Parameters
        ----------
        place : ndarray
            A number for each variable, from 0 to one less than the number of levels.
        """
        return self._blending.slopes(self._pay(place, self._costs.gradient))

    def curvatures(self, place: np.ndarray) -> np.ndarray:
        """Estimate the second derivatives along the same steps. It is charged as one gradient.

        Parameters
        ----------
        place : ndarray
            A number for each variable, from 0 to one less than the number of levels.
        """
        place = self._pay(place, self._costs.curvature)
        return self._blending.curvatures(place, self._meter.account.rng)

    def _pay(self, place: np.ndarray, work: float) -> np.ndarray:
        cells = len(self._meter.account.space.levels) - 1
        place = self._meter.point_within(place, (0, cells), "blend")
        self._meter.pay_for_gradient(work)
        return place
