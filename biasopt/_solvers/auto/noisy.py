"""The search where gradients are estimates: stochastic descents, which round as they go."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from biasopt._core.blends import Blends
from biasopt._core.budget import GRADIENT_PRICE
from biasopt._core.search import Search
from biasopt._solvers.auto.rounding import nearest

_DEFAULT_GRADIENTS = 40, 300  # The fewest and the most that a default budget holds,
_DEFAULT_WORK = 30.0  # and its work between those.
_RESERVE = 2.4  # What is kept for the last step and its score, in steps.
_CHECK_STEPS = 16  # The point is rounded and scored this often, and sooner at first.
_ROUND_STEPS = 60  # The length of a short descent, where the budget holds over one and a half.
_ROUND_GAIN = 0.004  # Short ones follow each other while they gain so much. A long one comes last.
_MOMENTUM, _MEMORY = 0.5, 0.95  # Of the mean gradient, and of its mean square.
# The first and the last step. A move by 1 changes a weight severalfold.
_INTERVAL_RATES, _ROUNDING_RATES, _BLEND_RATES = (0.4, 0.004), (0.4, 0.12), (0.7, 0.21)
_SETBACK, _RECOVERY = 1.1, 1.1  # After such a rise the steps are halved, and then grow again.
_RELAXED_SHARES, _RELAXED_STEPS = (0.1, 0.5), 10  # Before rounding: these steps, within these.
_WEAKEST = 0.05  # The first penalty of a stiff variable, in units of its stiffness.
_QUANTILES = 0.1, 0.9  # A soft variable, which the penalty reaches last, and a stiff one.
_WIDEST_SPREAD = 1000  # Between those two, at most.
_CAPS = 1.1, 2.0  # Its cap in units of a variable's own stiffness, and where that cap ends.
_RAMP_SHARE = 0.85  # Of the rounding. The rest raises the cap.
_STIFFNESS_STEPS, _STIFFNESS_MEMORY = 5, 0.7
_SHORTLIST = 4  # Under a limit on changes, this many times the limit may move at first.
_PRUNING = 0.1, 0.5  # The shares of the budget between which they are pruned to the limit.
_TINY = np.finfo(float).tiny


def search_on_estimates(search: Search) -> None:
    """Descend over real values and, if the budget allows it, anneal the answer by blends."""
    (fewest, most), each = _DEFAULT_GRADIENTS, search.costs.gradient
    search.default_budget(work=search.work + min(max(_DEFAULT_WORK, fewest * each), most * each))
    blends = search.blends if search.space.max_changes is None else None
    has_more = _descend(search, RealDescent(search), short=blends is not None)
    short, real_best = True, search.best_value
    while blends and has_more:
        before = search.best_value
        blends_pay = short or before < real_best  # On the sparsest networks they do not.
        descent = BlendedDescent(search, blends) if blends_pay else RealDescent(search)
        has_more = _descend(search, descent, short)
        short = search.best_value < (1 - _ROUND_GAIN) * before


def _descend(search: Search, descent: Descent, short: bool) -> bool:
    """Step through the budget that is left, or a `short` part of it. True if some was kept."""
    began, end, check, pace = search.progress, 1.0, 2, 0.0
    while search.remaining() > GRADIENT_PRICE and search.has_time_for(search.costs.gradient):
        length = end - began - _RESERVE * pace
        if search.progress - began >= length:
            break
        if not descent.step((search.progress - began) / length, pace / length):
            break
        pace = (search.progress - began) / max(descent.steps, 1)
        if descent.steps >= check:
            if short and check == 2 and 1.5 * _ROUND_STEPS * pace < 1 - began:
                end = began + _ROUND_STEPS * pace
            check = descent.steps + min(descent.steps, _CHECK_STEPS)
            search.evaluate(descent.candidate())
    search.evaluate(descent.candidate())
    return end < 1


class Descent:
    """Adam on the logarithm of the value, within bounds for each variable.

    On levels, a penalty ½ λ H (x − below)(above − x) grows until it outweighs each variable's own
    stiffness H. Stiff variables reach a level first, and soft ones make up for them.
    """

    def __init__(
        self,
        search: Search,
        point: np.ndarray,
        slopes: Callable[[np.ndarray], tuple[float, np.ndarray]],
        curvatures: Callable[[np.ndarray], np.ndarray],
        rates: Sequence[float],
    ) -> None:
        self._search, self._slopes, self._curvatures = search, slopes, curvatures
        self._levels, self._rates = np.array(search.space.levels), rates
        self._point = self._safe = point
        self._mean = self._square = np.zeros(len(point))
        self._stiffness: np.ndarray | None = None
        self._value, self.steps, self._trust = math.inf, 0, 1.0

    def step(self, done: float, share: float) -> bool:
        """One step, which is this `share` of all, after the share `done`. False if stuck."""
        value, gradient = self._slopes(self._point)
        if not (math.isfinite(value) and np.isfinite(gradient).all()):
            moved = self._point is not self._safe
            self._point, self._trust = self._safe, self._trust / 2
            return moved
        setback = value > _SETBACK * self._value
        self._trust = self._trust / 2 if setback else min(1.0, _RECOVERY * self._trust)
        self._safe, self._value, self.steps = self._point, value, self.steps + 1
        self._mean = self._averaged(self._mean, gradient / value, _MOMENTUM)
        self._square = self._averaged(self._square, np.square(gradient / value), _MEMORY)
        relaxed = float(np.clip(_RELAXED_STEPS * share, *_RELAXED_SHARES))
        rounded = (done - relaxed) / (1 - relaxed) if len(self._levels) else 0.0
        if rounded > 0 or self._search.space.max_changes is not None:
            self._update_stiffness()
        first, last = self._rates
        rate = self._trust * (last + (first - last) * (1 - done) ** 2)
        self._point = self._moved(rate / np.sqrt(self._square + _TINY), done, rounded)
        return True

    def candidate(self) -> np.ndarray:
        """The nearest point of the space."""
        raise NotImplementedError

    def _moved(self, rates: np.ndarray, done: float, rounded: float) -> np.ndarray:
        """The next point. Rounding has come so far, and has not begun until that is above 0."""
        raise NotImplementedError

    def _averaged(self, mean: np.ndarray, latest: np.ndarray, memory: float) -> np.ndarray:
        return np.asarray(mean + (1 - memory) / (1 - memory**self.steps) * (latest - mean))

    def _update_stiffness(self) -> None:
        known = self._stiffness
        due = known is None or self.steps % _STIFFNESS_STEPS == 0
        if due and self._search.remaining() > GRADIENT_PRICE:
            fresh = np.maximum(self._curvatures(self._point) / self._value, _TINY)
            if np.isfinite(fresh).all():
                known = fresh if known is None else known
                self._stiffness = fresh + _STIFFNESS_MEMORY * (known - fresh)

    def _penalty(self, rounded: float, among: np.ndarray | int) -> np.ndarray | float:
        """λ H. Soft and stiff are judged `among` these variables."""
        (cap, last_cap), stiffness = _CAPS, self._stiffness
        if rounded <= 0 or stiffness is None:
            return 0.0
        if rounded >= _RAMP_SHARE:
            return (
                stiffness * cap * (last_cap / cap) ** ((rounded - _RAMP_SHARE) / (1 - _RAMP_SHARE))
            )
        soft, stiff = np.quantile(stiffness[among], _QUANTILES)
        strongest = cap * stiff / max(soft, stiff / _WIDEST_SPREAD)
        strength = _WEAKEST * (strongest / _WEAKEST) ** (rounded / _RAMP_SHARE)
        return np.asarray(np.minimum(cap * stiff, strength * stiffness) / stiff * stiffness)


class RealDescent(Descent):
    """Over real values, from the best candidate. It keeps to a limit on changes by pruning."""

    def __init__(self, search: Search) -> None:
        assert search.best is not None
        usual = _ROUNDING_RATES if search.space.levels else _INTERVAL_RATES
        rates = [rate * min(1.0, np.ptp(search.space.ends) / 2) for rate in usual]
        super().__init__(search, search.best, search.value_and_gradient, search.curvature, rates)
        self._movable = np.ones(search.space.size, bool)
        self._ranking = np.arange(search.space.size)

    def candidate(self) -> np.ndarray:
        point, most = self._point + 0.0, self._search.space.max_changes  # −0.0 becomes 0.0.
        point = nearest(self._levels, point) if len(self._levels) else point
        if most is not None:
            point[self._ranking[point[self._ranking] != 0][most:]] = 0.0
        return point

    def _moved(self, rates: np.ndarray, done: float, rounded: float) -> np.ndarray:
        space, point, slope = self._search.space, self._point, self._mean
        if space.max_changes is not None:
            self._prune(done, space.max_changes)
        if rounded <= 0:
            return np.asarray(np.clip(point - rates * slope, *space.ends) * self._movable)
        # A variable that sits on a level may leave it to the side where the value falls.
        cell = self._levels[1:-1].searchsorted(point - 1e-9 * np.sign(slope))
        below, above = self._levels[cell], self._levels[cell + 1]
        slope = slope + self._penalty(rounded, self._movable) * ((below + above) / 2 - point)
        return np.asarray(np.clip(point - rates * slope, below, above) * self._movable)

    def _prune(self, done: float, most: int) -> None:
        """Hold at 0 the variables that would gain least at their best, until `most` are left."""
        first, last = _PRUNING
        count = int(most * _SHORTLIST ** np.clip((last - done) / (last - first), 0, 1))
        if done < first:  # Until then, the shortlist is drawn up afresh at each step.
            self._movable[:] = True
        stiffness = np.ones(len(self._point)) if self._stiffness is None else self._stiffness
        with np.errstate(all="ignore"):
            slope = self._mean - stiffness * self._point
            best = np.clip(-slope / stiffness, *self._search.space.ends)
            rise = np.where(self._movable, best * (slope + stiffness * best / 2), np.inf)
        self._ranking = np.argsort(rise)
        self._movable[self._ranking[count:]] = False


class BlendedDescent(Descent):
    """Over mixtures of neighbouring levels, from the best candidate, with steps that melt it.

    Beside a hub, a node's probabilities hardly move with β until they move all at once, so the
    gradient of a real β misjudges a whole change. That of a mixture does not.
    """

    def __init__(self, search: Search, blends: Blends) -> None:
        assert search.best is not None
        place = np.searchsorted(search.space.levels, search.best).astype(float)
        super().__init__(search, place, blends.slopes, blends.curvatures, _BLEND_RATES)

    def candidate(self) -> np.ndarray:
        return np.asarray(self._levels[self._point.round().astype(int)])

    def _moved(self, rates: np.ndarray, done: float, rounded: float) -> np.ndarray:
        place, cells, every = self._point, len(self._levels) - 1, np.arange(len(self._point))
        middles = np.arange(cells)[:, None] + 0.5
        slopes = self._mean + self._penalty(rounded, 0) * (middles - place)
        # These differ only on a level, which a variable leaves to the side that falls more.
        down, up = (np.clip(cell, 0, cells - 1).astype(int) for cell in (np.ceil(place) - 1, place))
        cell = np.where(-slopes[up, every] > slopes[down, every], up, down)
        return np.asarray(np.clip(place - (rates * slopes)[cell, every], cell, cell + 1))
