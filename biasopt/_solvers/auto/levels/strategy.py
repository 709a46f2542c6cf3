"""The plan of a search: descend over real β, round, then improve by several methods in turn."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from biasopt._core.search import Search
from biasopt._core.windows import Windows
from biasopt._solvers.auto.budget import NOISE, Phase, log_uniform
from biasopt._solvers.auto.levels.polisher import WindowAnnealer
from biasopt._solvers.auto.reals.descent import SHARE, Descent
from biasopt._solvers.auto.reals.melting import melt
from biasopt._solvers.auto.reals.pruning import exchange
from biasopt._solvers.auto.reals.relaxation import STEPS, ExactRelaxation
from biasopt._solvers.auto.reals.rounding import round_gradually

Method = Callable[[], None]

_BASIN_GAP = 0.02  # Hops get as much as another method where rounding loses this share ...
_HOP_WEIGHT = 4  # ... and at most this many times more, or less.
_SMALL_NETWORK = 500  # With more variables, forcing and melting count for ever less.
_FORCING_FLOOR = 0.05  # A variable that rounding did not move counts as this far off, squared.
_FORCED_ROUNDING_STEPS = 4
_HELD = 0.02, 0.25  # The range of the share of the variables that stay on their levels ...
_SOFT_HEAT = 0.05, 0.17  # ... and of the heat of the others, ...
_SOFT_STEPS = 50  # ... which cool in so many steps.
_TURN = 0.05  # The share of the budget for one turn of polishing.
_POLISH_HEAT, _SWAP_HEAT = (0.3, 9), (0.03, 1)  # Times the members' median scale.
_WINDOW_COOLING = np.geomspace(1, 0.02, 30)


class Strategy:
    """It keeps two bests: a real point (`descent.best`) and a vector of levels (`annealer.best`).

    In an interval both are answers, and the levels are −1, 0 and 1, as far as it holds them.
    """

    def __init__(self, search: Search, windows: Windows) -> None:
        self.search, self.space, self.rng = search, search.space, search.rng
        self.annealer = WindowAnnealer(search, windows)
        self.descent = Descent(search, self.annealer.place)
        self.everything = np.arange(self.space.size)
        self._times_forced = np.zeros(self.space.size, int)

    def begin(self) -> None:
        """Descend, round, and take the downhill moves that are left."""
        annealer, limited = self.annealer, self.space.max_changes is not None
        self.descent.begin()
        annealer.place(annealer.best)
        annealer.quench(np.flatnonzero(annealer.best) if limited else self.everything)

    def run(self) -> None:
        """Share out the budget in its own currency, be that evaluations, time or work."""
        self.begin()
        search, annealer, weights = self.search, self.annealer, self.weights()
        spent = dict.fromkeys(weights, NOISE)  # So the weightiest go first.
        for dear in spent.keys() & {self.melt_basin, self.melt_soft_nodes}:
            spent[dear] = search.progress  # They wait until the others have had their turn.
        while True:
            method = min(weights, key=lambda each: spent[each] / weights[each])
            before, value = search.progress, annealer.best_value
            method()
            if self.space.interval and annealer.best_value < value:
                self.descend_from_levels()
            spent[method] += search.progress - before

    def weights(self) -> dict[Method, float]:
        """How the methods share the budget.

        Hops and melting pay where basins differ by more than rounding loses, as on roads. Where
        rounding loses more, a small network gains by rounding its hubs otherwise, and a large one
        window by window.
        """
        loss = max(self.annealer.best_value / self.descent.best.value - 1, NOISE)
        rugged = (_BASIN_GAP / loss) ** 2
        hop = _HOP_WEIGHT if self.space.interval else np.clip(rugged, 1 / _HOP_WEIGHT, _HOP_WEIGHT)
        if self.space.max_changes is not None:
            return {self.swap_changed_nodes: 2, self.hop_basin: 1, self.polish_windows: 1}
        small = min(1, _SMALL_NETWORK / self.space.size) ** 2
        melting = small * hop / 2
        # Each new basin also needs polishing.
        weights: dict[Method, float] = {self.hop_basin: hop, self.polish_windows: 1 + melting / 2}
        if not self.space.interval:
            weights[self.force_stiff_node] = small
            weights[self.melt_soft_nodes] = melting / 2
        weights[self.melt_basin] = melting
        return weights

    def hop_basin(self) -> None:
        """Descend into another basin of real β and, if it is deep enough, round there."""
        rival = self.annealer.best
        if self.descent.hop(self.annealer.best_value):
            self.annealer.quench(np.flatnonzero(self.annealer.candidate != rival))

    def melt_basin(self) -> None:
        """Warm the best real β and cool them into another basin. If it is deep enough, round."""
        rival = self.annealer.best
        if self.descent.melt(self.annealer.best_value):
            self.annealer.quench(np.flatnonzero(self.annealer.candidate != rival))

    def melt_soft_nodes(self) -> None:
        """Keep the stiffest variables on their levels, let the others melt and cool, and round."""
        limit = np.quantile(self._stiffness, 1 - log_uniform(self.rng, *_HELD))
        trial = ExactRelaxation(self.search, self.annealer.best)
        held = self._stiffness >= limit
        trial.hold(held, trial.point[held])
        heat = log_uniform(self.rng, *_SOFT_HEAT)
        melt(trial, self._stiffness, heat, Phase(self.search, SHARE, _SOFT_STEPS))
        self._settle_on_levels(trial)

    def force_stiff_node(self) -> None:
        """Put one stiff variable on the next level, let the softer ones adapt, and round.

        Which way a hub is rounded decides the levels of many nodes round it, so no small move can
        undo that choice. Variables take turns, those that lost most by rounding first.
        """
        levels, real, rival = self.annealer.levels, self.descent.best.point, self.annealer.best
        distances = (real - rival) ** 2 + _FORCING_FLOOR * np.diff(levels).mean() ** 2
        forced = int(np.argmax(self._stiffness * distances / (1 + self._times_forced) ** 2))
        level = levels.searchsorted(rival[forced])
        sides = [k for k in (level - 1, level + 1) if 0 <= k < len(levels)]
        sides.sort(key=lambda k: abs(levels[k] - real[forced]))
        point, held = rival.copy(), self._stiffness >= self._stiffness[forced]
        point[forced] = levels[sides[self._times_forced[forced] % len(sides)]]
        self._times_forced[forced] += 1
        trial = ExactRelaxation(self.search, point)
        trial.hold(held, point[held])
        self._settle_on_levels(trial)

    def polish_windows(self) -> None:
        """Melt and freeze single windows of the best candidate."""
        annealer, phase = self.annealer, Phase(self.search, _TURN)
        annealer.place(annealer.best)
        for members in annealer.groups(self.everything):
            self._anneal(members, _POLISH_HEAT)
            if phase.is_over():
                return

    def swap_changed_nodes(self) -> None:
        """Under a limit on changes, anneal the weakest changed nodes with promising others."""
        annealer, here = self.annealer, ExactRelaxation(self.search, self.annealer.best)
        members, start = exchange(here, annealer.window_size), annealer.best.copy()
        entering = members[start[members] == 0][:1]
        # Among many levels a window holds only the near ones, so some swaps begin at an end.
        if len(annealer.levels) > 3 and self.rng.integers(2):
            start[members[0]] = 0.0
            start[entering] = np.where(here.gradient[entering] > 0, *annealer.levels[[0, -1]])
        annealer.place(start)
        self._anneal(members, _SWAP_HEAT)

    def descend_from_levels(self) -> None:
        """In an interval, descend from the best vector of levels."""
        trial = ExactRelaxation(self.search, self.annealer.best)
        if self.space.max_changes is not None:
            trial.hold(trial.point == 0, 0.0)
        trial.settle(2, Phase(self.search, SHARE))
        self.descent.deepen(trial)

    def _settle_on_levels(self, trial: ExactRelaxation) -> None:
        """Descend briefly and round, then take the downhill moves among the nodes that changed."""
        annealer = self.annealer
        rival = annealer.best
        phase = Phase(self.search, SHARE)
        trial.descend(STEPS // 2, phase, self._stiffness)
        annealer.place(round_gradually(trial, annealer.levels, phase, _FORCED_ROUNDING_STEPS))
        annealer.quench(np.flatnonzero(annealer.candidate != rival))

    @cached_property
    def _stiffness(self) -> np.ndarray:
        return self.descent.best.stiffness()

    @cached_property
    def _scales(self) -> np.ndarray:
        """Roughly what one step of each variable changes."""
        here = ExactRelaxation(self.search, self.annealer.best)
        step = np.diff(self.annealer.levels).mean()
        return np.asarray(abs(here.gradient) * step + here.stiffness() * step**2 / 2)

    def _anneal(self, members: np.ndarray, heat: tuple[float, float]) -> None:
        hot = np.median(self._scales[members]) * log_uniform(self.rng, *heat)
        self.annealer.visit(members, hot * _WINDOW_COOLING)
