"""How sure an answer is, as data. The terminal, JSON and the report only word it."""

from collections.abc import Iterable, Sequence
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
    walk_bound: float | None = None  # It holds for a probability for each edge, too.
    walk_gap: float | None = None


def verdict_of(runs: Sequence[Run]) -> Verdict:
    """Return what the runs establish. An estimate proves nothing, even if it meets the bound."""
    if not runs:
        return Verdict()
    best = min(runs, key=lambda run: run.value)
    bound = _highest(run.lower_bound for run in runs)
    walk_bound = _highest(run.walk_bound for run in runs)
    return Verdict(
        lower_bound=bound,
        gap=0.0 if best.multiplicity else _gap(best.value, bound),
        proved=bool(best.multiplicity) or (not best.standard_error and meets(best.value, bound)),
        optima=best.multiplicity,
        direct_calls=any(run.direct_calls for run in runs),
        walk_bound=walk_bound,
        walk_gap=_gap(best.value, walk_bound),
    )


def _highest(bounds: Iterable[float | None]) -> float | None:
    return max((bound for bound in bounds if bound is not None), default=None)


def _gap(value: float, bound: float | None) -> float | None:
    if bound is not None and bound >= value:
        return 0.0
    return None if bound is None or not value else (value - bound) / abs(value)
