"""The one thing that a solver produces."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np


@dataclass(frozen=True, eq=False, kw_only=True)
class Run:
    """One solver's attempt at one problem.

    Attributes
    ----------
    index : which run of the call this is, from 0.
    seed : the run's own seed, which depends on the base seed and `index` alone.
    value : the value of `beta`, computed afresh after the solver ended.
    beta : the best vector found, in node order.
    standard_error : that of `value`; 0 where it is exact.
    lower_bound : a value that no vector is below, or None where none is known.
    evaluations, seconds : what the solver spent. Each gradient is charged as four evaluations.
    gradients : how many gradients it took; None in runs that were stored without the count.
    started : when it began, in UTC.
    trace : a row ``(evaluations, seconds, best value so far)`` for each improvement, thinned on
        long runs. The last row holds `value`.
    multiplicity : how many optimal candidates there are, where the solver proved that.
    optima : those candidates as vectors, one a row; at most 10,000.
    level_counts : for each node (row) and level (column), how many of all the optima have it.
    landscape : the value of every candidate, ascending, where that was asked for.
    note : what the user should know about this run, or "".
    interrupted : whether Ctrl-C cut the run short. Such a run is never stored.
    """

    index: int
    seed: int
    value: float
    beta: np.ndarray
    evaluations: int
    seconds: float
    started: datetime
    trace: np.ndarray
    multiplicity: int | None = None
    optima: np.ndarray | None = None
    level_counts: np.ndarray | None = None
    landscape: np.ndarray | None = None
    note: str = ""
    interrupted: bool = False
    gradients: int | None = None
    standard_error: float = 0.0
    lower_bound: float | None = None

    def __repr__(self) -> str:
        gradients = f"gradients={self.gradients}, " if self.gradients else ""
        return (
            f"Run(index={self.index}, value={self.value:.9g}, "
            f"evaluations={self.evaluations}, {gradients}seconds={self.seconds:.3g})"
        )
