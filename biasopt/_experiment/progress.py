"""How far one run has come, and how far all the runs of a call."""

from __future__ import annotations

import math
from typing import Any, NamedTuple


class Snapshot(NamedTuple):
    """The state of one run that is under way, which the progress bar and the store both read."""

    share: float  # Of its budget, from 0 to 1.
    evaluations: int
    seconds: float
    best: float  # Infinite until the run has a value.


class Progress(float):
    """A number of runs, perhaps with a fraction, that also knows the best that they have found.

    Attributes
    ----------
    best : float
        The lowest value so far; infinity where there is none.
    improvement : float
        Its %Δ; NaN where that is not known, or the runs are on several problems.
    """

    best: float
    improvement: float

    def __new__(
        cls, done: float, best: float = math.inf, improvement: float = math.nan
    ) -> Progress:
        progress = super().__new__(cls, done)
        progress.best = best
        progress.improvement = improvement
        return progress

    def __reduce__(self) -> tuple[Any, ...]:
        return Progress, (float(self), self.best, self.improvement)
