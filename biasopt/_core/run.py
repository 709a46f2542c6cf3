"""The one thing that a solver produces."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np


@dataclass(frozen=True, eq=False, kw_only=True)
class Run:
    """One solver's attempt at one problem.

    Attributes
    ----------
    index : int
        Which run of the call this is, from 0.
    seed : int
        The run's own seed, which depends on the base seed and `index` alone.
    value : float
        The value of `beta`, computed afresh after the solver ended.
    beta : ndarray
        The best vector found, in the order of the problem's variables.
    standard_error : float
        The standard error of `value`, which is 0 where that is exact.
    lower_bound : float or None
        A value that no vector is below, where one is known.
    walk_bound : float or None
        A value that no walk which meets the demands is below, even with a probability for each
        edge. `lower_bound` is higher where the solver proved more about its own vectors.
    evaluations : int
        How many evaluations the solver spent. Each gradient is charged as four.
    gradients : int or None
        How many gradients it took. It is None in runs that were stored without the count.
    seconds : float
        How long it ran.
    started : datetime
        When it began, in UTC.
    trace : ndarray
        A row ``(evaluations, seconds, best value so far)`` for each improvement, thinned on long
        runs. The last row holds `value`.
    multiplicity : int or None
        How many optimal candidates there are, where the solver proved that.
    optima : ndarray or None
        Up to 10,000 of those candidates as whole vectors, one a row.
    level_counts : ndarray or None
        For each node (row) and level (column), how many of all the optima have that level there.
    landscape : ndarray or None
        The value of every candidate, ascending, where that was asked for.
    note : str
        What the user should know about this run. It may be empty.
    interrupted : bool
        Whether Ctrl-C cut the run short. Such a run is never stored.
    direct_calls : bool
        Whether the solver also called the problem outside its budget, so that `evaluations` is low.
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
    direct_calls: bool = False
    walk_bound: float | None = None

    def __repr__(self) -> str:
        gradients = f"gradients={self.gradients}, " if self.gradients else ""
        return (
            f"Run(index={self.index}, value={self.value:.9g}, "
            f"evaluations={self.evaluations}, {gradients}seconds={self.seconds:.3g})"
        )
