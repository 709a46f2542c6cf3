"""How far runs have come."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any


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
        progress.best, progress.improvement = best, improvement
        return progress

    def __reduce__(self) -> tuple[Any, ...]:
        return Progress, (float(self), self.best, self.improvement)


def best_of(progress: float) -> float:
    """The lowest value that a `Progress` knows; infinity for a plain number."""
    return progress.best if isinstance(progress, Progress) else math.inf


def combined(parts: Iterable[float]) -> Progress:
    """The progress of several runs together."""
    parts = list(parts)
    return Progress(sum(parts), min(map(best_of, parts), default=math.inf))
