"""Each method of `auto` has a problem on which the search ends higher without it."""

import importlib
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from biasopt import BiasProblem, EdgeProblem, solve
from biasopt._core.budget import Budget
from biasopt._core.search import Search

HUBS = nx.barabasi_albert_graph(80, 2, seed=3)
STREETS, _cuts = nx.grid_2d_graph(15, 15), np.random.default_rng(3)
STREETS.remove_edges_from([edge for edge in STREETS.edges if _cuts.random() < 0.38])
STREETS.remove_nodes_from(set(STREETS) - max(nx.connected_components(STREETS), key=len))
REAL, ESTIMATE = {"interval": (-1, 1)}, {"engine": "estimate"}


class Rings:
    """Twenty rings of five bits that want to agree. Every other one is better all 1."""

    nodes, levels = range(100), (0, 1)

    def __call__(self, bits):
        rings = bits.reshape(20, 5)
        breaks = (rings != np.roll(rings, 1, axis=1)).sum()
        return float(2 + breaks + rings.sum(axis=1) @ np.resize([-0.02, 0.02], 20))


def case(method, problem, evaluations, runs, percent, slow=True):
    marks = [pytest.mark.slow] if slow else []
    return pytest.param(method, problem, evaluations, runs, percent, id=method, marks=marks)


CASES = [
    case("gradual rounding", lambda: BiasProblem("les-miserables"), 400, 1, 0.2, slow=False),
    case("hop", lambda: BiasProblem(STREETS, **REAL), 3000, 1, 1, slow=False),
    case("force", lambda: BiasProblem("les-miserables"), 6000, 3, 0.5),
    case("polish", lambda: BiasProblem(HUBS), 12_000, 4, 0.01),
    case("swap", lambda: BiasProblem(STREETS, max_changes=12), 6000, 4, 0.1),
    case("descend from levels", lambda: BiasProblem(HUBS, max_changes=8, **REAL), 6000, 3, 0.03),
    case(
        "penalty on estimates",
        lambda: BiasProblem("les-miserables", **ESTIMATE),
        300,
        2,
        1,
        slow=False,
    ),
    case("blends", lambda: BiasProblem("les-miserables", **ESTIMATE), 900, 4, 0.2),
    case("heat", lambda: EdgeProblem(STREETS), 3000, 3, 1),
    case("tour", lambda: EdgeProblem(nx.grid_2d_graph(8, 8)), 1000, 1, 1, slow=False),
    case("hop of routes", lambda: EdgeProblem("les-miserables"), 8000, 2, 0.5),
    case("relinking", Rings, 3000, 3, 1),
]


@pytest.mark.parametrize(("method", "problem", "evaluations", "runs", "percent"), CASES)
def test_the_search_ends_higher_without(method, problem, evaluations, runs, percent, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "studies")
    whole = solve(problem(), max_evaluations=evaluations, runs=runs).mean
    with importlib.import_module("benchmark_methods").SWITCHES[method]:
        without = solve(problem(), max_evaluations=evaluations, runs=runs).mean
    print("RISE", method, whole, 100 * (without / whole - 1))
    assert without > whole * (1 + percent / 100)


def test_it_keeps_gaining_under_a_budget_of_evaluations():
    problem = BiasProblem("les-miserables")
    few, many = (solve(problem, max_evaluations=budget).value for budget in (500, 4000))
    assert many < 0.985 * few
    assert many < solve(problem, "paper-sa", max_evaluations=4000, runs=3).mean


def test_annealing_spends_little_on_moves_that_it_knows_to_be_hopeless():
    problem, window, sweeps = BiasProblem(HUBS), np.arange(16), 50
    search, best = Search(problem, Budget(), seed=0), solve(problem, max_evaluations=1500).beta
    scored = search.windows.anneal(best[problem.free], window, np.zeros(sweeps)).proposals
    assert scored < 0.15 * sweeps * len(window) * 2  # Each member tries two pairs a sweep.
