"""The search where gradients are estimates: a stochastic descent, which rounds as it goes."""

from __future__ import annotations

import math

import numpy as np

from biasopt._core.budget import GRADIENT_PRICE
from biasopt._core.search import Search
from biasopt._solvers.auto.rounding import nearest

_DEFAULT_GRADIENTS = 40, 200  # The fewest and the most that a default budget holds,
_DEFAULT_WORK = 30.0  # and its work between those.
_MOMENTUM, _MEMORY = 0.5, 0.95  # Of the mean gradient, and of its mean square.
_RATE = 0.4  # The first steps, at most; a variable that moves by 1 changes a weight severalfold.
_LAST_RATE = 0.01, 0.3  # As a share of it: in an interval, and while rounding.
_RELAXED_SHARE, _RELAXED_STEPS = 0.1, 10  # Of the budget before rounding begins, and at least.
_STRENGTHS = 0.2, 100.0  # The penalty, in units of the stiffness of a stiff variable,
_STIFF = 0.9  # which is this quantile.
_CAPS = 1.1, 3.0  # Its cap in units of a variable's own stiffness, and where that cap ends.
_RAMP_SHARE = 0.8  # Of the rounding. The rest raises the cap.
_STIFFNESS_STEPS, _STIFFNESS_MEMORY = 5, 0.7
_CHECK_STEPS = 12  # The point is rounded and scored this often, and sooner at first.
_RESERVE = 1.2  # What is kept for the last step and its score, in such steps and scores.
_SHORTLIST = 4  # Under a limit on changes, this many times the limit may move at first.
_PRUNING = 0.1, 0.5  # The shares of the budget between which they are pruned to the limit.


class NoisyDescent:
    """Adam on the logarithm of the value, within bounds for each variable.

    On levels, a penalty ½ λ H (β − below)(above − β) then grows until it outweighs each variable's
    own stiffness H. Stiff variables reach a level first, and soft ones make up for them.
    """

    def __init__(self, search: Search) -> None:
        assert search.best is not None
        start = search.best
        self._search, self._space = search, search.space
        self._levels = np.array(search.space.levels)
        self._point = self._safe = start.copy()
        self._low, self._high = (np.full(len(start), end) for end in search.space.ends)
        self._mean, self._square = np.zeros((2, len(start)))
        self._stiffness: np.ndarray | None = None
        self._value, self._steps, self._trust = search.best_value, 0, 1.0
        self._movable = np.ones(len(start), bool)

    def run(self) -> None:
        """Descend until the budget holds only the last score."""
        search, (fewest, most) = self._search, _DEFAULT_GRADIENTS
        each = search.costs.gradient
        search.default_budget(
            work=search.work + min(max(_DEFAULT_WORK, fewest * each), most * each)
        )
        began, check, pace = search.progress, 2, 0.0
        while search.remaining() > GRADIENT_PRICE and search.progress + 2 * _RESERVE * pace < 1:
            if not search.has_time_for(each):
                break
            done = (search.progress - began) / max(1 - began - 2 * _RESERVE * pace, 1e-9)
            if not self._step(done, min(1.0, _RELAXED_STEPS * pace)):
                break
            pace = (search.progress - began) / max(self._steps, 1)
            if self._steps >= check:
                check = self._steps + min(self._steps, _CHECK_STEPS)
                search.evaluate(self._candidate())
        search.evaluate(self._candidate())

    def _step(self, done: float, first_steps: float) -> bool:
        """One step, when the share `done` of the budget is spent. False if there is none."""
        value, gradient = self._search.value_and_gradient(self._point)
        if not (math.isfinite(value) and np.isfinite(gradient).all()):
            moved = self._point is not self._safe
            self._point, self._trust = self._safe, self._trust / 2
            return moved
        self._safe, self._value, self._trust = self._point, value, min(1.0, 1.1 * self._trust)
        self._steps += 1
        gradient = gradient / value
        self._mean += (1 - _MOMENTUM) / (1 - _MOMENTUM**self._steps) * (gradient - self._mean)
        self._square += (1 - _MEMORY) / (1 - _MEMORY**self._steps) * (gradient**2 - self._square)
        relaxed = min(max(_RELAXED_SHARE, first_steps), 0.5)
        rounding = len(self._levels) > 0 and done > relaxed
        if rounding or self._space.max_changes is not None:
            self._update_stiffness()
        if self._space.max_changes is not None:
            self._prune(done, self._space.max_changes)
        slope, low, high = self._mean, self._low, self._high
        if rounding and self._stiffness is not None:
            pull, low, high = self._penalty((done - relaxed) / (1 - relaxed), self._stiffness)
            slope = slope + pull
        last = _LAST_RATE[len(self._levels) > 0]
        rate = min(_RATE, np.ptp(self._space.ends) / 4) * (last + (1 - last) * (1 - done) ** 2)
        step = self._trust * rate * slope / np.sqrt(self._square + np.finfo(float).tiny)
        self._point = np.clip(self._point - step, low, high) * self._movable
        return True

    def _update_stiffness(self) -> None:
        search, known = self._search, self._stiffness
        due = known is None or self._steps % _STIFFNESS_STEPS == 0
        if due and search.remaining() > GRADIENT_PRICE:
            fresh = search.curvature(self._point) / self._value
            if np.isfinite(fresh).all():
                fresh = np.maximum(fresh, np.finfo(float).tiny)
                known = fresh if known is None else known
                self._stiffness = fresh + _STIFFNESS_MEMORY * (known - fresh)

    def _penalty(
        self, done: float, stiffness: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Its derivative, and the two levels between which each variable lies."""
        (weak, strong), (cap, last_cap), levels = _STRENGTHS, _CAPS, self._levels
        if done < _RAMP_SHARE:
            strength = weak * (strong / weak) ** (done / _RAMP_SHARE)
            stiff = np.quantile(stiffness[self._movable], _STIFF)
            weight = np.minimum(cap, strength * stiffness / stiff)
        else:
            weight = cap * (last_cap / cap) ** ((done - _RAMP_SHARE) / (1 - _RAMP_SHARE))
        # A variable that sits on a level may leave it to the side where the value falls.
        cell = levels[1:-1].searchsorted(self._point - 1e-9 * np.sign(self._mean))
        below, above = levels[cell], levels[cell + 1]
        return weight * stiffness * ((below + above) / 2 - self._point), below, above

    def _prune(self, done: float, most: int) -> None:
        """Hold the least useful variables at 0, more of them each time, until `most` are left."""
        first, last = _PRUNING
        count = int(most * _SHORTLIST ** np.clip((last - done) / (last - first), 0, 1))
        if done < first:  # Until then, the shortlist is drawn up afresh at each step.
            self._movable[:] = True
        self._movable = self._worthiest(count)

    def _worthiest(self, count: int) -> np.ndarray:
        """Which movable variables would lower the value most, each at its best against at 0."""
        stiffness = np.ones(len(self._point)) if self._stiffness is None else self._stiffness
        with np.errstate(all="ignore"):
            slope = self._mean - stiffness * self._point
            best = np.clip(-slope / stiffness, self._low, self._high)
            rise = np.where(self._movable, best * (slope + stiffness * best / 2), np.inf)
        chosen = np.zeros(len(rise), bool)
        chosen[np.argsort(rise)[:count]] = True
        return chosen & self._movable

    def _candidate(self) -> np.ndarray:
        """The point, rounded and within the limit on changes."""
        point, most = self._point, self._space.max_changes
        point = nearest(self._levels, point) if len(self._levels) else point
        if most is not None and np.count_nonzero(point) > most:
            point = point * self._worthiest(most)
        return point + 0.0  # −0.0 becomes 0.0.
