"""The two calls that make runs."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any

from biasopt._base.errors import BiasoptError, require_seed
from biasopt._core.budget import Budget
from biasopt._core.direct_calls import framework_call
from biasopt._core.engine import settled
from biasopt._core.identity import distinct_names, solver_options
from biasopt._core.runner import warm_start
from biasopt._core.solver import Solver, solver_name
from biasopt._core.space import Problem, Space, problem_name
from biasopt._experiment.batch import Batch
from biasopt._experiment.posing import named_problems
from biasopt._experiment.session import Interrupted, Session
from biasopt._experiment.work import Work
from biasopt._registry.names import make_solver
from biasopt._results.result import Result

if TYPE_CHECKING:
    import numpy as np

    from biasopt._results.comparison import Comparison
    from biasopt._store.store import ResultStore

BEST_START = "best"


def solve(
    problem: Problem,
    solver: str | Solver = "auto",
    *,
    runs: int = 1,
    seed: int = 0,
    max_evaluations: int | None = None,
    time_limit: float | None = None,
    jobs: int = 1,
    store: ResultStore | str | os.PathLike[str] | None = None,
    start: Any = None,
    executor: Executor | None = None,
    progress: Callable[[float, int], None] | bool | None = None,
) -> Result:
    """Search for the vector with the lowest value.

    Parameters
    ----------
    problem : Problem
        A `BiasProblem`, an `EdgeProblem` or a problem of your own.
    solver : str or Solver, default "auto"
        A name, perhaps with options as in ``"paper-sa:alpha=0.9"``, or a configured solver.
    runs : int, default 1
        How many independent runs to make.
    seed : int, default 0
        Each run derives its own seed from this and its number, whatever `jobs` and `executor` are.
    max_evaluations : int, optional
        The most evaluations of each run. A gradient is charged as four.
    time_limit : float, optional
        The most seconds of each run. With neither limit, the solver's own default applies.
    jobs : int, default 1
        How many processes make runs at once. A single run on a large network uses so many cores.
        Fewer work, with a warning, if they would not fit in RAM together.
    store : ResultStore, str or path, optional
        A store, or its path or URL. Each run is saved as it ends, and runs that the store already
        holds are not made again.
    start : float, array_like, mapping or "best", optional
        A warm start: one number for all nodes, a vector in node order, or ``{node: value}``. With
        ``"best"`` it is the best vector that `store` holds for the problem, from any solver.
    executor : concurrent.futures.Executor, optional
        Where to make the runs, in place of `jobs`. It is not shut down, and after Ctrl-C the runs
        that have begun on it may go on to their end.
    progress : bool or callable, optional
        True shows a bar. A function is called as ``progress(done, total)``, in runs. ``done``
        includes the share of those under way, and ``done.improvement`` is the best %Δ so far.

    Returns
    -------
    Result
        All the runs, with the best vector as ``beta`` and its value as ``value``.

    Raises
    ------
    Interrupted
        After Ctrl-C, with what has been found so far.

    Examples
    --------
    >>> import biasopt
    >>> result = biasopt.solve(biasopt.BiasProblem("florentine"), "paper-sa", runs=5)
    >>> round(result.baseline, 3), round(result.value, 3)
    (29.435, 27.071)
    """
    session = Session(runs=runs, jobs=jobs, executor=executor, progress=progress, keep_going=False)
    budget = Budget(max_evaluations, time_limit)
    seed = require_seed(seed)
    start = _start(problem, start, store)
    [(label, made)] = _labelled([solver]).items()
    name = problem_name(problem)
    [problem] = _settled([problem], budget)
    batch = Batch(Work(problem, made, budget, seed, start), name, label, first_names={})
    [result] = session.run([batch], store)
    return result


def compare(
    problems: Mapping[str, Problem | str] | Iterable[Problem | str | os.PathLike[str]],
    solvers: Sequence[str | Solver] | Mapping[str, str | Solver],
    *,
    runs: int = 20,
    seed: int = 0,
    max_evaluations: int | None = None,
    time_limit: float | None = None,
    jobs: int = 1,
    store: ResultStore | str | os.PathLike[str] | None = None,
    start: Any = None,
    black_box: bool = False,
    executor: Executor | None = None,
    progress: Callable[[float, int], None] | bool | None = None,
) -> Comparison:
    """Run every solver on every problem, with the same seeds and the same budget.

    A solver that fails, or refuses a problem, is recorded in `Comparison.failed` while the others
    finish. With a store, a later call makes only the runs that are missing or that failed.

    Parameters
    ----------
    problems : sequence or mapping
        Names or problems, such as `grid` returns, or ``{label: problem}``, such as `suite` returns.
        The name or the file of a network stands for its `BiasProblem`.
    solvers : sequence or mapping
        Names or configured solvers, or ``{label: solver}``.
    runs : int, default 20
        How many runs each solver makes on each problem.
    seed : int, default 0
        Each run derives its own seed from this and its number, so all solvers get the same seeds.
    max_evaluations : int, optional
        The most evaluations of each run. A gradient is charged as four.
    time_limit : float, optional
        The most seconds of each run. With neither limit, each solver has its own default, and they
        are not on equal terms.
    jobs : int, default 1
        How many processes make runs at once.
    store : ResultStore, str or path, optional
        Where runs are saved and reused.
    start : float, array_like, mapping or "best", optional
        The warm start of every solver on every problem, given as for `solve`. With 0 they all begin
        at the unbiased walk. Without a start, each begins where it likes.
    black_box : bool, default False
        Give solvers values only: no gradient, no row updates and no sight of the network.
    executor : concurrent.futures.Executor, optional
        As for `solve`.
    progress : bool or callable, optional
        As for `solve`.

    Returns
    -------
    Comparison
        A result for each problem and solver, and the tables that compare them.

    Raises
    ------
    Interrupted
        After Ctrl-C, with what has been found so far.

    Examples
    --------
    >>> import biasopt
    >>> solvers = ["paper-sa", "simanneal"]
    >>> comparison = biasopt.compare(["florentine"], solvers, runs=3, max_evaluations=50)
    >>> comparison.summary()[["solver", "runs", "evaluations"]].values.tolist()
    [['paper-sa', 3, 50.0], ['simanneal', 3, 50.0]]
    """
    from biasopt._results.comparison import Comparison

    session = Session(runs=runs, jobs=jobs, executor=executor, progress=progress, keep_going=True)
    budget = Budget(max_evaluations, time_limit, black_box)
    seed = require_seed(seed)
    posed = named_problems(problems)
    starts = [_start(problem, start, store) for problem in posed.values()]
    several = isinstance(solvers, Iterable) and not isinstance(solvers, str | Solver)
    labelled = _labelled(solvers if several else [solvers])
    ready = _settled(posed.values(), budget)
    first_names: dict[str, str] = {}
    batches = [
        Batch(Work(problem, solver, budget, seed, first), name, label, first_names)
        for name, problem, first in zip(posed, ready, starts, strict=True)
        for label, solver in labelled.items()
    ]
    return Comparison(session.run(batches, store))


def _settled(problems: Iterable[Problem], budget: Budget) -> list[Problem]:
    try:
        with framework_call():
            return [settled(problem, budget) for problem in problems]
    except KeyboardInterrupt:
        raise Interrupted([]) from None


def _start(problem: Problem, start: Any, store: Any) -> np.ndarray | None:
    space = Space.of(problem)
    if isinstance(start, str) and start == BEST_START:
        from biasopt._store.best import best_vector

        if store is None:
            raise BiasoptError("the start 'best' is the best vector in the store, so give a store")
        start = best_vector(store, problem)
    return warm_start(space, start)


def _labelled(solvers: Any) -> dict[str, Solver]:
    """Return the solvers by distinct labels, from a list or a mapping of solvers and names."""
    given = list(solvers.values() if isinstance(solvers, Mapping) else solvers)
    if not given:
        raise BiasoptError('give at least one solver, as in ["auto", "paper-sa"]')
    made = [make_solver(solver) for solver in given]
    if isinstance(solvers, Mapping):
        labels = [str(label) for label in solvers]
    else:
        pairs = zip(given, made, strict=True)
        labels = [text if isinstance(text, str) else solver_name(solver) for text, solver in pairs]
    labels = distinct_names(labels, [solver_options(solver) for solver in made])
    return dict(zip(labels, made, strict=True))
