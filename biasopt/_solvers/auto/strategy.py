"""The plan of a search: descend over real β, round, then improve by several methods in turn."""

import itertools
from collections.abc import Callable
from functools import cached_property

import numpy as np

from biasopt._core.search import Search
from biasopt._core.windows import Windows
from biasopt._solvers.auto.annealer import WindowAnnealer
from biasopt._solvers.auto.budget import Phase, log_uniform, random_region
from biasopt._solvers.auto.descent import Descent
from biasopt._solvers.auto.pruning import exchange, hold
from biasopt._solvers.auto.relaxation import Relaxation
from biasopt._solvers.auto.tuning import ROUNDING_GAIN, TUNING

Method = Callable[[], None]


class Strategy:
    """It keeps two bests: a real point (`descent.best`) and a vector of levels (`annealer.best`).

    In an interval both are answers, and the levels are −1, 0 and 1, as far as it holds them.
    """

    def __init__(self, search: Search, windows: Windows) -> None:
        self.search, self.space, self.rng = search, search.space, search.rng
        self.annealer = WindowAnnealer(search, windows)
        self.descent = Descent(search, self.annealer.place)
        self.everything = np.arange(self.space.size)
        self._pass_share = 0.0  # The share of the budget that a pass over all variables takes.
        self._rounding_loss = 0.0  # How far the first vector of levels lay above the real point.

    def begin(self) -> None:
        """Descend, round, and take the downhill moves that are left."""
        search, annealer = self.search, self.annealer
        self.descent.begin()
        annealer.place(annealer.best)
        began = search.progress
        first = self.everything if self.space.max_changes is None else np.flatnonzero(annealer.best)
        annealer.quench(first)
        self._pass_share = (search.progress - began) * self.space.size / max(1, len(first))
        real = self.descent.best.value
        self._rounding_loss = max(annealer.best_value - real, ROUNDING_GAIN * real)

    def run(self) -> None:
        """Search until the budget ends the run."""
        self.begin()
        search, annealer = self.search, self.annealer
        patience, champion = TUNING.patience * search.progress, annealer.best
        while True:
            self._take_turns(patience)
            own = annealer.best
            annealer.place(champion)
            annealer.place(own)
            annealer.cross(champion)
            # Start afresh: a new rounding soon settles in another basin.
            champion, annealer.best_value = annealer.best, np.inf
            self.descent.round(self.descent.best, TUNING.move_share)

    def hop_basin(self) -> None:
        """Descend into another basin of real β and, if it is deep enough, round there."""
        rival = self.annealer.best
        if self.descent.hop(self.annealer.best_value):
            self.annealer.quench(np.flatnonzero(self.annealer.candidate != rival))
            self.annealer.cross(rival)

    def force_stiff_node(self) -> None:
        """Round a stiff node the other way and, if that comes close, anneal the rest to suit it."""
        annealer, rival = self.annealer, self.annealer.best
        self.descent.force(rival)
        annealer.quench(np.flatnonzero(annealer.candidate != rival))
        passes, loss = TUNING.recovery_passes, self._rounding_loss
        close = annealer.value < annealer.best_value + TUNING.recovery_reach * loss
        if close and passes * self._pass_share < TUNING.move_share:
            hot, cold = (heat * loss / self.space.size for heat in TUNING.recovery_heat)
            annealer.cool(self.everything, passes, hot, cold, Phase(self.search, TUNING.move_share))
        annealer.cross(rival)

    def polish_windows(self) -> None:
        """Melt and freeze single windows of the best candidate."""
        annealer, phase = self.annealer, Phase(self.search, TUNING.polish_share)
        annealer.place(annealer.best)
        for members in itertools.islice(annealer.groups(self.everything), TUNING.polish_windows):
            self._melt(members, TUNING.polish_heat)
            if phase.is_over():
                return

    def reheat_region(self) -> None:
        """Anneal a region of the best candidate, and keep the parts that came out better."""
        annealer, size, fewest = self.annealer, self.space.size, TUNING.smallest_region
        passes = int(log_uniform(self.rng, *TUNING.reheat_passes))
        affordable = TUNING.reheat_share * size / max(passes * self._pass_share, ROUNDING_GAIN)
        most = np.clip(affordable, fewest, TUNING.largest_region * size + fewest)
        region = random_region(self.search, fewest, most)
        scales, rival = self.scales[region], annealer.best
        hot = self.rng.choice(scales) * log_uniform(self.rng, *TUNING.reheat_heat)
        cold = min(hot, np.quantile(scales, TUNING.soft_quantile)) / TUNING.reheat_cooling
        if self.rng.random() < TUNING.reheat_by_loss * (self.space.max_changes is None):
            each = self._rounding_loss / size
            hot = each * log_uniform(self.rng, *TUNING.reheat_loss_heat)
            cold = each * TUNING.recovery_heat[1]
        annealer.place(rival)
        annealer.cool(region, passes, hot, cold, Phase(self.search, TUNING.move_share))
        annealer.cross(rival)

    def swap_changed_nodes(self) -> None:
        """Under a limit on changes, anneal the weakest changed nodes with promising others."""
        annealer = self.annealer
        annealer.place(annealer.best)
        members = exchange(Relaxation(self.search, annealer.best), annealer.window_size)
        self._melt(members, TUNING.swap_heat)

    def descend_from_levels(self) -> None:
        """In an interval, descend from the best vector of levels."""
        trial = Relaxation(self.search, self.annealer.best)
        if self.space.max_changes is not None:
            hold(trial, trial.point != 0)
        trial.settle(TUNING.trial_stages, Phase(self.search, TUNING.move_share))
        self.descent.deepen(trial)

    @cached_property
    def scales(self) -> np.ndarray:
        """Roughly what one step of each variable changes; all temperatures derive from these."""
        here = Relaxation(self.search, self.annealer.best)
        step = np.diff(self.annealer.levels).mean()
        return np.asarray(abs(here.gradient) * step + here.stiffness() * step**2 / 2)

    def weights(self) -> dict[Method, float]:
        """How the methods share the budget.

        Hops pay where basins differ by more than rounding loses, as on roads. Where rounding loses
        more, a small network gains by rounding its hubs otherwise, and a large one window by
        window.
        """
        size, weights = self.space.size, dict[Method, float]()
        loss = max(self._rounding_loss / self.descent.best.value, TUNING.least_loss)
        usual = [self.hop_basin, self.polish_windows, self.reheat_region]
        if self.space.max_changes is not None:
            methods = [*usual, self.swap_changed_nodes]
            weights |= zip(methods, TUNING.limited_weights, strict=True)
        elif self.space.interval:
            weights |= zip(usual, TUNING.real_weights, strict=True)
        else:
            rugged = (self.descent.gap / loss) ** 2
            small = min(1, TUNING.small_network / size) ** 2
            weights = {
                self.force_stiff_node: small * np.clip(TUNING.force / rugged, *TUNING.force_limits),
                self.hop_basin: np.clip(TUNING.hop * rugged, *TUNING.hop_limits),
                self.polish_windows: np.clip(TUNING.polish * size * loss, *TUNING.polish_limits),
                self.reheat_region: TUNING.reheat,
            }
        if self.space.interval:
            weights[self.descend_from_levels] = TUNING.from_levels
        return {method: weight for method, weight in weights.items() if weight}

    def _take_turns(self, patience: float) -> None:
        """Share out the budget in its own currency, be that evaluations, time or work.

        It returns once the spending since the last gain exceeds both `patience` and the spending
        before that gain.
        """
        search, annealer = self.search, self.annealer
        spent = dict.fromkeys(self.weights(), self._pass_share)  # So the weightiest go first.
        began = gained = search.progress
        while search.progress - gained < max(patience, gained - began):
            weights = self.weights()
            method = min(weights, key=lambda each: spent[each] / weights[each])
            before, value = search.progress, annealer.best_value
            method()
            spent[method] += search.progress - before
            if annealer.best_value < value * (1 - ROUNDING_GAIN):
                gained = search.progress

    def _melt(self, members: np.ndarray, heat: tuple[float, float]) -> None:
        hot = np.median(self.scales[members]) * log_uniform(self.rng, *heat)
        cold = hot / TUNING.window_cooling
        self.annealer.visit(members, np.geomspace(hot, cold, TUNING.window_sweeps))
