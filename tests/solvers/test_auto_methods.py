"""Each method of `auto` gains where descent, rounding and single changes are stuck."""

import networkx as nx
import numpy as np
import pytest

from biasopt import BiasProblem, solve
from biasopt._core.budget import Budget
from biasopt._core.search import Search
from biasopt._solvers.auto.strategy import Strategy

HUBS = nx.barabasi_albert_graph(80, 2, seed=3)
STREETS, _cuts = nx.grid_2d_graph(15, 15), np.random.default_rng(3)
STREETS.remove_edges_from([edge for edge in STREETS.edges if _cuts.random() < 0.38])
STREETS.remove_nodes_from(set(STREETS) - max(nx.connected_components(STREETS), key=len))


def stuck(problem):
    search = Search(problem, Budget(10**6), seed=0)
    search.evaluate(np.zeros(search.space.size))
    strategy = Strategy(search, search.windows)
    strategy.begin()
    return search, strategy


@pytest.mark.parametrize(
    ("method", "network", "options", "turns", "percent"),
    [
        ("force_stiff_node", "les-miserables", {}, 4, 2),
        ("hop_basin", STREETS, {}, 15, 2),
        ("hop_basin", STREETS, {"interval": (-1, 1)}, 15, 2),
        ("polish_windows", HUBS, {}, 10, 0.05),
        ("reheat_region", HUBS, {}, 5, 0.05),
        ("swap_changed_nodes", HUBS, {"max_changes": 8}, 20, 0.2),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_method_has_its_turns_and_gains(method, network, options, turns, percent):
    search, strategy = stuck(BiasProblem(network, **options))
    [move] = [each for each in strategy.weights() if each.__name__ == method]
    before = search.best_value
    for _ in range(turns):
        move()
    assert search.best_value < before * (1 - percent / 100)


def test_real_values_follow_a_better_choice_of_changed_nodes():
    search, strategy = stuck(BiasProblem("les-miserables", interval=(-1, 1), max_changes=8))
    assert strategy.descend_from_levels in strategy.weights()
    for _ in range(20):
        strategy.swap_changed_nodes()
    before = search.best_value
    strategy.descend_from_levels()
    assert search.best_value < 0.999 * before


def test_it_keeps_gaining_under_a_budget_of_evaluations():
    problem = BiasProblem("les-miserables")
    few, many = (solve(problem, max_evaluations=budget).value for budget in (500, 4000))
    assert many < 0.985 * few
    assert many < solve(problem, "paper-sa", max_evaluations=4000, runs=3).mean


def test_annealing_spends_little_on_moves_that_it_knows_to_be_hopeless():
    search, _ = stuck(BiasProblem(HUBS))
    window, sweeps = np.arange(16), 50
    scored = search.windows.anneal(search.best, window, np.zeros(sweeps)).proposals
    assert scored < 0.15 * sweeps * len(window) * 2  # Each member tries two pairs a sweep.
