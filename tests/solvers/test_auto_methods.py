"""Each method of `auto` has a problem on which the search ends higher without it."""

import importlib
from pathlib import Path
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest

from biasopt import BiasProblem, EdgeProblem, solve
from biasopt._core.budget import Budget
from biasopt._core.search import Search
from biasopt._registry.names import make_problem
from biasopt._solvers.auto.levels.polisher import WindowAnnealer
from biasopt._solvers.auto.reals.descent import Descent

HUBS = nx.barabasi_albert_graph(80, 2, seed=3)
GROUPS = nx.planted_partition_graph(8, 10, 0.8, 0.05, seed=1)
STREETS, _cuts = nx.grid_2d_graph(15, 15), np.random.default_rng(6)
STREETS.remove_edges_from([edge for edge in STREETS.edges if _cuts.random() < 0.38])
STREETS.remove_nodes_from(set(STREETS) - max(nx.connected_components(STREETS), key=len))
REAL, ESTIMATE = {"interval": (-1, 1)}, {"engine": "estimate"}


def one_max_with_epistasis():
    pytest.importorskip("ioh")
    return make_problem("ioh:function=7,instance=2,dimension=36")


def case(method, problem, evaluations, runs, percent, slow=True):
    marks = [pytest.mark.slow] if slow else []
    return pytest.param(method, problem, evaluations, runs, percent, id=method, marks=marks)


CASES = [
    case(
        "gradual rounding",
        lambda: BiasProblem(nx.barabasi_albert_graph(300, 2, 3)),
        1000,
        1,
        0.1,
        slow=False,
    ),
    case("hop", lambda: BiasProblem(STREETS, **REAL), 2000, 1, 0.3, slow=False),
    case("force", lambda: BiasProblem("les-miserables"), 6000, 3, 0.5),
    case("polish", lambda: BiasProblem("les-miserables"), 12_000, 2, 0.001),
    case("swap", lambda: BiasProblem(STREETS, max_changes=20), 6000, 8, 0.1),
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
    case("heat", lambda: EdgeProblem(GROUPS, floor=0.1), 1000, 2, 1, slow=False),
    case("tour", lambda: EdgeProblem(nx.grid_2d_graph(10, 10)), 1000, 2, 5, slow=False),
    case("hop of routes", lambda: EdgeProblem("karate", memory=True, floor=0.1), 4000, 1, 0.1),
    case("relinking", one_max_with_epistasis, 1500, 16, 0.2),
]


@pytest.mark.parametrize(("method", "problem", "evaluations", "runs", "percent"), CASES)
def test_the_search_ends_higher_without(method, problem, evaluations, runs, percent, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "studies")
    whole = solve(problem(), max_evaluations=evaluations, runs=runs).mean
    with importlib.import_module("benchmarks.methods").SWITCHES[method]:
        without = solve(problem(), max_evaluations=evaluations, runs=runs).mean
    assert without > whole * (1 + percent / 100)


@pytest.mark.slow
def test_melting_finds_a_deeper_basin_than_descent_does():
    problem = BiasProblem(nx.barabasi_albert_graph(300, 2, seed=100), **REAL)
    search = Search(problem, Budget(max_evaluations=20_000), seed=0)
    search.evaluate(np.zeros(search.space.size))
    descent = Descent(search, search.evaluate)
    descent.begin()
    converged = search.best_value
    for _ in range(2):
        descent.melt(converged)
    assert search.best_value < 0.9995 * converged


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


def test_the_annealer_goes_back_where_row_updates_misled_it(florentine, toys, monkeypatch):
    def mislead(search):
        annealer = WindowAnnealer(search, search.windows)
        good, bad = -np.ones(search.space.size), np.ones(search.space.size)
        monkeypatch.setattr(type(search.windows), "anneal", lambda *_: SimpleNamespace(best=bad))
        annealer.place(good)
        annealer.visit(np.arange(search.space.size), np.zeros(1))
        ended.extend([annealer.candidate.max(), annealer.value])

    ended = []
    solve(florentine, toys.Acts(mislead))
    assert ended == [-1, pytest.approx(florentine(-1))]
