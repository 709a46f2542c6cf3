"""The search over real values, which needs only a gradient, and its way back to levels."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from biasopt._core.search import Search
from biasopt._solvers.auto.budget import Phase, random_region
from biasopt._solvers.auto.pruning import grow, prune
from biasopt._solvers.auto.relaxation import Relaxation
from biasopt._solvers.auto.rounding import levels_of, nearest, round_gradually
from biasopt._solvers.auto.tuning import ROUNDING_GAIN, TUNING

_FREE_SHARE = 1 / 3  # Under a limit on changes, of a descent before pruning begins ...
_GROWN_SHARE = 1 / 2  # ... and of one among the promising variables.


class Descent:
    """Keeps the best real point, and hands each vector of levels that it makes to `score`."""

    best: Relaxation

    def __init__(self, search: Search, score: Callable[[np.ndarray], object]) -> None:
        self.search, self.space, self.score = search, search.space, score
        self.levels = levels_of(search.space)
        self._gaps = [TUNING.expected_gap]
        self._times_forced = np.zeros(self.space.size, int)

    @property
    def gap(self) -> float:
        """How far from the best real value a hop lands, relative to it: the root mean square."""
        return float(np.sqrt(np.mean(np.square(self._gaps))))

    def begin(self) -> None:
        """Descend from the best candidate so far, and round."""
        search, start = self.search, self.search.best
        assert start is not None
        self._round_plainly(start)
        # Under a limit, choosing at the start suits hubs; pruning a whole descent suits roads.
        tries = [] if self.space.max_changes is None else [self.grown(start, TUNING.grown_share)]
        share = TUNING.real_descent_share if self.space.interval else TUNING.descent_share
        tries.append(self._relaxed(start, share, TUNING.descent_stages))
        self.best = min(tries, key=lambda relaxed: relaxed.value)
        for stretch in TUNING.stretches:
            self._round_plainly(stretch * self.best.point)
        self._converge(Phase(search, TUNING.final_share))
        self.round(self.best, TUNING.rounding_share)

    def hop(self, rounded_value: float) -> bool:
        """Descend into another basin. Round there if it promises to beat `rounded_value`."""
        best, size = self.best.value, abs(self.best.value)
        bar = best + TUNING.hop_bar * max(0.0, rounded_value - best)
        trial = self._relaxed(self._disturbed(), TUNING.move_share, TUNING.trial_stages)
        self._gaps.append(min(abs(trial.value - best) / (size or 1.0), TUNING.largest_gap))
        # A basin that is nearly as deep may round better, but most such hops just came back.
        came_back = abs(trial.point - self.best.point).mean() < TUNING.same_basin * np.ptp(
            self.levels
        )
        reround = self.search.rng.random() < TUNING.rerounding_chance
        if trial.value > bar + TUNING.hop_slack * size or (
            came_back and trial.value > best and not reround
        ):
            return False
        self.deepen(trial)
        worthwhile = reround or trial.value < best - TUNING.new_basin * size
        if self.space.interval or not (worthwhile and trial.value < bar):
            return False
        self.round(trial, TUNING.rounding_share)
        return True

    def force(self, candidate: np.ndarray) -> None:
        """Put one stiff variable of `candidate` on the next level, let the rest adapt, and round.

        Which way a hub is rounded decides the levels of many nodes round it, so no small move can
        undo that choice. Variables take turns, those that lost most by rounding first.
        """
        levels, real, stiffness = self.levels, self.best.point, self._stiffness
        distances = (real - candidate) ** 2 + TUNING.forcing_floor * np.diff(levels).mean() ** 2
        forced = int(np.argmax(stiffness * distances / (1 + self._times_forced) ** 2))
        level = levels.searchsorted(candidate[forced])
        sides = [k for k in (level - 1, level + 1) if 0 <= k < len(levels)]
        sides.sort(key=lambda k: abs(levels[k] - real[forced]))
        point, held = candidate.copy(), stiffness >= stiffness[forced]
        point[forced] = levels[sides[self._times_forced[forced] % len(sides)]]
        self._times_forced[forced] += 1
        trial, phase = Relaxation(self.search, point), Phase(self.search, TUNING.move_share)
        trial.confine(np.where(held, point, trial.low), np.where(held, point, trial.high))
        trial.descend(TUNING.forcing_steps, phase, stiffness)
        self.score(round_gradually(trial, levels, phase, TUNING.forced_rounding_steps))

    def grown(self, point: np.ndarray, share: float) -> Relaxation:
        """Under a limit, descend among the changed nodes and the most promising others only."""
        relaxed, most = Relaxation(self.search, point), self.space.max_changes or 0
        whole = Phase(self.search, share)
        grow(relaxed, most)
        relaxed.settle(TUNING.trial_stages, Phase(self.search, _GROWN_SHARE * share))
        prune(relaxed, most, whole)
        self._round_plainly(relaxed.point)
        return relaxed

    def deepen(self, trial: Relaxation) -> None:
        """Descend further, and keep the point if it is the best."""
        phase = Phase(self.search, TUNING.move_share)
        trial.descend(TUNING.deepening_steps, phase, trial.stiffness())
        if trial.value < self.best.value - ROUNDING_GAIN * abs(self.best.value):
            self.best = trial
            self._converge(Phase(self.search, TUNING.move_share))

    def round(self, relaxed: Relaxation, share: float) -> None:
        """Round gradually, on `share` of the remaining budget."""
        self.score(round_gradually(relaxed, self.levels, Phase(self.search, share)))

    @cached_property
    def _stiffness(self) -> np.ndarray:
        return self.best.stiffness()

    def _relaxed(self, point: np.ndarray, share: float, stages: int) -> Relaxation:
        """Descend from `point`, on `share` of the remaining budget."""
        relaxed, most = Relaxation(self.search, point), self.space.max_changes
        whole = Phase(self.search, share)
        if most is None:
            relaxed.settle(stages, whole, after_stage=self._round_plainly)
        else:
            relaxed.settle(stages, Phase(self.search, _FREE_SHARE * share))
            prune(relaxed, most, whole)
            self._round_plainly(relaxed.point)
        return relaxed

    def _converge(self, phase: Phase) -> None:
        if self.space.interval:
            self.best.settle(TUNING.final_stages, phase, TUNING.final_tolerance)

    def _round_plainly(self, point: np.ndarray) -> None:
        """So that a run which is cut short has something to show."""
        self.score(nearest(self.levels, point))

    def _disturbed(self) -> np.ndarray:
        """The best point with one region mirrored about 0, or drawn afresh.

        Good biases drive the walker one way round the long cycles of a network. Mirroring a region
        turns its currents round, which no small move does.
        """
        rng, ends, point = self.search.rng, self.space.ends, self.best.point.copy()
        region = random_region(self.search, *(share * len(point) for share in TUNING.hop_region))
        mirror = rng.random() < TUNING.mirror_chance
        point[region] = -point[region] if mirror else rng.uniform(*ends, len(region))
        return np.clip(point, *ends)


def descend_and_hop(search: Search) -> None:
    """The search of a smooth problem without windows. It leaves levels some budget to finish."""
    descent = Descent(search, search.evaluate)
    descent.begin()
    phase = Phase(search, 1.0 if search.space.interval else TUNING.windowless_share)
    while not phase.is_over():
        descent.hop(search.best_value)
