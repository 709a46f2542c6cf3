"""Blends on exact values."""

import networkx as nx
import numpy as np
import pytest

import biasopt
from biasopt import BiasProblem
from biasopt._core.budget import Budget
from biasopt._core.search import Search
from biasopt._problems.bias import blends


@pytest.mark.parametrize("objective", ["passage-time", "patrol"])
def test_the_slopes_are_those_of_mixtures_of_rows(objective, monkeypatch):
    problem = BiasProblem("karate", pinned={0: 1}, objective=objective)
    assert Search(problem, Budget(), seed=0).blends is None
    monkeypatch.setattr(blends, "_HUB", 0)
    monkeypatch.setattr(blends, "_MANY", 0)
    search = Search(problem, Budget(), seed=0)
    low, high = (
        problem.transition_matrix(np.where(problem.free, level, 1)).toarray() for level in (0, 1)
    )

    def mixed(shares):
        each = np.zeros(len(low))
        each[problem.free] = shares
        return problem.value_of(low + each[:, None] * (high - low))

    shares = np.random.default_rng(0).uniform(0.1, 0.9, search.space.size)
    value, slopes = search.blends.slopes(1 + shares)
    steps = 1e-5 * np.eye(len(shares))
    expected = [(mixed(shares + step) - mixed(shares - step)) / 2e-5 for step in steps]
    assert value == pytest.approx(mixed(shares)) and slopes[1] == pytest.approx(expected, abs=1e-6)
    curvatures = search.blends.curvatures(1 + shares)
    assert curvatures.shape == slopes.shape and curvatures.min() > 0
    assert search.gradients == 2 and search.best is None


@pytest.mark.slow
def test_beside_very_large_hubs_auto_ends_lower_with_them(monkeypatch):
    degrees = np.arange(1.0, 30_001) ** -0.9
    graph = nx.expected_degree_graph(2.4 * degrees / degrees.mean(), seed=1, selfloops=False)
    graph.remove_nodes_from(set(graph) - max(nx.connected_components(graph), key=len))
    problem = BiasProblem(graph, engine="exact")
    blended = biasopt.solve(problem, max_evaluations=800).value
    monkeypatch.setattr(blends, "_HUB", np.inf)
    assert blended < 0.998 * biasopt.solve(problem, max_evaluations=800).value
