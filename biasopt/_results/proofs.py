"""Take from runs the claims that other runs, or the baseline, show to be false.

A run is checked when it is made, but it knows nothing of other runs, and stores hold runs that were
never checked. Only the runs in memory change: a store keeps what the solver said.
"""

from collections.abc import Iterable, Sequence

from biasopt._core.claims import has_claims, refuted_claim, without_claims
from biasopt._core.run import Run
from biasopt._core.space import Problem
from biasopt._problems.analysis.description import describe
from biasopt._problems.analysis.walks import walks_of


def with_true_claims(
    runs: Sequence[Run], problem: Problem, baseline: float, others: Iterable[Run] = ()
) -> tuple[Run, ...]:
    """Return the runs, without the claims that they, the baseline or the `others` refute."""
    if not any(map(has_claims, runs)):
        return tuple(runs)
    # An estimate may be low by chance.
    values = [run.value for run in (*runs, *others) if not run.standard_error]
    if baseline < min(values) and _is_reachable(problem):
        values.append(baseline)
    return tuple(_unless_refuted(run, min(values)) for run in runs)


def _is_reachable(problem: Problem) -> bool:
    """Tell whether an allowed vector is known to have the baseline as its value."""
    if walks_of(problem):
        return not describe(problem).excludes_baseline
    return getattr(problem, "baseline", None) is None  # A stated one may be any number.


def _unless_refuted(run: Run, found: float) -> Run:
    reason = has_claims(run) and refuted_claim(run, found)
    return without_claims(run, reason) if reason else run
