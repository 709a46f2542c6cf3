"""The tests that every built-in solver passes, for the authors of other solvers."""

from __future__ import annotations

import logging
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any
from unittest import mock

import cloudpickle
import networkx as nx
import numpy as np
import pytest

from biasopt._base.errors import BiasoptError
from biasopt._core.budget import Budget
from biasopt._core.identity import solver_identity
from biasopt._core.run import Run
from biasopt._core.runner import check_solver, run_solver
from biasopt._core.search import Search
from biasopt._core.solver import Solver
from biasopt._core.space import Problem, Space, baseline_of, fault_in
from biasopt._problems.bias_problem import BiasProblem
from biasopt._solvers.paper import PaperAnnealing
from biasopt.testing._checks import global_state

_BUDGET = Budget(max_evaluations=30)
_PATIENCE = 60.0  # Seconds that a solver with no budget may take on three variables.


class SolverSuite:
    """The tests that every built-in solver passes, for pytest to run on yours.

    Subclass it in a test file, and give it a fixture called ``solver``. Each test takes the first
    of a few problems that the solver accepts, so one that handles only small spaces, only intervals
    or only walks is tested on those. A refusal counts if it comes from ``supports`` or ``prepare``.

    Examples
    --------
    >>> import biasopt, pytest
    >>> class TestMine(biasopt.testing.SolverSuite):
    ...     @pytest.fixture
    ...     def solver(self):
    ...         return biasopt.PaperAnnealing(t0=2)
    """

    def test_improves_on_the_baseline(self, solver: Solver) -> None:
        problem = _required(solver, _usual()[1:])
        assert _run(solver, problem).value < baseline_of(problem), "no better than the baseline"

    def test_evaluation_budget(self, solver: Solver) -> None:
        for most in (1, 2, 29):
            if problem := _accepted(solver, _usual(), Budget(most)):
                assert 1 <= _run(solver, problem, Budget(most)).evaluations <= most

    def test_every_evaluation_is_counted(self, solver: Solver) -> None:
        problem = _required(solver, [*_plain(), *_usual()])
        kind = type(problem)
        with mock.patch.object(kind, "__call__", autospec=True, side_effect=kind.__call__) as call:
            run = _run(solver, problem)
        # The margin is for scoring the answer afresh, and for timing the problem in `prepare`.
        assert call.call_count <= run.evaluations + 5, "call search.evaluate, not the problem"

    def test_time_budget(self, solver: Solver) -> None:
        budget = Budget(time_limit=0.05)
        run = _run(solver, _required(solver, _usual(), budget), budget)
        assert run.seconds < _PATIENCE / 10, "far past the time limit"

    def test_ends_without_a_budget(self, solver: Solver) -> None:
        def watch(search: Search) -> None:
            if search.evaluations and (search.max_evaluations or search.progress):
                raise KeyboardInterrupt  # It has set itself a limit, so there is no need to wait.
            assert search.seconds < _PATIENCE, "it does not end; call search.default_budget"

        _run(solver, _required(solver, [*_plain(), *_usual()], Budget()), Budget(), watch=watch)

    def test_same_seed_gives_the_same_run(self, solver: Solver) -> None:
        problem = _required(solver, _usual())
        first = _run(solver, problem)
        _run(solver, problem, index=1)
        assert _same(first, _run(solver, problem)), "use only search.rng, and keep no state"

    def test_warm_start_is_never_lost(self, solver: Solver) -> None:
        problem = _required(solver, _usual())
        good = run_solver(problem, PaperAnnealing(), Budget(400))
        run = _run(solver, problem, start=good.beta)
        assert run.value <= good.value + 1e-9 * abs(good.value), "evaluate search.start first"

    def test_pins_and_masks_are_kept(self, solver: Solver) -> None:
        problems = [*_walks(pinned={1: 1}), *_plain(pinned={"a": 1}, mask=(True, False, True))]
        _run(solver, _required(solver, problems))

    def test_other_levels(self, solver: Solver) -> None:
        for levels in [(0, 1), (0.5, 2, 3)]:
            _run(solver, _optional(solver, [_Bowl(levels=levels), *_walks(levels=levels)[:2]]))
        wide = (-2, -1, -0.5, 0, 1.5)
        _run(solver, _optional(solver, [*_walks(levels=wide)[:2], _Bowl(("a", "b"), wide)]))

    def test_other_walks(self, solver: Solver) -> None:
        graph = nx.DiGraph(nx.lollipop_graph(3, 1))
        graph.remove_edge(0, 1)
        nx.set_edge_attributes(graph, {(a, b): 1 + a + 2 * b for a, b in graph.edges}, "load")
        variants: list[dict[str, Any]] = [
            {"weight": "load", "bias_by": "strength"},
            {"bias_by": {0: 0.5, 1: 2, 2: 3, 3: 7}, "targets": {3: 1}},
            {"objective": "kemeny"},
        ]
        for options in variants:
            walk = partial(BiasProblem, graph, directed=True, **options)
            _run(solver, _optional(solver, [walk(), walk(interval=(-1, 1))]))

    def test_problems_that_are_not_walks(self, solver: Solver) -> None:
        for shape in ({}, {"nodes": ("a",)}, {"scale": 0.0}, {"scale": -1e9}, {"wall": np.inf}):
            _run(solver, _optional(solver, _plain(**shape)))

    def test_interval_works_or_is_refused(self, solver: Solver) -> None:
        for interval in [(-2.5, 2.5), (0.25, 1.0)]:
            _works_or_is_refused(solver, "interval", interval=interval)

    def test_max_changes_works_or_is_refused(self, solver: Solver) -> None:
        for max_changes in (1, 2):
            _works_or_is_refused(solver, "max_changes", max_changes=max_changes)

    def test_is_silent(self, solver: Solver, capfd: pytest.CaptureFixture[str]) -> None:
        problem = _required(solver, _usual())
        capfd.readouterr()
        with (
            warnings.catch_warnings(record=True) as warned,
            mock.patch.object(logging.StreamHandler, "emit", autospec=True) as emit,
        ):
            warnings.simplefilter("always")
            _run(solver, problem)
        logged = [
            record.getMessage()
            for (handler, record), _ in emit.call_args_list
            if record.levelno >= logging.WARNING or "pytest" not in type(handler).__module__
        ]
        noise = [*filter(None, capfd.readouterr()), *logged, *(str(w.message) for w in warned)]
        assert not noise, f"it printed, logged or warned: {noise[0]!r}"

    def test_leaves_signals_and_global_random_state_alone(self, solver: Solver) -> None:
        problem, before = _required(solver, _usual()), global_state()
        _run(solver, problem)
        for name, state in global_state().items():
            assert state == before[name], f"it changed {name}"

    def test_lets_ctrl_c_through(self, solver: Solver) -> None:
        problem, evaluate = _required(solver, [*_plain(), *_usual()]), Search.evaluate
        pressed: list[bool] = []

        def press(search: Search, candidate: np.ndarray) -> float:
            if search.evaluations and not pressed:
                pressed.append(True)
                raise KeyboardInterrupt
            return evaluate(search, candidate)

        with mock.patch.object(Search, "evaluate", press):
            run = run_solver(problem, solver, _BUDGET)
        assert run.interrupted or not pressed, "it swallowed KeyboardInterrupt"

    def test_survives_pickling_and_runs_in_a_thread(self, solver: Solver) -> None:
        problem, copy = _required(solver, _usual()), cloudpickle.loads(cloudpickle.dumps(solver))
        with ThreadPoolExecutor(1) as thread:
            there = thread.submit(_run, copy, problem).result()
        assert _same(there, _run(solver, problem)), "a copy in another thread gave another run"

    def test_has_a_steady_identity(self, solver: Solver) -> None:
        before = solver_identity(solver)
        _run(solver, _required(solver, _usual()))
        assert solver_identity(solver) == before, "a run changed the solver's options"


@dataclass(frozen=True)
class _Bowl:
    """Not a walk: the squared distance from (1, −1, 1), with `wall` added where a is negative."""

    nodes: tuple[str, ...] = ("a", "b", "c")
    levels: tuple[float, ...] = (-1, 0, 1)
    interval: tuple[float, float] | None = None
    max_changes: int | None = None
    pinned: dict[str, float] | None = None
    mask: tuple[bool, ...] = (True, True, True)
    scale: float = 1.0
    wall: float = 0.0

    @property
    def free(self) -> tuple[bool, ...]:
        return self.mask[: len(self.nodes)]

    def __call__(self, vector: np.ndarray, /) -> float:
        distance = float(np.sum((vector - [1, -1, 1][: len(vector)]) ** 2))
        return self.scale * distance + (self.wall if vector[0] < 0 else 0.0)


def _plain(**options: Any) -> list[Problem]:
    return [_Bowl(**options), _Bowl(**options, interval=(-1, 1))]


def _walks(**options: Any) -> list[Problem]:
    """32 free nodes, 3 free nodes, and 32 with real β. Each network has masked nodes too."""
    large, small = "karate", nx.lollipop_graph(3, 1)
    real: dict[str, Any] = {"interval": (-1, 1)} | options
    real.pop("levels", None)
    return [
        BiasProblem(large, **options),
        BiasProblem(small, **options),
        BiasProblem(large, **real),
    ]


def _usual() -> list[Problem]:
    return [*_walks(), *_plain()]


def _refusal(solver: Solver, problem: Problem, budget: Budget = _BUDGET) -> str | None:
    try:
        check_solver(problem, solver, budget)
    except BiasoptError as error:
        assert str(error), "a refusal must give its reason"
        return str(error)
    return None


def _accepted(solver: Solver, problems: list[Problem], budget: Budget = _BUDGET) -> Problem | None:
    return next((each for each in problems if not _refusal(solver, each, budget)), None)


def _required(solver: Solver, problems: list[Problem], budget: Budget = _BUDGET) -> Problem:
    problem = _accepted(solver, problems, budget)
    assert problem, f"it refuses every problem: {_refusal(solver, problems[0], budget)}"
    return problem


def _optional(solver: Solver, problems: list[Problem]) -> Problem:
    return _accepted(solver, problems) or pytest.skip(f"refused: {_refusal(solver, problems[0])}")


def _works_or_is_refused(solver: Solver, feature: str, **option: Any) -> None:
    problems = [*_walks(**option), _Bowl(**option)]
    if feature in getattr(solver, "supports", ()):
        _run(solver, _required(solver, problems))
    else:
        assert not _accepted(solver, problems)


def _run(solver: Solver, problem: Problem, budget: Budget = _BUDGET, **options: Any) -> Run:
    """One run, with every candidate checked; the framework checks only those that improve."""
    space, evaluate = Space.of(problem), Search.evaluate

    def checked(search: Search, candidate: np.ndarray) -> float:
        value = evaluate(search, candidate)
        fault = fault_in(space, np.asarray(candidate, dtype=float))
        assert not fault, f"it left the search space: {fault}"
        return value

    with mock.patch.object(Search, "evaluate", checked):
        run = run_solver(problem, solver, budget, **options)
    assert np.array_equal(run.beta[~space.free], space.origin[~space.free]), "a held node moved"
    assert not fault_in(space, run.beta[space.free]), "the answer lies outside the search space"
    assert np.all(np.diff(run.trace[:, 2]) <= 1e-9 * abs(run.value)), "its best value was not real"
    return run


def _same(one: Run, other: Run) -> bool:
    return (
        one.evaluations == other.evaluations
        and np.array_equal(one.beta, other.beta)
        and np.array_equal(one.trace[:, ::2], other.trace[:, ::2])
    )
