"""A point of real values that descends, and its descent by L-BFGS-B on exact gradients."""

from __future__ import annotations

import contextlib
import math
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
from scipy.optimize import Bounds, minimize

from biasopt._core.budget import GRADIENT_PRICE
from biasopt._core.search import Search
from biasopt._solvers.auto.budget import Phase, require_room
from biasopt._solvers.auto.cells import Penalty, cells_of, nearest

STEPS = 20  # Of the first stage of a descent. Later ones have half as many, times their number.
_SETTLED = 1e-4  # A smaller relative gain shows that a descent has stayed in its basin.
_SOFTEST = 0.1  # For scaling, no variable counts as softer than this share of the median.
_STIFFNESS_RANGE = 1e12  # On either side of the value.
_LARGEST = 1e200  # Values are capped here, so that their products stay finite.
_LBFGS = {"ftol": 1e-15, "gtol": 1e-8, "maxcor": 8}


class Relaxation(ABC):
    """A `point` with a real value for each free node, whose `movable` variables descend.

    Pruning and rounding work on any relaxation. A subclass supplies the way of descending.
    """

    def __init__(self, search: Search, point: np.ndarray) -> None:
        self.search = search
        self.point = point
        self.movable = np.ones(len(point), bool)
        self.value = math.inf  # Nothing has been measured yet.
        self.gradient = np.zeros(len(point))
        self._stiffness: np.ndarray | None = None

    @abstractmethod
    def descend(
        self,
        steps: int,
        phase: Phase,
        stiffness: np.ndarray | None,
        penalty: Penalty | None = None,
        until: float = 1.0,
    ) -> None:
        """Descend under the `penalty`, at most until the share `until` of the phase is spent."""

    @abstractmethod
    def has_settled_on(self, levels: np.ndarray) -> bool:
        """Tell whether rounding has nothing left to do."""

    @abstractmethod
    def go_to(self, point: np.ndarray) -> None:
        """Jump to a point."""

    def hold(self, variables: np.ndarray, values: np.ndarray | float) -> None:
        """Hold some variables at these values, and let all others move."""
        point = self.point.copy()
        point[variables] = values
        self.movable = np.ones(len(point), bool)
        self.movable[variables] = False
        self.go_to(point)

    def stiffness(self) -> np.ndarray:
        """An estimate of the second derivative along each variable; positive and finite.

        Each is random, so it is averaged with the last.
        """
        require_room(self.search, self.search.costs.curvature, GRADIENT_PRICE)
        estimate, size = np.nan_to_num(self._curvature()), self._magnitude()
        estimate = np.clip(estimate, size / _STIFFNESS_RANGE, size * _STIFFNESS_RANGE)
        self._stiffness = estimate if self._stiffness is None else (self._stiffness + estimate) / 2
        return np.asarray(self._stiffness)

    def _magnitude(self) -> float:
        """The scale of the value. Where it may pass through 0, its slopes count too."""
        slopes = float(abs(self.gradient).sum()) if self.search.lower_bound is None else 0.0
        return min(max(abs(self.value), slopes), _LARGEST) or 1.0

    def _measure(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        require_room(self.search, self.search.costs.gradient, GRADIENT_PRICE)
        value, gradient = self.search.value_and_gradient(point)
        return value, np.where(np.isfinite(gradient), gradient, 0.0)

    def _curvature(self) -> np.ndarray:
        return self.search.curvature(self.point)


class ExactRelaxation(Relaxation):
    """Descends by L-BFGS-B, whose line search needs exact values and gradients."""

    def __init__(self, search: Search, point: np.ndarray) -> None:
        super().__init__(search, point)
        self.watch: Callable[[np.ndarray], None] | None = None  # It sees each point of a descent.
        self.value, self.gradient = self._measure(point)

    def has_settled_on(self, levels: np.ndarray) -> bool:
        return np.allclose(self.point, nearest(levels, self.point))

    def settle(self, stages: int, phase: Phase, tolerance: float = _SETTLED) -> None:
        """Descend until a stage gains less than `tolerance` (relative), or the phase is over.

        Unscaled steps come first, as they find the deeper basins. Scaled ones converge faster.
        """
        for stage in range(stages):
            enough = self.value - tolerance * self._magnitude()
            self.descend(STEPS * stage // 2 or STEPS, phase, self.stiffness() if stage else None)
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
        """Take at most `steps` gradients, with each variable scaled by its `stiffness`."""
        size, lowest, calls = len(self.search.space.nodes), math.inf, 0
        levels, weight = penalty or (np.array(self.search.space.ends), np.zeros(len(self.point)))
        cells = cells_of(levels, self.point, self.gradient)
        low, high = (np.where(self.movable, levels[k], self.point) for k in (cells, cells + 1))
        # In a wide interval the point may lie beyond the levels, where the penalty is negative.
        self.go_to(np.clip(self.point, low, high))
        if not math.isfinite(self.value) or not self.movable.any():
            return
        scale, magnitude, bound = np.ones(len(low)), self._magnitude(), self.search.lower_bound
        if stiffness is not None:
            scale = np.sqrt((stiffness + _SOFTEST * np.median(stiffness)) * size / magnitude)
        bounds = Bounds(low * scale, high * scale)

        def objective(scaled: np.ndarray) -> tuple[float, np.ndarray]:
            nonlocal lowest, calls
            point, value, gradient = self.point, self.value, self.gradient
            if calls > steps or (calls > 1 and phase.spent() >= until):
                raise StopIteration
            if calls:
                point = np.where(scaled >= bounds.ub, high, scaled / scale)
                point = np.clip(np.where(scaled <= bounds.lb, low, point), low, high)
                if self.watch:
                    self.watch(point)
                value, gradient = self._measure(point)
            calls += 1
            total = min(value + weight @ ((point - low) * (high - point)) / 2, _LARGEST)
            if total < lowest:
                lowest, self.point, self.value, self.gradient = total, point, value, gradient
            slope = (gradient + weight * ((low + high) / 2 - point)) / scale
            if bound is None or bound <= 0:
                return size * total / magnitude, size / magnitude * slope
            # The logarithm keeps a line search sane where the value grows by orders of magnitude.
            return size * math.log(total), size / total * slope

        with contextlib.suppress(StopIteration):
            start = self.point * scale
            minimize(objective, start, method="L-BFGS-B", jac=True, bounds=bounds, options=_LBFGS)

    def go_to(self, point: np.ndarray) -> None:
        if (point != self.point).any():
            self.value, self.gradient = self._measure(point)
            self.point = point
