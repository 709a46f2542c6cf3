"""Descent over real β, by L-BFGS-B on the exact gradient."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import Bounds, minimize

from biasopt._markov.direct.chain import State
from biasopt._markov.direct.curvature import PROBES, curvature
from biasopt._markov.direct.gradient import node_gradient
from biasopt._solvers.auto.budget import Effort

Penalty = Callable[[np.ndarray], tuple[float, np.ndarray]]


class Relaxation:
    """A `point` with a real value for each free node, between `low` and `high`, that descends."""

    def __init__(self, effort: Effort, point: np.ndarray) -> None:
        self.effort, self.point = effort, point
        self.low, self.high = (np.full(len(point), end) for end in effort.ends)
        self.state, self.gradient = self._measure(point)

    @property
    def value(self) -> float:
        """The objective at the point."""
        return self.state.value

    def confine(self, low: np.ndarray, high: np.ndarray) -> None:
        """Set the bounds, and move the point inside them."""
        self.low, self.high, point = low, high, np.clip(self.point, low, high)
        if (point != self.point).any():
            self.point, (self.state, self.gradient) = point, self._measure(point)

    def stiffness(self) -> np.ndarray:
        """An estimate of the second derivative along each variable; positive and finite."""
        effort, value = self.effort, min(self.value, 1e200)
        effort.spend(1e-4 + 0.1 * PROBES * effort.walk.cost)
        estimate = curvature(effort.walk, self.state, effort.rng)[effort.places]
        return np.clip(np.nan_to_num(estimate), 1e-12 * value, 1e12 * value)

    def settle(
        self,
        stages: int,
        gauge: Callable[[], float],
        tolerance: float = 1e-4,
        after_stage: Callable[[np.ndarray], None] | None = None,
    ) -> None:
        """Descend until a stage gains less than `tolerance` (relative), or `gauge` reaches 1.

        Unscaled steps come first, as they find the deeper basins. Scaled ones converge faster.
        """
        for stage in range(stages):
            before = self.value
            self.descend(10 * stage or 20, gauge, self.stiffness() if stage else None)
            if after_stage:
                after_stage(self.point)
            if gauge() >= 1 or (stage and not self.value < before * (1 - tolerance)):
                return

    def descend(
        self,
        steps: int,
        gauge: Callable[[], float],
        stiffness: np.ndarray | None,
        penalty: Penalty | None = None,
        until: float = 1.0,
    ) -> None:
        """At most `steps` evaluations while `gauge` is below `until`, scaled by `stiffness`."""
        size, lowest, calls = self.effort.walk.size, math.inf, 0
        if self.value == math.inf or (self.low == self.high).all():
            return
        scale = np.ones(len(self.point))
        if stiffness is not None:
            scale = np.sqrt((stiffness + 0.1 * np.median(stiffness)) * size / self.value)
        bounds = Bounds(self.low * scale, self.high * scale)

        def objective(scaled: np.ndarray) -> tuple[float, np.ndarray]:
            nonlocal lowest, calls
            point, state, gradient = self.point, self.state, self.gradient
            if calls > steps or (calls > 1 and gauge() >= until):
                raise StopIteration
            if calls:
                point = np.where(scaled >= bounds.ub, self.high, scaled / scale)
                point = np.clip(np.where(scaled <= bounds.lb, self.low, point), self.low, self.high)
                state, gradient = self._measure(point)
            calls += 1
            extra, pull = penalty(point) if penalty else (0.0, 0.0)
            total = min(state.value + extra, 1e300)
            if total < lowest:
                lowest, self.point, self.state, self.gradient = total, point, state, gradient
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

    def _measure(self, point: np.ndarray) -> tuple[State, np.ndarray]:
        effort, space = self.effort, self.effort.space
        is_candidate = space.interval and not space._fault(point)
        state = effort.score(point) if is_candidate else effort.state(point)
        effort.spend(3e-4 + 2.2 * effort.walk.cost + 3e-7 * space.size)
        gradient = node_gradient(effort.walk, state)[space.free]
        return state, np.where(np.isfinite(gradient), gradient, 0.0)


def disturbed(effort: Effort, point: np.ndarray) -> np.ndarray:
    """A copy of `point` with one region mirrored about 0, or drawn afresh.

    Good biases drive the walker one way round the long cycles of a network. Mirroring a region
    turns its currents round, which no small move does.
    """
    region, point = effort.region(len(point) / 15, 1.5 * len(point)), point.copy()
    mirror = effort.rng.random() < 0.85
    point[region] = -point[region] if mirror else effort.rng.uniform(*effort.ends, len(region))
    return np.clip(point, *effort.ends)
