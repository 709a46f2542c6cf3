"""The search over real values, which needs only a gradient, and its way back to levels."""

import copy
from collections.abc import Callable

import numpy as np

from biasopt._core.search import Search
from biasopt._solvers.auto.budget import Phase, log_uniform, random_region
from biasopt._solvers.auto.cells import levels_of, nearest, within_limit
from biasopt._solvers.auto.reals.melting import melt
from biasopt._solvers.auto.reals.pruning import prune
from biasopt._solvers.auto.reals.relaxation import STEPS, ExactRelaxation
from biasopt._solvers.auto.reals.rounding import round_gradually

# The most that one step of the plan may take of the budget that remains.
SHARE = 0.4
_LAST_SHARE = 0.8  # Of a step that gives the answer.
_OPENING_STEPS = 10  # Scaled steps, which gain the most at first. They may take the whole budget.
_PREVIEW_GROWTH = 1.15  # By this factor the evaluations grow between two roundings of a descent.
_AMPLE = 0.08  # Where they take a smaller share, the slower way to a deeper basin is affordable.
_STAGES = 5  # Of the first descent. A hop has two.
_PRUNING_ROUNDS = 10
_CONVERGED = 12, 1e-8  # In an interval, the stages and the tolerance for the best point.
_HOP_REGION = 1 / 15, 1.5  # As a share of the variables.
_MIRROR_CHANCE = 0.85
_HOP_BAR = 0.3  # A basin is worth rounding within this share of the rounding loss.
_HEAT = 0.15, 0.5  # The range at which melting begins.
_MELTING_STEPS = 130
_HOP_SLACK = 0.003  # What a trial may still gain by deepening.


class Descent:
    """Keeps the best real point, and hands each vector of levels that it makes to `score`."""

    best: ExactRelaxation

    def __init__(self, search: Search, score: Callable[[np.ndarray], object]) -> None:
        self.search, self.space, self.score = search, search.space, score
        self.levels = levels_of(search.space)
        self._previewed = np.empty(0)
        self._next_preview = 0.0  # In evaluations.

    def begin(self) -> None:
        """Descend from the best candidate so far, and round.

        A few scaled steps give a good answer at once. Unscaled ones find deeper basins, so an ample
        budget begins again with those.
        """
        start = self.search.best
        assert start is not None
        self._previewed = start
        self.best = self._watched(start)
        if self.space.max_changes is None:
            whole = Phase(self.search, 1.0)
            self.best.descend(_OPENING_STEPS, whole, self.best.stiffness())
            if whole.spent() < _AMPLE:
                self.best = self._watched(start)
        self._round_plainly(start)
        self._relax(self.best, _LAST_SHARE if self.space.interval else SHARE, _STAGES)
        self._converge(_LAST_SHARE)
        self.round(self.best)

    def hop(self, rounded_value: float) -> bool:
        """Descend into another basin. Round there if it promises to beat `rounded_value`."""
        trial = ExactRelaxation(self.search, disturbed(self.search, self.best.point))
        self._relax(trial, SHARE, 2)
        return self._judge(trial, rounded_value)

    def melt(self, rounded_value: float) -> bool:
        """Warm the best point and cool it again. Round it as after a `hop`."""
        trial = ExactRelaxation(self.search, self.best.point)
        stiffness = self.best.stiffness()
        heat = log_uniform(self.search.rng, *_HEAT)
        melt(trial, stiffness, heat, Phase(self.search, SHARE, _MELTING_STEPS))
        trial.descend(STEPS, Phase(self.search, SHARE), stiffness)
        return self._judge(trial, rounded_value)

    def _judge(self, trial: ExactRelaxation, rounded_value: float) -> bool:
        """Deepen and round a trial as far as it deserves, and tell whether it was rounded.

        Only the deepest basin is worth the cost of rounding gradually.
        """
        best = self.best.value
        bar = best + _HOP_BAR * max(0.0, rounded_value - best)
        if trial.value > bar + _HOP_SLACK * abs(best):
            return False
        self.deepen(trial)
        if self.space.interval or trial.value >= bar:
            return False
        if self.best is trial:
            self.round(trial)
        else:
            self._round_plainly(trial.point)
        return True

    def deepen(self, trial: ExactRelaxation) -> None:
        """Descend further, and keep the point if it is the best."""
        trial.descend(STEPS, Phase(self.search, SHARE), trial.stiffness())
        if trial.value < self.best.value - _CONVERGED[1] * abs(self.best.value):
            self.best = trial
            self._converge(SHARE)

    def round(self, relaxed: ExactRelaxation) -> None:
        """Round a copy gradually."""
        self.score(
            round_gradually(copy.copy(relaxed), self.levels, Phase(self.search, _LAST_SHARE))
        )

    def _relax(self, relaxed: ExactRelaxation, share: float, stages: int) -> None:
        """Descend and prune, on `share` of the remaining budget."""
        whole = Phase(self.search, share)
        if self.space.max_changes is None:
            relaxed.settle(stages, whole)
        else:
            relaxed.settle(stages, Phase(self.search, SHARE * share))
            prune(relaxed, int(np.count_nonzero(relaxed.point)), _PRUNING_ROUNDS, whole)
        self._round_plainly(relaxed.point)

    def _converge(self, share: float) -> None:
        if self.space.interval:
            stages, tolerance = _CONVERGED
            self.best.settle(stages, Phase(self.search, share), tolerance)

    def _round_plainly(self, point: np.ndarray) -> None:
        self.score(nearest(self.levels, point))

    def _watched(self, point: np.ndarray) -> ExactRelaxation:
        """Return a relaxation whose points are previewed, unless they are answers themselves."""
        relaxed = ExactRelaxation(self.search, point)
        if self.space.levels or self.space.max_changes is not None:
            relaxed.watch = self._preview
        return relaxed

    def _preview(self, point: np.ndarray) -> None:
        """Score the nearest candidate now and then, so that a run can be stopped at any time."""
        if self.search.evaluations < self._next_preview:
            return
        candidate = within_limit(self.space, point)
        if self.space.levels:
            candidate = nearest(self.levels, candidate)
        if (candidate != self._previewed).any():
            self._previewed = candidate
            self._next_preview = _PREVIEW_GROWTH * self.search.evaluations
            # `score` takes only vectors of levels.
            (self.score if self.space.levels else self.search.evaluate)(candidate)


def disturbed(search: Search, point: np.ndarray) -> np.ndarray:
    """The point with one region mirrored about 0, or drawn afresh.

    Good biases drive the walker one way round the long cycles of a network. Mirroring a region
    turns its currents round, which no small move does.
    """
    rng, ends, point = search.rng, search.space.ends, point.copy()
    region = random_region(search, *(share * len(point) for share in _HOP_REGION))
    mirror = rng.random() < _MIRROR_CHANCE
    point[region] = -point[region] if mirror else rng.uniform(*ends, len(region))
    return np.asarray(np.clip(point, *ends))


def descend_and_hop(search: Search) -> None:
    """The search of a smooth problem without windows. It leaves levels some budget to finish."""
    descent = Descent(search, search.evaluate)
    descent.begin()
    phase = Phase(search, 1.0 if search.space.interval else SHARE)
    while not phase.is_over():
        descent.hop(search.best_value)
