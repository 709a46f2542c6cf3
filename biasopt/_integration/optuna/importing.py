"""A user's own Optuna study as a run."""

import math
import os
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from typing import Any

import numpy as np
from optuna.study import Study, StudyDirection
from optuna.trial import FrozenTrial, TrialState

from biasopt._base.errors import BiasoptError
from biasopt._core.ledger import thinned_trace
from biasopt._core.run import Run
from biasopt._core.space import Problem, Space, fault_in, node_values, problem_name
from biasopt._integration.optuna.parameters import Parameters
from biasopt._results.building import plan_result, with_outcomes
from biasopt._results.conditions import Conditions
from biasopt._results.result import Result
from biasopt._store.store import ResultStore, add_result

_AGREEMENT = 1e-6  # The study may have computed its values by a rougher formula.


def import_study(
    study: Study | Sequence[Study],
    problem: Problem,
    store: ResultStore | str | os.PathLike[str] | None = None,
    *,
    name: str | None = None,
    beta: Callable[[FrozenTrial], Any] | None = None,
) -> Result:
    """Turn a finished Optuna study into a run, to stand beside the solvers' runs.

    Each finished trial counts as an evaluation, and their durations add up to the seconds. The
    best vector is scored afresh, and a study whose value for it differs is refused.

    Parameters
    ----------
    study : optuna.Study or sequence of them
        A study that minimised the problem's value, or maximised its negative. Several studies
        become the runs of one result.
    problem : Problem
        The problem that it searched.
    store : ResultStore, str or path, optional
        Where to keep the result. Importing the same trials again adds nothing.
    name : str, optional
        What tables call the solver. By default, the name of the study.
    beta : callable, optional
        A function from a trial to its vector or ``{node: value}`` mapping. It is needed only where
        the parameters are not named by the nodes' labels, as `OptunaProblem` names them.

    Returns
    -------
    Result
        It has one run for each study.

    Examples
    --------
    >>> import biasopt, optuna
    >>> problem = biasopt.BiasProblem("florentine")
    >>> study = optuna.create_study(sampler=optuna.samplers.RandomSampler(seed=0))
    >>> study.optimize(biasopt.OptunaProblem(problem), n_trials=5)
    >>> biasopt.import_study(study, problem, name="mine").best.evaluations
    5
    """
    studies = list(study) if isinstance(study, Sequence) else [study]
    if not studies or not all(isinstance(each, Study) for each in studies):
        raise BiasoptError("import_study takes an Optuna study, such as optuna.load_study returns")
    runs = tuple(_run(each, index, problem, beta) for index, each in enumerate(studies))
    own_name = studies[0].study_name
    label = name or ("imported" if own_name.startswith("no-name-") else own_name)
    result = with_outcomes(plan_result(problem, problem_name(problem), label, Conditions()), runs)
    if store is not None:
        add_result(store, result)
    return result


def _run(study: Study, index: int, problem: Problem, beta: Callable[..., Any] | None) -> Run:
    called = f"the study {study.study_name!r}"
    if len(study.directions) != 1:
        raise BiasoptError(f"{called} has {len(study.directions)} objectives; a run has one")
    sign = -1 if study.direction == StudyDirection.MAXIMIZE else 1
    trials = [trial for trial in study.get_trials(deepcopy=False) if trial.state.is_finished()]
    best, claimed, seconds, trace = None, math.inf, 0.0, []
    for count, trial in enumerate(trials, 1):
        seconds += max(0.0, trial.duration.total_seconds()) if trial.duration else 0.0
        if trial.state == TrialState.COMPLETE and sign * trial.values[0] < claimed:
            best, claimed = trial, sign * trial.values[0]
            trace.append((count, seconds, claimed))
    if best is None:
        raise BiasoptError(f"{called} has no completed trial with a finite value")
    vector = _vector(best, Space.of(problem), beta)
    value = float(problem(vector.copy()))
    if not math.isclose(value, claimed, rel_tol=_AGREEMENT, abs_tol=1e-12):
        raise BiasoptError(
            f"{called} has {best.value:.9g} for trial {best.number}, where this problem gives "
            f"{value:.9g}; it must have minimised this problem's value, or maximised its negative"
        )
    unfinished = len(study.get_trials(deepcopy=False)) - len(trials)
    return Run(
        index=index,
        seed=0,
        value=value,
        beta=vector,
        evaluations=len(trials),
        seconds=seconds,
        started=(trials[0].datetime_start or datetime.now()).astimezone(UTC),
        trace=thinned_trace(
            [(count, time, max(seen, value)) for count, time, seen in trace], value
        ),
        note=f"unfinished trials of {called} left out: {unfinished}" if unfinished else "",
    )


def _vector(trial: FrozenTrial, space: Space, beta: Callable[..., Any] | None) -> np.ndarray:
    if beta:
        candidate = node_values("what beta returns", beta(trial), space.nodes)[space.free]
    else:
        try:
            candidate = Parameters(space).candidate(trial.params)
        except BiasoptError as error:
            raise BiasoptError(f"{error}; pass beta=, a function from trial to vector") from None
    if fault := fault_in(space, candidate):
        raise BiasoptError(f"in trial {trial.number}, {fault}")
    return space.expand(candidate)
