"""Ways to make a new vector of levels from good ones, which no small move would reach."""

import math
from functools import cached_property

import numpy as np

from biasopt._core.search import Search
from biasopt._core.windows import Windows
from biasopt._solvers.auto.budget import Phase, log_uniform, require_room
from biasopt._solvers.auto.levels.polisher import WINDOW, Polisher, Scored
from biasopt._solvers.auto.reals.descent import SHARE, Descent
from biasopt._solvers.auto.reals.pruning import exchange
from biasopt._solvers.auto.reals.relaxation import STEPS, ExactRelaxation
from biasopt._solvers.auto.reals.rounding import round_gradually

_FORCING_FLOOR = 0.05  # A variable that rounding did not move counts as this far off, squared.
_FORCED_ROUNDING_STEPS = 4
_WINDOW_HEAT = 0.3, 9  # The range of the first temperature, in the members' median scale.
_WINDOW_COOLING = np.geomspace(1, 0.02, 30)
_SWAPPED = 32  # The variables that take part in a swap.


class Breeder:
    """Each method returns a child. Polishing is cut short where it will not beat a `bar`."""

    def __init__(
        self, search: Search, windows: Windows, polisher: Polisher, descent: Descent
    ) -> None:
        self._search = search
        self._windows = windows
        self._polisher = polisher
        self._descent = descent
        self._levels = polisher.levels
        self._times_forced = np.zeros(search.space.size, int)
        self._waiting: list[np.ndarray] = []  # The windows whose turn to anneal is yet to come.

    def cross(self, mother: Scored, father: Scored, bar: float) -> Scored:
        """Where the parents differ, take the father's levels in one half of the network."""
        differ = mother.candidate != father.candidate
        region = self._windows.region(int(self._search.rng.choice(np.flatnonzero(differ))))
        taken = region[differ[region]][: math.ceil(differ.sum() / 2)]
        candidate = mother.candidate.copy()
        candidate[taken] = father.candidate[taken]
        child = self._polisher.score(candidate)
        return self._polisher.polish(child, self._polisher.between(mother, father), bar)

    def force(self, parent: Scored, bar: float) -> Scored:
        """Put one stiff variable on the next level, let the softer ones adapt, and round.

        Which way a hub is rounded decides the levels of many nodes round it, so no small move can
        undo that choice. Variables take turns, those that lost most by rounding first.
        """
        levels = self._levels
        real = self._descent.best.point
        point = parent.candidate.copy()
        distances = (real - point) ** 2 + _FORCING_FLOOR * np.diff(levels).mean() ** 2
        forced = int(np.argmax(self._stiffness * distances / (1 + self._times_forced) ** 2))
        level = levels.searchsorted(point[forced])
        sides = [k for k in (level - 1, level + 1) if 0 <= k < len(levels)]
        sides.sort(key=lambda k: abs(levels[k] - real[forced]))
        point[forced] = levels[sides[self._times_forced[forced] % len(sides)]]
        self._times_forced[forced] += 1
        held = self._stiffness >= self._stiffness[forced]
        trial = ExactRelaxation(self._search, point)
        trial.hold(held, point[held])
        phase = Phase(self._search, SHARE)
        trial.descend(STEPS // 2, phase, self._stiffness)
        child = self._polisher.score(round_gradually(trial, levels, phase, _FORCED_ROUNDING_STEPS))
        return self._polisher.polish(child, self._windows.region(forced)[:WINDOW], bar)

    def anneal(self, parent: Scored) -> Scored:
        """Melt and freeze a small window, in which each move is scored exactly.

        That pays where moves are too large for the polisher's model, as between distant levels.
        """
        search, windows = self._search, self._windows
        if not self._waiting:
            everything = np.arange(search.space.size)
            self._waiting = list(windows.groups(everything, windows.size(self._levels)))
        members = self._waiting.pop()
        heat = np.median(self._scales[members]) * log_uniform(search.rng, *_WINDOW_HEAT)
        require_room(search, windows.work(len(members), self._levels))
        found = windows.anneal(parent.candidate, members, heat * _WINDOW_COOLING, self._levels).best
        if (found == parent.candidate).all():
            return parent
        # Row updates lose digits on an ill-conditioned walk, so the main path has the last word.
        return min(parent, self._polisher.score(found), key=lambda each: each.value)

    def swap(self, parent: Scored) -> Scored:
        """Under a limit on changes, rearrange the weakest changed nodes and promising others."""
        start = parent.candidate.copy()
        here = ExactRelaxation(self._search, parent.candidate)
        members = exchange(here, _SWAPPED)
        entering = members[start[members] == 0][:1]
        # Among many levels a model holds only the near ones, so some swaps begin at an end.
        if len(self._levels) > 3 and self._search.rng.integers(2):
            start[members[0]] = 0.0
            start[entering] = np.where(here.gradient[entering] > 0, *self._levels[[0, -1]])
        return self._polisher.polish(self._polisher.score(start), members)

    @cached_property
    def _stiffness(self) -> np.ndarray:
        return self._descent.best.stiffness()

    @cached_property
    def _scales(self) -> np.ndarray:
        """Roughly what one step of each variable changes."""
        here = ExactRelaxation(self._search, self._polisher.best.candidate)
        step = np.diff(self._levels).mean()
        return np.asarray(abs(here.gradient) * step + here.stiffness() * step**2 / 2)
