"""The two calls that make runs."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any

from biasopt._base.errors import BiasoptError, require_whole
from biasopt._core.budget import Budget
from biasopt._core.description import describe
from biasopt._core.direct_calls import framework_call
from biasopt._core.engine import settled
from biasopt._core.identity import distinct_names, solver_options
from biasopt._core.runner import warm_start
from biasopt._core.solver import Solver, solver_name
from biasopt._core.space import Problem, Space
from biasopt._experiment.batch import Batch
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
    progress: Callable[[float, int], None] | None = None,
) -> Result:
    """Search for the vector with the lowest value.

    Parameters
    ----------
    problem : a `BiasProblem`, or any other `Problem`.
    solver : a name, perhaps with options (``"paper-sa:alpha=0.9"``), or a configured solver.
    runs : how many independent runs to make.
    seed : run r depends on this and r alone, not on `jobs`, `executor` or the other runs.
    max_evaluations, time_limit : each run's budget. With neither, the solver's default applies.
    jobs : how many processes make runs at once. A single run on a large network uses so many cores.
    store : a `ResultStore`, or its path or URL. Each run is saved as it ends, and runs that the
        store already holds are not made again.
    start : a warm start, as a number, a vector in node order or a ``{node: value}`` mapping; or
        ``"best"`` for the best vector that `store` holds for the problem, from any solver.
    executor : where to make the runs, in place of `jobs`. It is not shut down.
    progress : called as ``progress(done, total)``; `done` includes the share of running runs, and
        ``done.improvement`` is the best %Δ so far.

    Raises
    ------
    Interrupted : after Ctrl-C, with what has been found so far.

    Examples
    --------
    >>> import biasopt, networkx
    >>> problem = biasopt.BiasProblem(networkx.florentine_families_graph())
    >>> result = biasopt.solve(problem, "paper-sa", runs=5)
    >>> round(result.baseline, 3), round(result.value, 3)
    (29.435, 27.071)
    """
    session = Session(runs=runs, jobs=jobs, executor=executor, progress=progress, keep_going=False)
    budget, seed = Budget(max_evaluations, time_limit), require_whole("the seed", seed, 0)
    start = _start(problem, start, budget, store)
    [(label, made)] = _labelled([solver]).items()
    name = describe(problem).name
    [problem] = _settled([problem], budget)
    [result] = session.run([Batch(Work(problem, made, budget, seed, start), name, label)], store)
    return result


def compare(
    problems: Mapping[str, Problem],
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
    progress: Callable[[float, int], None] | None = None,
) -> Comparison:
    """Run every solver on every problem, with the same seeds and the same budget.

    A solver that fails, or refuses a problem, is recorded in `Comparison.failed` while the others
    finish. With a store, a later call makes only the runs that are missing or that failed.

    Parameters
    ----------
    problems : ``{name: problem}``.
    solvers : names or configured solvers, or ``{label: solver}``.
    runs, seed, max_evaluations, time_limit, jobs, store, executor, progress : as for `solve`.
    start : the warm start of every solver on every problem, given as for `solve`. With 0 they all
        begin at the unbiased walk; without a start, each begins where it likes.
    black_box : give solvers values only: no gradient, no row updates and no sight of the network.
    """
    from biasopt._results.comparison import Comparison

    session = Session(runs=runs, jobs=jobs, executor=executor, progress=progress, keep_going=True)
    if not isinstance(problems, Mapping) or not problems:
        raise BiasoptError('give at least one problem, with its name: {"karate": problem}')
    budget, seed = (
        Budget(max_evaluations, time_limit, black_box),
        require_whole("the seed", seed, 0),
    )
    starts = [_start(problem, start, budget, store) for problem in problems.values()]
    several = isinstance(solvers, Iterable) and not isinstance(solvers, str | Solver)
    labelled = _labelled(solvers if several else [solvers])
    names = distinct_names([str(name) for name in problems], [{}] * len(problems))
    ready = _settled(problems.values(), budget)
    batches = [
        Batch(Work(problem, solver, budget, seed, first), name, label)
        for name, problem, first in zip(names, ready, starts, strict=True)
        for label, solver in labelled.items()
    ]
    return Comparison(session.run(batches, store))


def _settled(problems: Iterable[Problem], budget: Budget) -> list[Problem]:
    try:
        with framework_call():
            return [settled(problem, budget) for problem in problems]
    except KeyboardInterrupt:
        raise Interrupted([]) from None


def _start(problem: Problem, start: Any, budget: Budget, store: Any) -> np.ndarray | None:
    space = Space.of(problem)
    if isinstance(start, str) and start == BEST_START:
        from biasopt._store.best import best_vector

        if store is None:
            raise BiasoptError("the start 'best' is the best vector in the store, so give a store")
        start = best_vector(store, [problem, settled(problem, budget)])
    return warm_start(space, start)


def _labelled(solvers: Any) -> dict[str, Solver]:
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
