"""Sentences that point out something about some runs. None of them evaluates the problem."""

from collections.abc import Iterable, Sequence

from biasopt._base.estimate import estimated, shown
from biasopt._core.run import Run
from biasopt._core.space import Problem
from biasopt._core.studies import StudyProblem, sign_of
from biasopt._problems.analysis.description import describe
from biasopt._results.statistics import is_better

SET_A_BASELINE = "to see %Δ, give the problem an attribute baseline that is finite and not 0"

_GIVE_A_BASELINE = "to see %Δ, give import_study a baseline= that is not 0"
_MORE_BUDGET = "give it more budget, or use auto"
_RECORD_ERRORS = 3  # Standard errors by which an estimate must beat the best known value.


def baseline_advice(problems: Iterable[Problem]) -> str:
    """Return how to get a %Δ on problems that have none."""
    advice = (_GIVE_A_BASELINE if isinstance(p, StudyProblem) else SET_A_BASELINE for p in problems)
    return "; ".join(dict.fromkeys(advice))


def worse_note(runs: Sequence[Run], baseline: float, solver: str, problem: Problem) -> str:
    """Return a note if any run ended worse than the baseline, and otherwise ""."""
    sign = sign_of(problem)
    values = [estimated(run.value, run.standard_error) for run in runs]
    worse = sum(is_better(baseline, value, sign) for value in values)
    if not worse:
        return ""
    description = describe(problem)
    best = min(values, key=lambda value: sign * value)
    if not is_better(baseline, best, sign):
        return f"{worse} of {len(runs)} runs ended worse than {description.baseline_phrase}"
    remedy = "give it more trials" if isinstance(problem, StudyProblem) else _MORE_BUDGET
    return (
        f"{solver} ended worse than {description.baseline_phrase} "
        f"({shown(best)} against {shown(baseline)}); "
        f"{description.excludes_baseline or remedy}"
    )


def record_note(runs: Sequence[Run], best_known: float | None, problem: Problem) -> str:
    """Return a note if a run beats the best known value by more than its noise, and else ""."""
    if best_known is None or not runs:
        return ""
    sign = sign_of(problem)
    best = min(runs, key=lambda run: sign * run.value)
    if not is_better(best.value + _RECORD_ERRORS * best.standard_error, best_known, sign):
        return ""
    return (
        f"run {best.index} beats the best known value ({best.value:.12g} against {best_known:.12g})"
    )
