"""A vector of levels that remembers what each single change did, and how stale that has become."""

from __future__ import annotations

import copy
import math

import numpy as np

from biasopt._core.search import Search
from biasopt._solvers.auto.values.memo import Memo, rise_between

_SIZE_RATE = 0.3  # The weight of the latest rise in a variable's size.
_LEAST_SIZE = 0.02  # As a share of the mean size. A variable that did nothing may yet matter.
_SURPRISE_MEMORY = 200  # The surprise is a mean over about so many changes.
_LEFT_STALE = 0.15  # A change that is tried again leaves its variable's other rises this stale.
_UNTRIED_RISE = 0.2  # The guess for a single step that was never tried, as a share of the size.
_WAY_BACK = 0.5  # The doubt about undoing a move counts so much: the others have adapted to it.
_FIRST_LEAPS = 0.1, 4.0  # A search begins as if so many leaps had gained, of so many.
_FULL_DISORDER = 1 / 6  # If this share of the leaps gains, the order of the levels is ignored.
_SWAP_NOISE = 1.0  # The spread of the log of the factor that varies which variable makes room.


class Scales:
    """What all positions of a search learn together.

    A variable's *size* is how much one step of it tends to change the value. The *surprise* is how
    far remembered rises have been off, in units of what their staleness would suggest.

    A *leap* is a change of several steps whose first step is not known to gain. Where each variable
    has one valley, leaps are wasted. So the *disorder* follows how often they have gained.
    """

    def __init__(self, variables: int) -> None:
        self._sizes = np.full(variables, np.nan)
        self.surprise = 1 / math.sqrt(variables)
        self._surprises = 1
        self._gaining_leaps, self._leaps = _FIRST_LEAPS

    def size(self, i: int) -> float:
        """The size of one variable, or 0 if it is unknown."""
        size = self._sizes.item(i)
        return 0.0 if math.isnan(size) else size

    def sizes(self) -> np.ndarray:
        """A positive size for each variable. An unknown one is the mean of the others."""
        known = ~np.isnan(self._sizes)
        mean = self._sizes.sum(where=known) / max(1, np.count_nonzero(known)) or 1.0
        return np.where(known, self._sizes + _LEAST_SIZE * mean, mean)

    def see_size(self, i: int, size: float) -> None:
        """Take in what one step of a variable has just changed."""
        last = self._sizes.item(i)
        self._sizes[i] = size if math.isnan(last) else last + _SIZE_RATE * (size - last)

    def see_surprise(self, surprise: float) -> None:
        """Take in how far one more memory was off."""
        self._surprises = min(self._surprises + 1, _SURPRISE_MEMORY)
        self.surprise += (surprise - self.surprise) / self._surprises

    def see_leap(self, rise: float) -> None:
        """Take in what one more leap did."""
        self._leaps += 1
        self._gaining_leaps += rise < 0

    def disorder(self) -> float:
        """From 0 if leaps never gain, to 1 if a far level is as promising as a near one."""
        return min(1.0, self._gaining_leaps / self._leaps / _FULL_DISORDER)


class Position:
    """A `candidate` with its `value`, and the rise in value that each single change last caused.

    Arrays over changes have a row for each variable and a column for each level. A rise goes stale
    as other variables move, since each move shifts it at random, in proportion to the square roots
    of the two variables' sizes. So its *staleness* is the sum of the sizes of the moves since.
    """

    def __init__(self, search: Search, value_of: Memo) -> None:
        assert search.best is not None
        self.search = search
        self._value_of = value_of
        self._levels = np.array(search.space.levels)
        self._rest = int(np.argmin(abs(self._levels)))
        self._rows = np.arange(search.space.size)
        self._columns = np.arange(len(self._levels))
        self._steps = np.abs(self._columns[:, None] - self._columns).astype(float)
        self.scales = Scales(search.space.size)
        self.candidate = search.best.copy()
        self.value = search.best_value
        self.at = self._levels.searchsorted(self.candidate)  # The number of each variable's level.
        self.came_from = self.at.copy()  # The number of its level before that.
        self.rises = np.full((len(self._rows), len(self._levels)), np.nan)
        self.rises[self._rows, self.at] = 0.0
        self.staleness = np.zeros(self.rises.shape)
        self.held: tuple[int, ...] = ()  # The variables that must keep their levels.
        self.changes = self.rises.size - len(self._rows)

    def copy(self) -> Position:
        """Return a position that can move without this one."""
        other = copy.copy(self)
        other.at = self.at.copy()
        other.came_from = self.came_from.copy()
        other.rises = self.rises.copy()
        other.staleness = self.staleness.copy()
        return other

    def go_to(self, candidate: np.ndarray) -> None:
        """Go on from a candidate."""
        at = self._levels.searchsorted(candidate)
        self.staleness += self.scales.sizes() @ (at - self.at) ** 2
        self.candidate = candidate.copy()
        self.value = self._value_of(candidate)
        self.came_from = np.where(at == self.at, self.came_from, self.at)
        self.at = at
        own = self.rises[self._rows, at]
        self.rises -= np.where(np.isfinite(own), own, np.nan)[:, None]
        self.rises[self._rows, at] = 0.0

    def neutral_share(self) -> float:
        """The share of the changes that had no effect."""
        return (np.count_nonzero(self.rises == 0) - len(self._rows)) / self.changes

    def neutral(self) -> np.ndarray:
        """Whether each variable has a change that had no effect."""
        return np.asarray(np.count_nonzero(self.rises == 0, axis=1) > 1)

    def forecast(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the rise to expect of each change, and its doubt, which is the mean error.

        Staying on a level is no change, and gets an infinite rise. So does moving a held variable.
        """
        sizes = self.scales.sizes()[:, None]
        steps = self._steps[self.at]
        untried = np.isnan(self.rises)
        rises = np.where(untried, _UNTRIED_RISE * sizes * steps**2, self.rises)
        doubts = np.where(untried, sizes, self.scales.surprise * np.sqrt(self.staleness * sizes))
        doubts[steps > 1] *= self.scales.disorder()
        doubts[self._rows, self.came_from] *= _WAY_BACK
        rises[list(self.held)] = math.inf
        if self._is_full():
            resting = self.at == self._rest
            rises[resting] += np.min(rises[~resting, self._rest], initial=math.inf)
        rises[self._rows, self.at] = math.inf
        return rises, doubts

    def tries(self, i: int, level: int, allowed: float = 0.0) -> bool:
        """Put variable `i` on a level, if the value rises by no more than is allowed."""
        if level == self.at.item(i):
            return False
        trial = self.candidate.copy()
        trial[i] = self._levels[level]
        removal = 0.0
        makes_room = self.at.item(i) == self._rest and self._is_full()
        if makes_room:
            other = self._cheap_to_send_back()
            trial[other] = 0.0
            removal = self.rises.item(other, self._rest)
        value = self._value_of(trial)
        rise = rise_between(self.value, value)
        self._remember(i, level, rise - removal if math.isfinite(removal) else rise)
        if rise > allowed:
            return False
        if makes_room or not math.isfinite(rise):
            self.go_to(trial)
            return True
        moved = self.scales.size(i) * (level - self.at.item(i)) ** 2
        self.staleness += moved
        self.staleness[i] -= moved  # A variable's own move leaves its rises as good as they were.
        self.staleness[i, self.at[i]] = 0.0
        self.rises[i] -= rise
        self.came_from[i] = self.at[i]
        self.at[i] = level
        self.candidate = trial
        self.value = value
        return True

    def _remember(self, i: int, level: int, rise: float) -> None:
        """Keep a rise. The levels are in order, so a surprise tilts the variable's other rises."""
        step = level - self.at.item(i)
        error = rise - self.rises.item(i, level)
        staleness = self.staleness.item(i, level)
        if abs(step) > 1 and not self.rises[i, self.at[i] + np.sign(step)] < 0:
            self.scales.see_leap(rise)
        if math.isfinite(rise):
            self.scales.see_size(i, abs(rise) / step**2)
        if math.isfinite(error) and staleness * self.scales.size(i) > 0:
            self.scales.see_surprise(abs(error / step) / math.sqrt(staleness * self.scales.size(i)))
            shares = np.minimum(1, self.staleness[i] / staleness)
            self.rises[i] += error / step * shares * (self._columns - self.at[i])
            self.staleness[i] *= 1 - (1 - _LEFT_STALE) * shares
        self.rises[i, level] = rise
        self.staleness[i, level] = 0.0

    def _is_full(self) -> bool:
        """Tell whether as many variables have left 0 as may."""
        most = self.search.space.max_changes
        return most is not None and bool(np.count_nonzero(self.candidate) >= most)

    def _cheap_to_send_back(self) -> int:
        """A variable that is not held, and whose return to 0 is untried or seems cheap."""
        is_free = self.candidate != 0
        is_free[list(self.held)] = False
        changed = np.flatnonzero(is_free)
        noise = self.search.rng.lognormal(0, _SWAP_NOISE, len(changed))
        return int(changed[np.argmin(self.rises[changed, self._rest] * noise)])
