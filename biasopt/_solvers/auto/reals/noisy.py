"""The searches without a line search: on estimates, on blends, and on a maximum's smooth form."""

from __future__ import annotations

import math

import numpy as np

from biasopt._core.blends import Blends
from biasopt._core.budget import GRADIENT_PRICE
from biasopt._core.search import Search
from biasopt._solvers.auto.adam import Adam
from biasopt._solvers.auto.budget import NOISE, Phase, StepTooLarge, require_room
from biasopt._solvers.auto.cells import Penalty, cells_of, in_cells, nearest, within_limit
from biasopt._solvers.auto.reals.descent import SHARE, disturbed
from biasopt._solvers.auto.reals.pruning import prune
from biasopt._solvers.auto.reals.relaxation import Relaxation
from biasopt._solvers.auto.reals.rounding import round_gradually

_DEFAULT_GRADIENTS = 40, 300  # The fewest and the most that a default budget holds,
_DEFAULT_WORK = 30.0  # and its work between those.
_RESERVE = 2.4  # What is kept for the last step and its score, in steps.
_CHECK_STEPS = 16  # The point is rounded and scored this often, and sooner at first.
_SHORT = 70  # The gradients of a short descent, where the budget holds half as many again.
_SHORT_GAIN = 0.004  # Short ones follow each other while they gain so much. A long one comes last.
_SHARPENING = 400  # The gradients of a descent on a maximum.
_MOMENTUM, _MEMORY = 0.5, 0.95
_RATE, _BLEND_RATE = 0.4, 0.7  # The first step. A move by 1 changes a weight severalfold.
_LAST_RATE, _LAST_ROUNDING_RATE = 0.01, 0.3  # As shares of the first.
_SETBACK = 1.1  # After a rise by this factor the steps are halved, and then grow by it.
_RELAXED, _PRUNED = 0.2, 0.5  # The share of a descent after which rounding begins.
_SHORTLIST = 4  # Under a limit on changes, this many times the limit may move at first.
_PRUNING_ROUNDS = 20
_STIFFNESS_STEPS = 4  # A stiffness serves for so many steps.


def descend_and_blend(search: Search) -> None:
    """Descend over real values and, if the budget allows it, anneal the answer by blends."""
    (fewest, most), each = _DEFAULT_GRADIENTS, search.costs.gradient
    search.default_budget(work=search.work + min(max(_DEFAULT_WORK, fewest * each), most * each))
    blends = search.blends if search.space.max_changes is None else None
    has_more = AdamRelaxation(search).run(_SHORT if blends else math.inf)
    short, real_best = True, search.best_value
    while blends and has_more:
        before = search.best_value
        blends_pay = short or before < real_best  # On the sparsest networks they do not.
        descent = Blended(search, blends) if blends_pay else AdamRelaxation(search)
        has_more = descent.run(_SHORT if short else math.inf)
        short = search.best_value < (1 - _SHORT_GAIN) * before


def search_on_maximum(search: Search) -> None:
    """Descend from the best candidate, and then from others nearby. Levels keep some budget."""
    phase, start = Phase(search, 1.0 if search.space.interval else SHARE), search.best
    while AdamRelaxation(search, start).run(_SHARPENING) and not phase.is_over():
        assert search.best is not None
        start = disturbed(search, search.best)


class AdamRelaxation(Relaxation):
    """Descends by Adam on the logarithm of the value, which needs no line search.

    It serves for one descent. Its steps shrink over the whole of that, so each stage takes its
    share, whatever `steps` it is given. `gradient` is a running mean.
    """

    def __init__(self, search: Search, start: np.ndarray | None = None) -> None:
        assert search.best is not None
        super().__init__(search, search.best if start is None else start)
        self._next = self.point  # Where the next gradient is taken.
        self._levels = np.array(search.space.levels)
        self._cell_ends = np.array(search.space.ends)
        self._rate = _RATE * min(1.0, np.ptp(search.space.ends) / 2)
        self._trust = 1.0  # A factor on the rate, which falls after a setback.
        self._adam = Adam(_MOMENTUM, _MEMORY)
        self._check = 2  # The step at which the point is next rounded and scored.
        self._stale = 0  # The step at which the stiffness is next measured.

    def run(self, gradients: float) -> bool:
        """Descend, prune and round, in about so many gradients, and score the outcome.

        Return whether there is budget left for another descent. If the budget holds little more
        than these gradients, this descent takes all of it.
        """
        search = self.search
        began = search.progress
        most = search.space.max_changes
        try:
            self._step(0.0, None)
            steps = (1 - search.progress) / max(search.progress - began, NOISE)
            short = steps > 1.5 * gradients
            phase = Phase(search, 1 - _RESERVE / max(steps, 1), gradients if short else math.inf)
            if most is not None:
                prune(self, _SHORTLIST * most, _PRUNING_ROUNDS, phase, _PRUNED)
            self.descend(0, phase, None, until=_RELAXED if len(self._levels) else 1.0)
            if len(self._levels):
                round_gradually(self, self._levels, phase)
        except StepTooLarge:
            short = False
        search.evaluate(self._candidate())
        return short

    def has_settled_on(self, levels: np.ndarray) -> bool:
        return False  # The next step's noise melts it again.

    def stiffness(self) -> np.ndarray:
        if self._stiffness is not None and self._adam.steps < self._stale:
            return self._stiffness
        self._stale = self._adam.steps + _STIFFNESS_STEPS
        return super().stiffness()

    def descend(
        self,
        steps: int,
        phase: Phase,
        stiffness: np.ndarray | None,
        penalty: Penalty | None = None,
        until: float = 1.0,
    ) -> None:
        while (done := phase.spent()) < until:
            self._step(done, penalty)
            if self._adam.steps >= self._check:
                self._check += min(self._check, _CHECK_STEPS)
                self.search.evaluate(self._candidate())

    def _step(self, done: float, penalty: Penalty | None) -> None:
        """Take one gradient and one step. `done` is the share of the descent that is over."""
        require_room(self.search, self.search.costs.gradient, GRADIENT_PRICE + 1)
        self.search.sharpen(done)
        point = self._next
        adam = self._adam
        value, gradient = self._measure(point)
        if not 0 < value < math.inf:
            if point is self.point:
                raise StepTooLarge
            self._next, self._trust = self.point, self._trust / 2
            return
        setback = value > _SETBACK * self.value
        self._trust = self._trust / 2 if setback else min(1.0, _SETBACK * self._trust)
        adam.see(gradient / value)
        self.point, self.value, self.gradient = point, value, adam.mean * value
        levels, weight = penalty or (self._cell_ends, np.zeros(1))
        cells = cells_of(levels, point, adam.mean)
        low, high = levels[cells], levels[cells + 1]
        pull = in_cells(weight, cells) / value * ((low + high) / 2 - point)
        last = _LAST_ROUNDING_RATE if len(self._levels) else _LAST_RATE
        rate = self._rate * self._trust * (last + (1 - last) * (1 - done) ** 2)
        step = rate * (in_cells(adam.mean, cells) + pull) / in_cells(adam.spread, cells)
        self._next = np.where(self.movable, np.clip(point - step, low, high), point)

    def go_to(self, point: np.ndarray) -> None:
        self.point, self._next = point, np.where(self.movable, self._next, point)

    def _candidate(self) -> np.ndarray:
        """Return the allowed candidate that is nearest to the next point."""
        point = within_limit(self.search.space, self._next)
        return nearest(self._levels, point) if len(self._levels) else point


class Blended(AdamRelaxation):
    """Descends over mixtures of neighbouring levels, with steps that melt the best candidate.

    Beside a hub, a node's probabilities hardly move with β until they move all at once, so the
    gradient of a real β misjudges a whole change. That of a mixture does not.
    """

    def __init__(self, search: Search, blends: Blends) -> None:
        super().__init__(search)
        self._blends = blends
        self._rate = _BLEND_RATE
        self.point = self._next = self._levels.searchsorted(self.point).astype(float)
        self._levels = self._cell_ends = np.arange(len(self._levels), dtype=float)

    def _measure(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        value, slopes = self._blends.slopes(point)
        return value, np.where(np.isfinite(slopes), slopes, 0.0)

    def _curvature(self) -> np.ndarray:
        return self._blends.curvatures(self.point)

    def _candidate(self) -> np.ndarray:
        return np.asarray(np.array(self.search.space.levels)[self._next.round().astype(int)])
