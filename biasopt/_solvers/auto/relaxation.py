"""Descent over real β, by L-BFGS-B on the exact gradient."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import Bounds, minimize

from biasopt._core.budget import GRADIENT_PRICE
from biasopt._core.search import Search
from biasopt._solvers.auto.budget import Phase, random_region, require_room

Penalty = Callable[[np.ndarray], tuple[float, np.ndarray]]


class Relaxation:
    """A `point` with a real value for each free node, between `low` and `high`, that descends."""

    def __init__(self, search: Search, point: np.ndarray) -> None:
        self.search, self.point = search, point
        self.low, self.high = (np.full(len(point), end) for end in search.space.ends)
        self.value, self.gradient = self._measure(point)

    def confine(self, low: np.ndarray, high: np.ndarray) -> None:
        """Set the bounds, and move the point inside them."""
        self.low, self.high, point = low, high, np.clip(self.point, low, high)
        if (point != self.point).any():
            self.point, (self.value, self.gradient) = point, self._measure(point)

    def stiffness(self) -> np.ndarray:
        """An estimate of the second derivative along each variable; positive and finite."""
        require_room(self.search, self.search.costs.curvature, GRADIENT_PRICE)
        estimate, value = self.search.curvature(self.point), min(self.value, 1e200)
        return np.clip(np.nan_to_num(estimate), 1e-12 * value, 1e12 * value)

    def settle(
        self,
        stages: int,
        phase: Phase,
        tolerance: float = 1e-4,
        after_stage: Callable[[np.ndarray], None] | None = None,
    ) -> None:
        """Descend until a stage gains less than `tolerance` (relative), or `phase` reaches 1.

        Unscaled steps come first, as they find the deeper basins. Scaled ones converge faster.
        """
        for stage in range(stages):
            before = self.value
            self.descend(10 * stage or 20, phase, self.stiffness() if stage else None)
            if after_stage:
                after_stage(self.point)
            if phase.is_over() or (stage and not self.value < before * (1 - tolerance)):
                return

    def descend(
        self,
        steps: int,
        phase: Phase,
        stiffness: np.ndarray | None,
        penalty: Penalty | None = None,
        until: float = 1.0,
    ) -> None:
        """At most `steps` evaluations while `phase` is below `until`, scaled by `stiffness`."""
        size, lowest, calls = len(self.search.space.nodes), math.inf, 0
        if self.value == math.inf or (self.low == self.high).all():
            return
        scale = np.ones(len(self.point))
        if stiffness is not None:
            scale = np.sqrt((stiffness + 0.1 * np.median(stiffness)) * size / self.value)
        bounds = Bounds(self.low * scale, self.high * scale)

        def objective(scaled: np.ndarray) -> tuple[float, np.ndarray]:
            nonlocal lowest, calls
            point, value, gradient = self.point, self.value, self.gradient
            if calls > steps or (calls > 1 and phase.spent() >= until):
                raise StopIteration
            if calls:
                point = np.where(scaled >= bounds.ub, self.high, scaled / scale)
                point = np.clip(np.where(scaled <= bounds.lb, self.low, point), self.low, self.high)
                value, gradient = self._measure(point)
            calls += 1
            extra, pull = penalty(point) if penalty else (0.0, 0.0)
            total = min(value + extra, 1e300)
            if total < lowest:
                lowest, self.point, self.value, self.gradient = total, point, value, gradient
            # The logarithm keeps a line search sane where the value grows by orders of magnitude.
            return size * math.log(total), size / total * (gradient + pull) / scale

        with contextlib.suppress(StopIteration):
            minimize(
                objective,
                self.point * scale,
                method="L-BFGS-B",
                jac=True,
                bounds=bounds,
                options={"ftol": 1e-15, "gtol": 1e-8, "maxcor": 8},
            )

    def _measure(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        require_room(self.search, self.search.costs.gradient, GRADIENT_PRICE)
        value, gradient = self.search.value_and_gradient(point)
        return value, np.where(np.isfinite(gradient), gradient, 0.0)


def disturbed(search: Search, point: np.ndarray) -> np.ndarray:
    """A copy of `point` with one region mirrored about 0, or drawn afresh.

    Good biases drive the walker one way round the long cycles of a network. Mirroring a region
    turns its currents round, which no small move does.
    """
    region, point = random_region(search, len(point) / 15, 1.5 * len(point)), point.copy()
    mirror = search.rng.random() < 0.85
    point[region] = (
        -point[region] if mirror else search.rng.uniform(*search.space.ends, len(region))
    )
    return np.clip(point, *search.space.ends)
