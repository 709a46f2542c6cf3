import math

import networkx as nx
import numpy as np
import pytest

from biasopt import BiasoptError, BiasoptWarning, BiasProblem, simulate


def agrees(mean, high, exact):
    """Within about four standard errors, of an interval narrow enough to mean something."""
    return abs(mean - exact) <= 2 * (high - mean) < 0.06 * exact


def test_one_edge_has_no_chance_in_it():
    walk = simulate(BiasProblem(nx.path_graph(2)), 1)
    assert (walk.measured, walk.low, walk.high, walk.cover_time) == (0.5, 0.5, 0.5, 1)


@pytest.mark.parametrize(
    ("graph", "cover"),
    [(nx.cycle_graph(9), 9 * 8 / 2), (nx.complete_graph(6), 5 * sum(1 / k for k in range(1, 6)))],
)
def test_cover_times_known_in_closed_form(graph, cover):
    walk = simulate(BiasProblem(graph), 0, walkers=20_000)
    assert agrees(walk.cover_time, walk.cover_high, cover)


@pytest.mark.parametrize("objective", [{}, {"targets": {2: 3, 5: 1}}, {"objective": "kemeny"}])
def test_a_weighted_directed_walk_measures_its_objective(dense, objective):
    rng = np.random.default_rng(0)
    graph = nx.compose(nx.cycle_graph(8, nx.DiGraph), nx.gnp_random_graph(8, 0.3, 1, True))
    nx.set_edge_attributes(graph, {edge: rng.uniform(1, 4) for edge in graph.edges}, "weight")
    beta = rng.uniform(-1, 1, 8)
    problem = BiasProblem(graph, weight=True, directed=True, **objective)
    found = simulate(problem, beta, walkers=20_000)
    for walk, own in ((found, beta), (found.unbiased, 0)):
        _, pi, tau = dense(graph, own, weight="weight")
        weights = {"targets": [0, 0, 3, 0, 0, 1, 0, 0], "objective": pi}.get(
            next(iter(objective), 0)
        )
        assert walk.exact == pytest.approx(np.average(tau, weights=weights))
        assert agrees(walk.measured, walk.high, walk.exact)


@pytest.mark.slow
def test_the_interval_holds_the_exact_value_95_times_in_100():
    problem = BiasProblem(nx.krackhardt_kite_graph())
    walks = [simulate(problem, -1, walkers=300, seed=seed) for seed in range(200)]
    hits = [w.low <= w.exact <= w.high for walk in walks for w in (walk, walk.unbiased)]
    assert 0.91 < np.mean(hits) < 0.985
    assert walks[3] == simulate(problem, -1, walkers=300, seed=3) != walks[4]
    assert walks[0].summary().loc["unbiased", "exact"] == problem.baseline


def test_steps_are_bounded():
    problem = BiasProblem("karate")
    with pytest.warns(BiasoptWarning, match="of 1,000 walkers had finished"):
        assert 10 < simulate(problem, 0, max_steps=10_000).walkers < 60
    with pytest.raises(BiasoptError, match="steps on average to reach node"):
        simulate(problem, 10)
    with pytest.warns(BiasoptWarning, match="cover time"):
        walk = simulate(BiasProblem("karate", targets={33: 1}), 5, walkers=50_000)
    assert math.isnan(walk.cover_time) and agrees(walk.measured, walk.high, walk.exact)
