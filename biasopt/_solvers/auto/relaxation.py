"""Descent over real values, by L-BFGS-B on the exact gradient."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import Bounds, minimize

from biasopt._core.budget import GRADIENT_PRICE
from biasopt._core.search import Search
from biasopt._solvers.auto.budget import Phase, require_room

Penalty = Callable[[np.ndarray], tuple[float, np.ndarray]]

_FIRST_STEPS = 20
_STEPS_PER_STAGE = 10
_STAGE_TOLERANCE = 1e-4
_SOFTEST = 0.1  # For scaling, no variable counts as softer than this share of the median.
_STIFFNESS_RANGE = 1e12  # On either side of the value.
_LARGEST = 1e200  # Values are capped here, so that their products stay finite.
_LBFGS = {"ftol": 1e-15, "gtol": 1e-8, "maxcor": 8}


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
        estimate, size = np.nan_to_num(self.search.curvature(self.point)), self._magnitude()
        return np.clip(estimate, size / _STIFFNESS_RANGE, size * _STIFFNESS_RANGE)

    def settle(
        self,
        stages: int,
        phase: Phase,
        tolerance: float = _STAGE_TOLERANCE,
        after_stage: Callable[[np.ndarray], None] | None = None,
    ) -> None:
        """Descend until a stage gains less than `tolerance` (relative), or the phase is over.

        Unscaled steps come first, as they find the deeper basins. Scaled ones converge faster.
        """
        for stage in range(stages):
            enough = self.value - tolerance * self._magnitude()
            if stage == 0:
                self.descend(_FIRST_STEPS, phase, None)
            else:
                self.descend(_STEPS_PER_STAGE * stage, phase, self.stiffness())
            if after_stage:
                after_stage(self.point)
            if phase.is_over() or (stage and not self.value < enough):
                return

    def descend(
        self,
        steps: int,
        phase: Phase,
        stiffness: np.ndarray | None,
        penalty: Penalty | None = None,
        until: float = 1.0,
    ) -> None:
        """At most `steps` gradients, scaled by `stiffness`, up to the share `until` of a phase."""
        size, lowest, calls = len(self.search.space.nodes), math.inf, 0
        if not math.isfinite(self.value) or (self.low == self.high).all():
            return
        scale, magnitude, bound = (
            np.ones(len(self.point)),
            self._magnitude(),
            self.search.lower_bound,
        )
        if stiffness is not None:
            scale = np.sqrt((stiffness + _SOFTEST * np.median(stiffness)) * size / magnitude)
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
            total = min(value + extra, _LARGEST)
            if total < lowest:
                lowest, self.point, self.value, self.gradient = total, point, value, gradient
            if bound is None or bound < 0:
                return size * total / magnitude, size / magnitude * (gradient + pull) / scale
            # The logarithm keeps a line search sane where the value grows by orders of magnitude.
            return size * math.log(total), size / total * (gradient + pull) / scale

        with contextlib.suppress(StopIteration):
            start = self.point * scale
            minimize(objective, start, method="L-BFGS-B", jac=True, bounds=bounds, options=_LBFGS)

    def _magnitude(self) -> float:
        """The scale of the value. Where it may pass through 0, its slopes count too."""
        slopes = float(abs(self.gradient).sum()) if self.search.lower_bound is None else 0.0
        return min(max(abs(self.value), slopes), _LARGEST) or 1.0

    def _measure(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        require_room(self.search, self.search.costs.gradient, GRADIENT_PRICE)
        value, gradient = self.search.value_and_gradient(point)
        return value, np.where(np.isfinite(gradient), gradient, 0.0)
