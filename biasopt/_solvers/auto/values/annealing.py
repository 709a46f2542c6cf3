"""Annealing that remembers what each single change did, and skips those that look hopeless."""

import math
from collections import deque

import numpy as np

from biasopt._core.search import Search
from biasopt._solvers.auto.values.memo import Memo, rise_between

_SURPRISES = 200  # How many of the latest are kept.
_BISECTIONS = 12
_SWAP_NOISE = 1.0  # The spread of the log of the factor that varies which variable makes room.


class RememberingAnnealer:
    """Holds a vector of levels, and the rise in value that each single change last caused.

    A rise goes stale as other variables move. How stale is learnt from the *surprises*: by how much
    a change that was tried again came out lower than remembered.
    """

    def __init__(self, search: Search, value_of: Memo) -> None:
        self._search, self._value_of, self._rng = search, value_of, search.rng
        self._levels = np.array(search.space.levels)
        self._rest = int(np.argmin(abs(self._levels)))
        self._rows = np.arange(search.space.size)
        self._rises = np.full((search.space.size, len(self._levels)), np.nan)
        self._surprises: deque[float] = deque([0.0], _SURPRISES)
        self.changes = self._rises.size - len(self._rows)
        assert search.best is not None
        self.go_to(search.best)

    def go_to(self, candidate: np.ndarray) -> None:
        """Go on from a candidate."""
        self.candidate, self.value = candidate.copy(), self._value_of(candidate)
        self._at = self._levels.searchsorted(candidate)
        own = self._rises[self._rows, self._at]
        self._rises -= np.where(np.isfinite(own), own, np.nan)[:, None]
        self._rises[self._rows, self._at] = 0.0

    def has_untried_changes(self) -> bool:
        """Tell whether the rise of some single change is unknown."""
        return bool(np.isnan(self._rises).any())

    def neutral_share(self) -> float:
        """The share of the changes that had no effect."""
        return (np.count_nonzero(self._rises == 0) - len(self._rows)) / self.changes

    def neutral(self) -> np.ndarray:
        """Whether each variable has a change that had no effect."""
        return np.asarray(np.count_nonzero(self._rises == 0, axis=1) > 1)

    def temperature(self, share: float) -> float:
        """The temperature at which this share of the changes that lead uphill would be taken."""
        rises = self._rises[(self._rises > 0) & (self._rises < math.inf)]
        if not len(rises):
            return 0.0
        low, high = np.log([rises.min(), rises.max()]) - math.log(-math.log(share))
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            with np.errstate(over="ignore"):
                too_hot = np.exp(-rises / np.exp(middle)).mean() > share
            low, high = (low, middle) if too_hot else (middle, high)
        return float(np.exp(low))

    def survey(self) -> None:
        """Offer each variable a neighbouring level, and take the changes that do no harm.

        The direction that has done better so far comes first. The other is tried only where the
        first did much harm, since a variable that matters little has little to gain either.
        """
        records = dict.fromkeys(self._rng.permutation([-1, 1]).tolist(), 0)  # Gains less losses.
        harm = 0.0  # The sum of the logarithms of the rises, ...
        harmful = 0  # ... and their number.
        for i in self._rng.permutation(len(self._rows)).tolist():
            for direction in sorted(records, key=records.__getitem__, reverse=True):
                level = self._at.item(i) + direction
                if not 0 <= level < len(self._levels):
                    continue
                taken = self._tries(i, level, 0.0)
                records[direction] += 1 if taken else -1
                if taken:
                    break
                if 0 < (rise := self._rises.item(i, level)) < math.inf:
                    harm += math.log(rise)
                    harmful += 1
                    if math.log(rise) < harm / harmful:
                        break

    def sweep(self, temperature: float, retry: float) -> None:
        """Offer each variable, in random order, the other levels that may be accepted.

        One that looks hopeless is offered all the same with probability `retry`.
        """
        rng, shape = self._rng, self._rises.shape
        allowed = temperature * rng.standard_exponential(shape)
        hopeless = self._rises - rng.choice(np.array(self._surprises), shape) > allowed
        worth = ~hopeless | (rng.random(shape) < retry)
        worth[self._rows, self._at] = False
        variables, levels = np.nonzero(worth)
        order = np.argsort(rng.permutation(shape[0])[variables] + rng.random(len(variables)))
        moved = -1
        for i, level in zip(variables[order].tolist(), levels[order].tolist(), strict=True):
            if i != moved and self._tries(i, level, allowed.item(i, level)):
                moved = i

    def _tries(self, i: int, level: int, allowed: float) -> bool:
        """Make the change if the value rises by no more than is allowed."""
        trial, rises = self.candidate.copy(), self._rises
        trial[i] = self._levels[level]
        other = self._making_room(trial, i)
        if other is not None:
            trial[other] = 0.0
        value = self._value_of(trial)
        rise = rise_between(self.value, value)
        removal = 0.0 if other is None else rises.item(other, self._rest)
        own = rise - removal if math.isfinite(removal) else rise
        if math.isfinite(surprise := rises.item(i, level) - own):
            self._surprises.append(surprise)
        rises[i, level] = own
        if rise > allowed:
            return False
        if other is None and math.isfinite(rise):
            rises[i] -= rise
            self.candidate, self._at[i], self.value = trial, level, value
        else:
            self.go_to(trial)
        return True

    def _making_room(self, trial: np.ndarray, i: int) -> int | None:
        """If too many variables have left 0, one that is untried or seems cheap to send back."""
        most = self._search.space.max_changes
        if most is None or np.count_nonzero(trial) <= most:
            return None
        changed = np.flatnonzero(self.candidate)
        noise = self._rng.lognormal(0, _SWAP_NOISE, len(changed))
        return int(changed[np.argmin(self._rises[changed, self._rest] * noise)])
