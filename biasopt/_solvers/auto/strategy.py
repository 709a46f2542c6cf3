"""The plan of a search: descend over real β, round, then improve by several methods in turn."""

import itertools
from collections.abc import Callable
from functools import cached_property

import numpy as np

from biasopt._core.search import Search
from biasopt._core.windows import Windows
from biasopt._solvers.auto.annealer import WindowAnnealer
from biasopt._solvers.auto.budget import Phase, random_region
from biasopt._solvers.auto.pruning import exchange, grow, hold, prune
from biasopt._solvers.auto.relaxation import Relaxation, disturbed
from biasopt._solvers.auto.rounding import nearest, round_gradually


class Strategy:
    """It keeps two bests: a real point (`relaxed`) and a candidate of levels (`annealer.best`).

    In an interval both are answers, and the levels are −1, 0 and 1, as far as it holds them.
    """

    relaxed: Relaxation

    def __init__(self, search: Search, windows: Windows, start: np.ndarray) -> None:
        self.search, self.space, self.start = search, search.space, start
        self.levels = np.array(
            self.space.levels or np.unique(np.clip([-1.0, 0, 1], *search.space.ends))
        )
        if len(self.levels) < 2:
            self.levels = np.array(search.space.ends)
        self.annealer = WindowAnnealer(search, windows, self.levels)
        self.everything = np.arange(self.space.size)
        self._sweep_share = 0.0  # The share of the budget that a pass over all variables takes.

    def run(self) -> None:
        """Search until the budget ends the run."""
        search, space = self.search, self.space
        search.default_budget(
            work=search.work
            + max(min(0.15 * len(space.nodes) ** 0.65, 30.0), 250 * search.costs.value)
        )
        annealer = self.annealer
        annealer.place(nearest(self.levels, self.start))
        # Under a limit, choosing at the start suits hubs; pruning a whole descent suits roads.
        tries = [] if space.max_changes is None else [self._grown(self.start, 0.2)]
        tries.append(self._relax(self.start, 0.8 if space.interval else 0.45, stages=5))
        self.relaxed = min(tries, key=lambda relaxed: relaxed.value)
        for stretch in (2, 2 / 3):  # An unfinished descent rounds better at another threshold.
            self._try_nearest(stretch * self.relaxed.point)
        if space.interval:
            self.relaxed.settle(12, Phase(search, 0.9), tolerance=1e-8)
        self._round(self.relaxed, 0.8)
        annealer.place(annealer.best)
        began = search.progress
        first = self.everything if space.max_changes is None else np.flatnonzero(annealer.best)
        annealer.quench(first)
        self._sweep_share = (search.progress - began) * space.size / max(1, len(first))
        self._improve()

    def _improve(self) -> None:
        search, space, annealer = self.search, self.space, self.annealer
        # Hops pay where real values are a faithful guide to levels, so that rounding loses little.
        # Where it loses much, and at many nodes, there is more to win back window by window.
        loss = max(annealer.best_value / self.relaxed.value - 1, 1e-3)
        hops = 8.0 if space.interval else float(np.clip(0.04 / loss, 0.3, 4))
        shares: dict[Callable[[], None], float] = {self.hop: hops, self.reheat: 2}
        shares[self.polish] = 2 if space.interval else float(np.clip(space.size * loss / 8, 2, 6))
        if space.max_changes is not None:
            shares |= {self.hop: 2, self.polish: 1, self.reheat: 1, self.swap: 4, self.regrow: 3}
        if space.interval:
            shares[self.refine] = 1
        patience, champion = 4 * search.work, annealer.best
        while True:
            self._take_turns(shares, patience)
            own = annealer.best
            annealer.place(champion)
            annealer.place(own)
            annealer.cross(champion)
            # Start afresh: a new rounding soon settles in another basin.
            champion, annealer.best_value = annealer.best, np.inf
            self._round(self.relaxed, 0.5)

    def _take_turns(self, shares: dict[Callable[[], None], float], patience: float) -> None:
        """Share the work out, until none has paid for `patience`, nor for as long as it did."""
        search, annealer, spent = self.search, self.annealer, dict.fromkeys(shares, 0.0)
        began = paid = search.work
        while search.work - paid < max(patience, paid - began):
            method, work, value = (
                min(spent, key=spent.__getitem__),
                search.work,
                annealer.best_value,
            )
            method()
            spent[method] += (search.work - work) / shares[method]
            if annealer.best_value < value * (1 - 1e-9):
                paid = search.work

    def hop(self) -> None:
        """Descend into another basin of real β and, if it is deep enough, round there."""
        search, annealer, best, rival = self.search, self.annealer, self.relaxed, self.annealer.best
        bar = best.value + 0.3 * max(0.0, annealer.best_value - best.value)
        trial = self._relax(disturbed(search, best.point), 0.4, stages=2)
        if trial.value > bar * 1.003:
            return
        self._deepen(trial)
        # A basin that is nearly as deep may round better, but most such hops just came back.
        new = trial.value < best.value * (1 - 1e-4) or search.rng.random() < 0.25
        if new and trial.value < bar and not self.space.interval:
            self._round(trial, 0.7)
            annealer.quench(np.flatnonzero(annealer.candidate != rival))
            annealer.cross(rival)

    def polish(self) -> None:
        """Melt and freeze single windows of the best candidate."""
        annealer, rng = self.annealer, self.search.rng
        annealer.place(annealer.best)
        for members in itertools.islice(annealer.groups(self.everything), 64):
            hot = np.median(self.scales[members]) * 0.3 * 30 ** rng.random()
            annealer.visit(members, np.geomspace(hot, hot / 50, 30))

    def reheat(self) -> None:
        """Anneal a region of the best candidate, and keep the parts that came out better."""
        search, annealer, rival, size = (
            self.search,
            self.annealer,
            self.annealer.best,
            self.space.size,
        )
        sweeps, phase = int(6 * 8 ** search.rng.random()), Phase(search, 0.4)
        affordable = 0.05 * size / max(sweeps * self._sweep_share, 1e-9)
        region = random_region(search, 32, np.clip(affordable, 32, 8 * size + 32))
        scales = self.scales[region]
        hot = search.rng.choice(scales) * 0.05 ** search.rng.random()
        cold = min(hot, np.quantile(scales, 0.2)) / 20
        annealer.place(rival)
        for sweep in range(sweeps):
            if (done := max(sweep / sweeps, phase.spent())) < 1:
                for members in annealer.groups(region):
                    annealer.visit(members, np.full(4, hot * (cold / hot) ** done), wander=True)
        annealer.quench(region)
        annealer.cross(rival)

    def swap(self) -> None:
        """Under a limit on changes, anneal the weakest changed nodes with promising others."""
        annealer = self.annealer
        annealer.place(annealer.best)
        members = exchange(Relaxation(self.search, annealer.best), annealer.window_size)
        hot = np.median(self.scales[members]) * 0.03 ** self.search.rng.random()
        annealer.visit(members, np.geomspace(hot, hot / 50, 30))

    def regrow(self) -> None:
        """Under a limit on changes, let promising nodes in, and prune again."""
        annealer, rival = self.annealer, self.annealer.best
        trial = self._grown(self.relaxed.point if self.space.interval else rival, 0.4)
        self._deepen(trial)
        if not self.space.interval:
            self._round(trial, 0.5)
            annealer.quench(np.flatnonzero(annealer.candidate != rival))

    def refine(self) -> None:
        """In an interval, descend from the best vector of levels."""
        trial = Relaxation(self.search, self.annealer.best)
        if self.space.max_changes is not None:
            hold(trial, trial.point != 0)
        trial.settle(2, Phase(self.search, 0.5))
        self._deepen(trial)

    @cached_property
    def scales(self) -> np.ndarray:
        """Roughly what one step of each variable changes; all temperatures derive from these."""
        here, step = Relaxation(self.search, self.annealer.best), np.diff(self.levels).mean()
        return np.asarray(abs(here.gradient) * step + here.stiffness() * step**2 / 2)

    def _relax(self, point: np.ndarray, share: float, stages: int) -> Relaxation:
        """Descend from `point`, on `share` of the remaining budget."""
        relaxed, most = Relaxation(self.search, point), self.space.max_changes
        whole = Phase(self.search, share)
        if most is None:
            relaxed.settle(stages, whole, after_stage=self._try_nearest)
        else:
            relaxed.settle(stages, Phase(self.search, share / 3))
            prune(relaxed, most, whole)
            self._try_nearest(relaxed.point)
        return relaxed

    def _grown(self, point: np.ndarray, share: float) -> Relaxation:
        """Like `_relax` under a limit, but among the changed nodes and the most promising only."""
        relaxed, most = Relaxation(self.search, point), self.space.max_changes or 0
        whole = Phase(self.search, share)
        grow(relaxed, most)
        relaxed.settle(2, Phase(self.search, share / 2))
        prune(relaxed, most, whole)
        self._try_nearest(relaxed.point)
        return relaxed

    def _deepen(self, trial: Relaxation) -> None:
        """Descend further, and keep the point if it is the best."""
        trial.descend(20, Phase(self.search, 0.5), trial.stiffness())
        if trial.value < self.relaxed.value * (1 - 1e-9):
            if self.space.interval:
                trial.settle(12, Phase(self.search, 0.5), tolerance=1e-8)
            self.relaxed = trial

    def _try_nearest(self, point: np.ndarray) -> None:
        """Plain rounding, so that a run which is cut short has something to show."""
        self.annealer.place(nearest(self.levels, point))

    def _round(self, relaxed: Relaxation, share: float) -> None:
        self.annealer.place(round_gradually(relaxed, self.levels, Phase(self.search, share)))
