import networkx as nx
import numpy as np
import plain
import pytest
from hypothesis import given, settings

from biasopt import BiasoptError, BiasProblem, Exhaustive, solve
from biasopt._core.budget import Budget
from biasopt._core.runner import check_solver
from biasopt._solvers.auto import solver as auto

KARATE = plain.unweighted(nx.karate_club_graph())


@pytest.mark.slow
def test_the_default_budget_finds_the_best_known_and_repeats():
    first, second = (solve(BiasProblem(KARATE)).runs[0] for _ in range(2))
    assert first.value == pytest.approx(57.780876, abs=1e-6)
    assert (first.evaluations, first.beta.tolist()) == (second.evaluations, second.beta.tolist())


def test_a_small_space_is_proved():
    [run] = solve(BiasProblem(nx.florentine_families_graph())).runs
    assert run.value == pytest.approx(27.071279704150598)
    assert run.multiplicity == 1


@pytest.mark.parametrize("options", [{"pinned": dict.fromkeys(range(13), 0)}, {"max_changes": 6}])
def test_a_long_time_is_not_spent_on_a_space_that_exhaustive_refuses(options):
    problem, budget = BiasProblem(KARATE, **options), Budget(time_limit=1e6)
    with pytest.raises(BiasoptError, match="too many"):
        check_solver(problem, Exhaustive(), budget)
    check_solver(problem, auto.Auto(), budget)


def test_exhaustive_is_given_up_where_row_updates_cannot_be_trusted(monkeypatch):
    graph = nx.karate_club_graph()
    graph.edges[0, 11]["weight"] = 1e-3
    problem = BiasProblem(graph, weight=True, pinned=dict.fromkeys(range(25), 0))
    monkeypatch.setattr(auto, "_QUICK_SECONDS", 0.02)
    monkeypatch.setattr(auto, "_MOST_WORK", 0.2)
    result = solve(problem)
    assert (result.best.multiplicity, result.best.note) == (None, "")
    assert result.value == pytest.approx(solve(problem, "exhaustive").value)


def test_a_table_of_levels_that_cannot_fit_is_refused(monkeypatch):
    monkeypatch.setattr("biasopt._base.memory.available_memory", lambda: 10**6)
    with pytest.raises(BiasoptError, match="30,000 levels needs"):
        solve(BiasProblem(KARATE, np.linspace(0, 1, 30_000)))


def test_another_problem_is_timed_only_by_counted_evaluations():
    class Counted:
        nodes, levels, baseline, calls = range(3), (0, 1), 0.0, 0

        def __call__(self, vector):
            self.calls += 1
            return -vector.sum()

    problem = Counted()
    [run] = solve(problem, time_limit=1e4, max_evaluations=100).runs
    assert (run.value, run.multiplicity) == (-3, 1)
    assert problem.calls == run.evaluations + 1  # The answer is scored afresh.


@pytest.mark.slow
@settings(max_examples=30)
@given(plain.seeds)
def test_the_local_search_finds_the_proved_optimum_under_every_option(seed):
    graph, options = plain.random_options(seed, most=10)
    options |= [
        {},
        {"max_changes": 3},
        {"pinned": {0: 0.5}},
        {"levels": (0, 2)},
        {"levels": np.linspace(-1.5, 1.5, 7), "max_changes": 2},
    ][seed % 5]
    problem = BiasProblem(graph, **options)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(auto, "_is_quick", lambda *_: False)
        found = solve(problem, max_evaluations=2500).value
    assert found == pytest.approx(solve(problem, "exhaustive").value, rel=1e-9)


@pytest.mark.slow
@settings(max_examples=12)
@given(plain.seeds)
def test_real_values_never_end_above_levels(seed):
    graph, options = plain.random_options(seed, most=9)
    options["max_changes"] = 2 if seed % 3 == 0 else None
    real = solve(BiasProblem(graph, interval=(-1, 1), **options), max_evaluations=2500)
    assert real.value <= solve(BiasProblem(graph, **options), "exhaustive").value * (1 + 1e-12)
    assert real.value == pytest.approx(plain.value(graph, real.beta, **options))


@pytest.mark.parametrize(("end", "known"), [(1, 57.1995), (2.5, 55.651)])
def test_real_values_on_karate(end, known):
    result = solve(BiasProblem(KARATE, interval=(-end, end)), max_evaluations=6000)
    assert result.value <= known
    assert abs(result.beta).max() <= end


@pytest.mark.parametrize("budget", [1, 2, 3, 5, 10, 40, 150, 700])
@pytest.mark.parametrize(
    "options",
    [{}, {"max_changes": 6}, {"interval": (-3, 3)}, {"interval": (0, 1), "max_changes": 6}],
    ids=str,
)
def test_any_budget_is_kept_and_never_loses_to_the_unbiased_walk(budget, options):
    result = solve(BiasProblem(KARATE, **options), max_evaluations=budget)
    assert result.runs[0].evaluations == budget
    assert result.value <= result.baseline
    assert result.value < result.baseline or budget < 40


@pytest.mark.parametrize(
    "options",
    [{"levels": (-400, 0, 400)}, {"levels": (-20, -1, 0, 1, 20)}, {"interval": (-1000, 1000)}],
    ids=str,
)
def test_levels_that_overflow_do_no_harm(options):
    problem = BiasProblem(KARATE, **options)
    result = solve(problem, max_evaluations=5000)
    assert result.value == problem(result.beta) <= problem.baseline


@pytest.mark.parametrize("objective", ["kemeny", "passage-time"])
def test_rounding_begins_from_a_point_beyond_the_levels(objective):
    """Outside −1 to 1, the penalty on lying between two levels would be negative."""
    problem = BiasProblem(KARATE, objective=objective, interval=(-5, 5))
    result = solve(problem, max_evaluations=600)
    assert result.value == pytest.approx(problem(result.beta))
    assert result.value < 0.92 * problem.baseline


@pytest.mark.parametrize("options", [{}, {"max_changes": 20}], ids=str)
def test_a_run_that_is_stopped_early_has_a_good_answer(options):
    problem = BiasProblem("les-miserables", **options)
    trace = solve(problem, max_evaluations=1000).best.trace
    early = trace[trace[:, 0] <= 50][-1, 2]
    assert problem.baseline - early > 0.5 * (problem.baseline - trace[-1, 2])


def test_it_climbs_out_of_an_ill_conditioned_warm_start():
    graph, beta = plain.caterpillar()
    problem = BiasProblem(graph, pinned={i: beta[i] for i in range(12)})
    result = solve(problem, start=beta, max_evaluations=3000)
    assert result.value == problem(result.beta) < problem({i: beta[i] for i in range(12)})


def test_it_beats_the_annealers_at_equal_evaluations():
    problem = BiasProblem(nx.barabasi_albert_graph(300, 2, seed=1))
    values = [
        solve(problem, s, max_evaluations=2000).value for s in ("auto", "paper-sa", "simanneal")
    ]
    assert values[0] < min(values[1:])


class Chain:
    """Not a walk: a smooth problem with negative values, whose optimum is the vector `goal`."""

    nodes, levels = range(300), (0, 1, 2, 3)
    goal = np.random.default_rng(0).integers(4, size=300)

    def __call__(self, vector):
        error = vector - self.goal
        return float(error @ error + np.diff(error) @ np.diff(error) - 1000)

    def value_and_gradient(self, vector):
        error = vector - self.goal
        return self(vector), 2 * error - 2 * np.diff(np.diff(error), prepend=0, append=0)


def test_a_users_gradient_is_used():
    [run] = solve(Chain(), max_evaluations=300).runs
    assert run.gradients > 0
    assert run.beta.tolist() == Chain.goal.tolist()


def test_it_goes_on_without_a_gradient_that_does_not_fit_in_memory(monkeypatch):
    for module in ("_problems.engines.exact", "_markov.direct.gradient"):
        monkeypatch.setattr(f"biasopt.{module}.gradient_bytes", lambda chain: 1e15)
    result = solve(BiasProblem(KARATE), max_evaluations=500)
    assert (result.best.gradients, result.best.evaluations) == (0, 500)
    assert result.improvement > 8
