"""How sure an answer is, as data. The terminal, JSON and the report only word it."""

from collections.abc import Sequence
from typing import NamedTuple

from biasopt._core.arcs import meets
from biasopt._core.run import Run


class Verdict(NamedTuple):
    """What some runs on one problem establish about the best of them."""

    lower_bound: float | None = None
    gap: float | None = None  # How far the bound lies below the value, as a share of the value.
    proved: bool = False
    optima: int | None = None  # How many there are, where every vector was tried.
    direct_calls: bool = False  # A solver went round its `Search`, so its costs are too low.


def verdict_of(runs: Sequence[Run]) -> Verdict:
    """An estimate proves nothing, even if it meets the bound."""
    if not runs:
        return Verdict()
    best = min(runs, key=lambda run: run.value)
    bound = max((run.lower_bound for run in runs if run.lower_bound is not None), default=None)
    gap = None
    if best.multiplicity or (bound is not None and bound >= best.value):
        gap = 0.0
    elif bound is not None and best.value:
        gap = (best.value - bound) / abs(best.value)
    proved = bool(best.multiplicity) or (not best.standard_error and meets(best.value, bound))
    return Verdict(bound, gap, proved, best.multiplicity, any(run.direct_calls for run in runs))
