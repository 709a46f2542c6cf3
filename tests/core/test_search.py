"""What a solver gets through `Search`, and what it is charged."""

import dataclasses
import threading
from dataclasses import dataclass

import numpy as np
import plain
import pytest
from hypothesis import given, settings

import biasopt
from biasopt import BiasoptError, BiasProblem
from biasopt._core.budget import Budget, BudgetSpent
from biasopt._core.search import Search

KARATE = BiasProblem("karate")
CENTRE = np.array([0.9, -0.8, 0.1, 0.7])


@dataclass(frozen=True)
class Does:
    """A solver that evaluates the origin, and then calls a function."""

    action: object
    supports = ("interval", "max_changes")

    def run(self, search):
        search.evaluate(search.space.origin[search.space.free])
        self.action(search)


class Bowl:
    nodes, levels, pinned = "abcd", (-1, 0, 1), {"b": 0}

    def __call__(self, vector):
        return float(((vector - CENTRE) ** 2).sum())


class SmoothBowl(Bowl):
    def value_and_gradient(self, vector):
        return self(vector), 2 * (vector - CENTRE)


def search_of(problem, evaluations=None, **budget):
    return Search(problem, Budget(evaluations, **budget), seed=0)


def each_change(value, space, candidate, variables):
    def changed(variable, level):
        return space.expand(np.where(np.arange(space.size) == variable, level, candidate))

    return np.array([[value(changed(v, level)) for level in space.levels] for v in variables])


@settings(max_examples=30)
@given(plain.seeds)
def test_changes_are_the_dense_values_of_each_change(seed):
    graph, options = plain.random_options(seed, most=9)
    search = search_of(BiasProblem(graph, [(-1, 0, 1), (0, 2), range(-3, 4)][seed % 3], **options))
    space, candidate = search.space, search.space.random(search.rng)
    variables = search.rng.integers(space.size, size=space.size) if space.size else []
    table = search.changes(candidate, variables)
    dense = each_change(lambda b: plain.value(graph, b, **options), space, candidate, variables)
    assert table.ravel() == pytest.approx(dense.ravel(), rel=1e-6)
    assert search.evaluations == table.size
    assert search.best_value == pytest.approx(table.min(initial=np.inf))


@pytest.mark.parametrize("kind", ["caterpillar", "wide levels"])
def test_changes_keep_their_digits_where_row_updates_lose_them(kind):
    graph, beta = plain.caterpillar()
    problem = BiasProblem(graph) if kind == "caterpillar" else BiasProblem("karate", (-12, 0, 12))
    search = search_of(problem)
    candidate = (
        np.array([beta.get(n, 0.0) for n in problem.nodes])[problem.free]
        if kind == "caterpillar"
        else np.zeros(32)
    )
    exact = each_change(problem, search.space, candidate, range(len(candidate)))
    assert search.changes(candidate) == pytest.approx(exact, rel=1e-8)


def test_changes_on_a_walk_make_few_whole_evaluations(monkeypatch):
    search, whole = search_of(KARATE), []
    value = search._engine.value
    watched = dataclasses.replace(search._engine, value=lambda x: whole.append(1) or value(x))
    monkeypatch.setattr(search, "_engine", watched)
    assert search.changes(np.zeros(32)).shape == (32, 3)
    assert len(whole) <= 2  # One for the best entry of each window.


@pytest.mark.parametrize("problem", [Bowl(), KARATE], ids=["bowl", "walk"])
@pytest.mark.parametrize("black_box", [False, True])
def test_changes_work_on_any_problem_and_stop_at_the_budget(problem, black_box):
    search = search_of(problem, black_box=black_box)
    start = np.zeros(search.space.size)
    expected = each_change(problem, search.space, start, [2, 0])
    assert search.changes(start, [2, 0]) == pytest.approx(expected)
    search = search_of(problem, 5, black_box=black_box)
    with pytest.raises(BudgetSpent):
        search.changes(start, [2, 0])
    assert search.evaluations == 5
    assert search.best_value == pytest.approx(expected.ravel()[:5].min())


def test_a_change_past_the_limit_is_scored_but_never_the_best():
    search = search_of(BiasProblem("karate", max_changes=1))
    start = -np.eye(32)[0]
    assert search.changes(start).min() < search.best_value
    assert np.count_nonzero(search.best) <= 1


@pytest.mark.parametrize(
    ("problem", "call", "cause"),
    [
        (KARATE, lambda s: s.changes(np.zeros(32), [32]), "from 0 to 31"),
        (KARATE, lambda s: s.changes(np.zeros(32), [0.5]), "positions"),
        (KARATE, lambda s: s.changes(np.full(32, 0.5)), "outside the levels"),
        (KARATE, lambda s: s.value_and_gradient(np.full(32, 1.5)), r"outside \[-1, 1\]"),
        (KARATE, lambda s: s.value_and_gradient(np.full(32, np.nan)), "outside"),
        (KARATE, lambda s: s.value_and_gradient(np.zeros(34)), "32 free nodes"),
        (KARATE, lambda s: s.windows.anneal(np.zeros(32), [1, 1], [0]), "only once"),
        (KARATE, lambda s: s.windows.anneal(np.full(32, 0.5), [1], [0]), "one of the levels"),
        (KARATE, lambda s: s.charge(-1), "at least 0"),
        (BiasProblem("karate", interval=(0, 1)), lambda s: s.changes(np.zeros(32)), "interval"),
        (Bowl(), lambda s: s.value_and_gradient(np.zeros(3)), "the problem has none"),
    ],
)
def test_a_wrong_call_names_its_cause(problem, call, cause):
    with pytest.raises(BiasoptError, match=cause):
        call(search_of(problem))


def test_a_gradient_costs_four_and_only_points_of_the_space_become_the_best():
    search, real = search_of(KARATE, 11), np.full(32, -0.4)
    value, gradient = search.value_and_gradient(real)
    assert value == KARATE(search.space.expand(real))
    assert gradient == pytest.approx(KARATE.gradient(search.space.expand(real))[KARATE.free])
    assert search.best is None
    search.value_and_gradient(np.zeros(32))
    assert (search.evaluations, search.gradients, search.best_value) == (8, 2, KARATE.baseline)
    with pytest.raises(BudgetSpent):
        search.value_and_gradient(real)
    assert (search.evaluations, search.gradients) == (8, 2)


def test_a_users_gradient_is_offered_for_the_free_nodes():
    search, x = search_of(SmoothBowl()), np.array([0.5, 0.25, -1])
    assert search.value_and_gradient(x)[1] == pytest.approx(2 * (x - CENTRE[[0, 2, 3]]))
    assert search.curvature(x) == pytest.approx([2, 2, 2])
    assert search.gradients == 5


def test_a_subclass_with_another_value_inherits_no_gradient_or_windows():
    class Doubled(BiasProblem):
        def __call__(self, beta):
            return 2 * super().__call__(beta)

    search = search_of(Doubled("karate"))
    assert (search.smooth, search.windows) == (False, None)
    [run] = biasopt.solve(Doubled("karate"), Does(lambda search: None)).runs
    assert (run.value, run.note) == (2 * KARATE.baseline, "")


def in_a_thread(search):
    thread = threading.Thread(target=search.problem.gradient, args=[0.5])
    thread.start()
    thread.join()


@pytest.mark.parametrize(
    ("action", "gradients"),
    [
        (lambda s: [s.problem.value_and_gradient(0.5) for _ in range(9)], 9),
        (lambda s: s.problem(np.zeros(34)), 0),
        (lambda s: s.problem.passage_times(1), 0),
        (lambda s: BiasProblem(s.problem.graph).gradient(0), 1),
        (lambda s: biasopt.solve(s.problem, "paper-sa", max_evaluations=3), 0),
        (in_a_thread, 1),
    ],
)
def test_a_direct_call_is_flagged_and_does_not_end_the_run(action, gradients):
    comparison = biasopt.compare({"k": KARATE}, {"s": Does(action)}, runs=1, max_evaluations=2)
    [run] = comparison["k", "s"].runs
    assert (run.evaluations, run.gradients) == (1, gradients)
    assert "called the problem directly" in run.note
    assert "unmetered" in comparison.to_markdown()
    assert ("gradients" in comparison.to_markdown()) == bool(gradients)


def test_reading_the_network_and_a_callers_own_calls_are_not_flagged():
    reads = Does(lambda s: (s.problem.degree, s.problem.baseline, s.problem.graph))
    result = biasopt.solve(BiasProblem("karate"), reads, progress=lambda *_: KARATE(0.5))
    assert result.best.note == ""


def test_a_black_box_gives_values_only_and_is_stored_apart(tmp_path):
    solvers = {"auto": "auto", "peeks": Does(lambda s: s.problem.graph)}
    solvers["slopes"] = Does(lambda s: s.value_and_gradient(np.zeros(32)))
    options = {"runs": 1, "max_evaluations": 60, "store": tmp_path / "s.journal"}
    white = biasopt.compare({"k": KARATE}, ["auto"], **options)["k", "auto"]
    black = biasopt.compare({"k": KARATE}, solvers, black_box=True, **options)
    assert white.best.gradients > 0
    assert (black["k", "auto"].best.gradients, black["k", "auto"].reused) == (0, 0)
    assert all("values only" in black["k", name].errors[0] for name in ("peeks", "slopes"))
    again = biasopt.compare({"k": KARATE}, ["auto"], **options)["k", "auto"]
    assert (again.reused, again.best.gradients) == (1, white.best.gradients)


def test_a_common_start_reaches_every_solver():
    solvers = ["paper-sa", "simanneal", "optuna-random"]
    comparison = biasopt.compare({"k": KARATE}, solvers, runs=1, max_evaluations=1, start=0)
    assert [result.value for result in comparison.results] == [KARATE.baseline] * 3


def test_what_a_solver_concludes_is_in_its_run():
    def concludes(search):
        search.conclude(
            note="a guess", lower_bound=50.0, optima=[np.zeros(32), np.ones(32)], tolerance=1
        )

    result = biasopt.solve(KARATE, Does(concludes))
    assert (result.notes[0], result.lower_bound, result.best.multiplicity) == ("a guess", 50, 2)
    assert result.frequencies().iloc[0].tolist() == [0, 0.5, 0.5]


def test_a_step_that_would_overrun_the_time_is_known_beforehand(monkeypatch):
    search = search_of(KARATE, time_limit=100)
    monkeypatch.setattr(Search, "seconds", 90.0)
    search.work = 9.0
    assert search.has_time_for(1.0)
    assert not search.has_time_for(2.0)


def test_a_loop_of_windows_ends_with_the_budget():
    search = search_of(KARATE, 40)
    with pytest.raises(BudgetSpent):
        for _ in range(41):
            search.windows.anneal(np.zeros(32), [0], [0.0])
