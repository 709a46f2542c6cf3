import networkx as nx
import numpy as np
import plain
import pytest
from hypothesis import given, settings

from biasopt import BiasoptError, BiasProblem, Exhaustive, solve


def test_the_florentine_optimum():
    [run] = solve(BiasProblem(nx.florentine_families_graph()), "exhaustive").runs
    assert run.value == pytest.approx(27.071279704150598, rel=1e-12)
    assert run.evaluations == 3**10


@settings(max_examples=60)
@given(plain.seeds)
def test_all_optima_under_every_option(seed):
    graph, options = plain.random_options(seed, most=6)
    options |= [
        {},
        {"max_changes": 2},
        {"pinned": {0: 0.5}},
        {"levels": (-30, 0, 30)},  # Here row updates lose their digits.
        {"levels": (-2, 0, 0.5, 1)},
    ][seed % 5]
    problem = BiasProblem(graph, **options)
    values = plain.all_values(problem)
    [run] = solve(problem, "exhaustive").runs
    assert run.value == pytest.approx(values[0], rel=1e-12)
    assert run.evaluations == len(values)
    if problem.free.any():
        assert run.multiplicity == len(run.optima) == np.sum(values <= values[0] * (1 + 1e-10))
        assert [problem(beta) for beta in run.optima] == pytest.approx(
            [run.value] * len(run.optima)
        )


def test_the_tolerance_decides_what_is_a_tie():
    problem = BiasProblem(nx.wheel_graph(8), targets={0: 1, 1: 1})
    values, [run] = plain.all_values(problem), solve(problem, Exhaustive(tolerance=0.02)).runs
    assert run.multiplicity == np.sum(values <= 1.02 * values[0]) > 1


def test_ties_are_counted_below_zero_too():
    problem = BiasProblem(nx.bull_graph(), objective=lambda walk: walk.passage_times.mean() - 100)
    values, [run] = plain.all_values(problem), solve(problem, Exhaustive(tolerance=0.002)).runs
    assert run.multiplicity == np.sum(values <= 0.998 * values[0]) > 1


def test_the_landscape():
    problem = BiasProblem(nx.bull_graph())
    [run] = solve(problem, Exhaustive(landscape=True)).runs
    assert run.landscape == pytest.approx(plain.all_values(problem))


@pytest.mark.parametrize(
    ("graph", "budget", "cause"),
    [
        ("karate", {}, r"3\^32.*too many"),
        (nx.florentine_families_graph(), {"max_evaluations": 100}, "59,049.*budget of 100"),
        (nx.florentine_families_graph(), {"time_limit": 1e-4}, "59,049.*past the budget"),
        (nx.barabasi_albert_graph(3000, 1, seed=1), {}, r"about 10\^"),
    ],
)
def test_too_large_a_space_is_refused_with_its_size(graph, budget, cause):
    with pytest.raises(BiasoptError, match=cause):
        solve(BiasProblem(graph), "exhaustive", **budget)
