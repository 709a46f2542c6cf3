"""A user's own Optuna studies as a result."""

import math
import numbers
import os
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from optuna.study import Study
from optuna.trial import FrozenTrial

from biasopt._base.errors import BiasoptError, BiasoptWarning
from biasopt._core.code import code_of
from biasopt._core.run import Run
from biasopt._core.space import Problem, Space, fault_in, names_baseline, node_values
from biasopt._core.space import problem_name as name_of
from biasopt._core.studies import StudyProblem, merged_variables, signed
from biasopt._integration.optuna.parameters import Parameters, snapped
from biasopt._integration.optuna.trials import Course, course_of
from biasopt._results.building import plan_result, with_outcomes
from biasopt._results.conditions import Conditions
from biasopt._results.imports import as_imported
from biasopt._results.result import Result
from biasopt._store.store import ResultStore, add_result

_AGREEMENT = 1e-6  # The study may have computed its values by a rougher formula.
_NAMED_PARAMETERS = 4  # In the name of a problem.

_ToVector = Callable[[FrozenTrial], Any]


def import_study(
    study: Study | Sequence[Study],
    problem: Problem | None = None,
    store: ResultStore | str | os.PathLike[str] | None = None,
    *,
    name: str | None = None,
    beta: _ToVector | None = None,
    objective: int | str | None = None,
    baseline: float | None = None,
    best_known: float | None = None,
    problem_name: str | None = None,
) -> Result:
    """Turn an Optuna study into a run, for the tables, the report and the store.

    Each finished trial counts as an evaluation, and their durations add up to the seconds. The
    answer is the best trial that keeps the study's constraints.

    In a store, and in ``Comparison([*comparison.results, imported])``, studies of one problem with
    one `name` are the runs of one solver. A study that has gained trials replaces its earlier run.

    Discrete parameters have an entropy, over the runs whose best trial has them. The last
    `baseline` that was given holds for all of a solver's runs.

    Parameters
    ----------
    study : optuna.Study or sequence of them
        Several studies become the runs of one result.
    problem : Problem, optional
        Give it to set the study beside solvers' runs. The study must have minimised its value or
        maximised the negative, which is checked by scoring the best vector afresh. Without it, the
        variables are the study's parameters, and values keep the study's direction.
    store : ResultStore, str or path, optional
        Where to keep the result. Importing the same trials again adds nothing.
    name : str, optional
        What tables call the solver. By default, the name of the study.
    beta : callable, optional
        A function from a trial to its vector or ``{node: value}`` mapping in `problem`. It is
        needed only where the parameters are not named by the nodes' labels, as `OptunaProblem`
        names them.
    objective : int or str, optional
        Which objective to take, of a study that has several: its position, or its metric name.
    baseline : float, optional
        The value that %Δ refers to, unless `problem` states one.
    best_known : float, optional
        The best value known, which a run must reach to succeed. By default, that of `problem`.
    problem_name : str, optional
        What tables call the problem. Without `problem`, studies are of one problem if they have
        one direction, objective and this name, or by default the same names of parameters.

    Returns
    -------
    Result
        It has one run for each study. Without `problem`, `Result.node_table` has the best
        parameters, and a run's ``beta`` holds a choice that is no number as its position.

    Examples
    --------
    >>> import biasopt, optuna
    >>> scores = {"relu": 506, "tanh": 480}
    >>> sampler = optuna.samplers.GridSampler({"unit": list(scores)})
    >>> study = optuna.create_study(direction="maximize", sampler=sampler)
    >>> study.optimize(lambda trial: scores[trial.suggest_categorical("unit", list(scores))])
    >>> result = biasopt.import_study(study, baseline=400)
    >>> result.value, result.improvement, result.node_table()["beta"].tolist()
    (506.0, 26.5, ['relu'])
    """
    studies = list(study) if isinstance(study, Sequence) else [study]
    if not studies or not all(isinstance(each, Study) for each in studies):
        raise BiasoptError("import_study takes an Optuna study, such as optuna.load_study returns")
    _check_arguments(problem, beta, baseline)
    courses = [course_of(each, objective) for each in studies]
    if problem is None:
        problem = _problem_of(courses, problem_name)
        runs = [_as_it_is(course, index, problem) for index, course in enumerate(courses)]
    else:
        runs = [_scored(course, index, problem, beta) for index, course in enumerate(courses)]
    own_name = studies[0].study_name
    is_unknown = baseline is None and isinstance(problem, StudyProblem)
    plan = plan_result(
        problem,
        problem_name or name_of(problem),
        name or ("imported" if own_name.startswith("no-name-") else own_name),
        Conditions(),
        code=None if store is None else code_of(None, problem),
        baseline=math.nan if is_unknown else _finite("baseline", baseline),
        best_known=_finite("best_known", best_known),
        has_baseline=False if is_unknown else None,
    )
    result = as_imported(with_outcomes(plan, runs), [each.study_name for each in studies])
    if store is not None and (doubt := add_result(store, result)):
        warnings.warn(doubt, BiasoptWarning, stacklevel=2)
    return result


def _check_arguments(problem: Problem | None, beta: _ToVector | None, baseline: object) -> None:
    if problem is None:
        if beta is not None:
            raise BiasoptError("beta gives a trial's vector in a problem, so give the problem too")
        return
    if isinstance(problem, str | os.PathLike | ResultStore):
        raise BiasoptError(
            f"the second argument of import_study is a problem, not {str(problem)!r}; "
            "give a store as store=, and a name as problem_name="
        )
    if isinstance(problem, StudyProblem):
        raise BiasoptError(f"{problem.name} has no code to score a study with; leave it out")
    if baseline is not None and names_baseline(problem):
        raise BiasoptError(f"{name_of(problem)} states its own baseline, so leave out baseline=")


def _finite(name: str, value: object) -> float | None:
    if value is None:
        return None
    if not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise BiasoptError(f"{name} must be a finite number, not {value!r}")
    return float(value)


def _problem_of(courses: Sequence[Course], name: str | None) -> StudyProblem:
    """Return what the studies optimised, as far as their trials show it."""
    first = courses[0]
    own = [list(course.variables()) for course in courses]
    names = [{variable.name for variable in variables} for variables in own]
    for course, parameters in zip(courses, names, strict=True):
        if not parameters:
            raise BiasoptError(f"the trials of {course.called} have no parameters")
        if course.sign != first.sign:
            raise BiasoptError(f"{first.called} and {course.called} have opposite directions")
        if name is None and parameters.isdisjoint(names[0]):
            raise BiasoptError(
                f"{first.called} and {course.called} share no parameter; import each alone, or "
                "give problem_name= if they are of one problem"
            )
    variables = merged_variables(
        (variable for variables in own for variable in variables),
        [course.params() for course in courses],
    )
    every = sorted(variable.name for variable in variables)
    listed = ", ".join(every[:_NAMED_PARAMETERS] + ["…"] * (len(every) > _NAMED_PARAMETERS))
    return StudyProblem(
        name=name or f"{first.objective}({listed})",
        variables=variables,
        maximised=first.sign < 0,
        objective=first.objective,
        known_by=name or every,
    )


def _as_it_is(course: Course, index: int, problem: StudyProblem) -> Run:
    run = course.run(index, problem.space.vector(course.params()), course.value)
    return signed(run, course.sign)


def _scored(course: Course, index: int, problem: Problem, beta: _ToVector | None) -> Run:
    vector = _vector(course.best, Space.of(problem), beta)
    value = float(problem(vector.copy()))
    if not math.isclose(value, course.value, rel_tol=_AGREEMENT, abs_tol=1e-12):
        raise BiasoptError(
            f"{course.called} has {course.sign * course.value:.9g} for trial {course.best.number}, "
            f"where this problem gives {value:.9g}; it must have minimised this problem's value, "
            "or maximised its negative"
        )
    return course.run(index, vector, value)


def _vector(trial: FrozenTrial, space: Space, beta: _ToVector | None) -> np.ndarray:
    if beta:
        candidate = node_values("what beta returns", beta(trial), space.nodes)[space.free]
    else:
        try:
            candidate = Parameters(space).candidate(trial.params)
        except BiasoptError as error:
            raise BiasoptError(f"{error}; pass beta=, a function from trial to vector") from None
    candidate = snapped(space, candidate)
    if fault := fault_in(space, candidate):
        raise BiasoptError(f"in trial {trial.number}, {fault}")
    return space.expand(candidate)
