"""Turn a problem, a solver, a budget and a seed into a `Run`."""

from __future__ import annotations

import math
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any

import numpy as np

from biasopt._base.errors import BiasoptError, require_whole
from biasopt._base.interrupts import unwrap_ctrl_c
from biasopt._base.threads import one_thread
from biasopt._core.run import Run
from biasopt._core.search import Budget, BudgetSpent, Search
from biasopt._core.solver import Solver, solver_name
from biasopt._core.space import Problem, Space, node_values

_TRACE_ROWS = 200


def run_seed(base_seed: int, index: int) -> int:
    """The seed of run `index`."""
    entropy = [require_whole("the seed", base_seed, 0), index]
    return int(np.random.SeedSequence(entropy).generate_state(1)[0])


def warm_start(space: Space, start: Any) -> np.ndarray | None:
    """A user's warm start as a checked vector over all nodes."""
    if start is None:
        return None
    candidate = node_values("the warm start", start, space.nodes)[space.free]
    if fault := space._fault(candidate):
        raise BiasoptError(f"in the warm start, {fault}")
    return space.expand(candidate)


def check_solver(problem: Problem, solver: Solver, budget: Budget) -> None:
    """Refuse at once, with the reason, what `run_solver` would refuse."""
    _prepare(solver, Search(problem, budget, seed=0))


def run_solver(
    problem: Problem,
    solver: Solver,
    budget: Budget,
    *,
    base_seed: int = 0,
    index: int = 0,
    start: np.ndarray | None = None,
    watch: Callable[[Search], None] | None = None,
) -> Run:
    """Make one run.

    `start` comes from `warm_start`. `watch` is called about ten times a second, and may raise
    `KeyboardInterrupt`. After that or Ctrl-C the run is returned, marked as interrupted, unless it
    has evaluated nothing yet.
    """
    search = Search(problem, budget, run_seed(base_seed, index), start, watch)
    space = search.space
    _prepare(solver, search)
    interrupted = False
    with one_thread():
        started = datetime.now(UTC)
        search._start_clock()
        try:
            if reason := _nothing_to_search(space):
                search.evaluate(space.origin[space.free])
                search._findings["note"] = reason
            else:
                unwrap_ctrl_c(solver.run)(search)
        except BudgetSpent:
            pass
        except KeyboardInterrupt:
            if search.best is None:
                raise
            interrupted = True
        seconds = search.seconds
        if search.best is None:
            raise BiasoptError(f"{solver_name(solver)} ended without evaluating a candidate")
        beta = space.expand(search.best)
        try:
            value = search.best_value if interrupted else float(problem(beta.copy()))
        except KeyboardInterrupt:
            value, interrupted = search.best_value, True
    if not math.isfinite(value):
        raise BiasoptError(f"{solver_name(solver)} found no candidate with a finite value")
    return Run(
        index=index,
        seed=search.seed,
        value=value,
        beta=beta,
        evaluations=search.evaluations,
        seconds=seconds,
        started=started,
        trace=_thinned(search._trace, value),
        interrupted=interrupted,
        **search._findings,
    )


@unwrap_ctrl_c
def _prepare(solver: Solver, search: Search) -> None:
    space, name, supports = search.space, solver_name(solver), getattr(solver, "supports", ())
    if space.interval and "interval" not in supports:
        raise BiasoptError(f"{name} searches levels, not real values in an interval; use auto")
    if space.max_changes is not None and "max_changes" not in supports:
        raise BiasoptError(f"{name} cannot keep to a limit on changed nodes; use auto")
    getattr(search.problem, "baseline", None)  # Loads a problem's kernels before the clock starts.
    if hasattr(solver, "prepare") and not _nothing_to_search(space):
        solver.prepare(search)


def _nothing_to_search(space: Space) -> str:
    if space.size == 0 and space.pinned.any():
        return "no free node: every node is pinned, or its level has no effect"
    if space.size == 0:
        return "no free node: no level has any effect (on a network, no node has unlike neighbours)"
    if len(space.levels) == 1:
        return "nothing to search: there is only one level"
    if space.max_changes == 0:
        return "nothing to search: max_changes lets no free node leave 0"
    return ""


def _thinned(rows: list[tuple[int, float, float]], value: float) -> np.ndarray:
    trace = np.array(rows, dtype=float)
    trace[-1, 2] = value
    trace = trace[np.isfinite(trace[:, 2])]
    if len(trace) <= _TRACE_ROWS:
        return trace
    return trace[np.linspace(0, len(trace) - 1, _TRACE_ROWS).round().astype(int)]
