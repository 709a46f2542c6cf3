"""The one place where a `Result` is made, whether its runs are new, stored or imported.

A result begins as a *plan*, which says what was asked for and has no runs. `with_outcomes` then
gives it what came of that.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from biasopt._core.code import Code
from biasopt._core.failure import Failure
from biasopt._core.run import Run
from biasopt._core.space import Problem, baseline_of, best_known_of, names_baseline
from biasopt._results.conditions import Conditions, conditions_of
from biasopt._results.options import problem_options
from biasopt._results.provenance import Provenance, messages_of
from biasopt._results.result import Result, provenance_of


def plan_result(
    problem: Problem,
    problem_name: str,
    solver_name: str,
    conditions: Conditions,
    *,
    solver_options: Mapping[str, Any] | None = None,
    named_options: Mapping[str, Any] | None = None,
    solver_identity: dict[str, Any] | None = None,
    code: Code | None = None,
    baseline: float | None = None,
    best_known: float | None = None,
    options: Mapping[str, Any] | None = None,
    has_baseline: bool | None = None,
) -> Result:
    """Return a result without runs.

    The last four arguments say what a store or a user knows of the problem. Each one that is left
    out is taken from the problem itself.
    """
    if has_baseline is None:
        has_baseline = baseline is not None or names_baseline(problem)
    return Result(
        problem=problem,
        problem_name=problem_name,
        problem_options=problem_options(problem) if options is None else dict(options),
        baseline=baseline_of(problem) if baseline is None else baseline,
        best_known=best_known_of(problem) if best_known is None else best_known,
        solver_name=solver_name,
        solver_options=dict(solver_options or {}),
        seed=conditions.seed,
        max_evaluations=conditions.max_evaluations,
        time_limit=conditions.time_limit,
        start=conditions.start,
        black_box=conditions.black_box,
        _provenance=Provenance(
            solver_identity=solver_identity,
            named_options=dict(named_options or {}),
            code=code or {},
            missing=conditions.runs,
            has_baseline=has_baseline,
        ),
    )


def with_outcomes(
    plan: Result,
    runs: Iterable[Run],
    failures: Iterable[Failure] = (),
    *,
    remarks: Iterable[str] = (),
    interrupted: bool = False,
) -> Result:
    """Return the plan with its runs and failures, each in the order of their index."""
    finished = tuple(sorted(runs, key=lambda run: run.index))
    failed = tuple(sorted(failures, key=lambda failure: failure.index))
    provenance = replace(
        provenance_of(plan),
        missing=max(0, conditions_of(plan).runs - len(finished) - len(failed)),
        failures=failed,
        remarks=tuple(remarks),
        interrupted=interrupted,
    )
    return replace(plan, runs=finished, errors=messages_of(failed), _provenance=provenance)
