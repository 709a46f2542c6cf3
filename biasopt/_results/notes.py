"""Sentences that point out something about some runs. None of them evaluates the problem."""

from collections.abc import Sequence

from biasopt._base.estimate import estimated, shown
from biasopt._core.run import Run
from biasopt._problems.analysis.description import Description
from biasopt._results.statistics import is_below

SET_A_BASELINE = "to see %Δ, give the problem an attribute baseline that is finite and not 0"

_MORE_BUDGET = "give it more budget, or use auto"
_RECORD_ERRORS = 3  # Standard errors by which an estimate must beat the best known value.


def worse_note(runs: Sequence[Run], baseline: float, solver: str, description: Description) -> str:
    """Return a note if any run ended worse than the baseline, and otherwise ""."""
    values = [estimated(run.value, run.standard_error) for run in runs]
    worse = sum(is_below(baseline, value) for value in values)
    if not worse:
        return ""
    best = min(values)
    if not is_below(baseline, best):
        return f"{worse} of {len(runs)} runs ended worse than {description.baseline_phrase}"
    return (
        f"{solver} ended worse than {description.baseline_phrase} "
        f"({shown(best)} against {shown(baseline)}); "
        f"{description.excludes_baseline or _MORE_BUDGET}"
    )


def record_note(runs: Sequence[Run], best_known: float | None) -> str:
    """Return a note if a run beats the best known value by more than its noise, and else ""."""
    if best_known is None or not runs:
        return ""
    best = min(runs, key=lambda run: run.value)
    if not is_below(best.value + _RECORD_ERRORS * best.standard_error, best_known):
        return ""
    return (
        f"run {best.index} beats the best known value ({best.value:.12g} against {best_known:.12g})"
    )
