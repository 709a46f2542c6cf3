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
from biasopt._solvers.auto.levels.polisher import Scored
from biasopt._solvers.auto.levels.population import Population
from biasopt._solvers.auto.levels.strategy import Strategy
from biasopt._solvers.auto.reals.descent import Descent

HUBS = nx.barabasi_albert_graph(80, 2, seed=3)
LARGER = nx.barabasi_albert_graph(300, 2, seed=3)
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
    case("gradual rounding", lambda: BiasProblem("les-miserables"), 500, 3, 1, slow=False),
    case("polish", lambda: BiasProblem(HUBS), 2000, 2, 0.05, slow=False),
    case("hop", lambda: BiasProblem(STREETS), 3000, 3, 0.1, slow=False),
    case("force", lambda: BiasProblem("les-miserables"), 6000, 3, 0.5),
    case("anneal", lambda: BiasProblem("les-miserables", levels=(-4, 0, 4)), 10_000, 3, 0.1),
    case("swap", lambda: BiasProblem(STREETS, max_changes=20), 6000, 8, 0.1),
    case("descend from levels", lambda: BiasProblem(LARGER, max_changes=20, **REAL), 6000, 3, 0.05),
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


def test_a_vector_is_kept_where_row_updates_mislead(florentine, monkeypatch):
    search = Search(florentine, Budget(max_evaluations=5000), seed=0)
    search.evaluate(np.zeros(search.space.size))
    plan = Strategy(search, search.windows)
    plan.begin()
    good, bad = plan.polisher.best, np.ones(search.space.size)
    monkeypatch.setattr(type(search.windows), "anneal", lambda *_: SimpleNamespace(best=bad))
    monkeypatch.setattr(type(search.windows), "proposals", lambda *_: iter([bad]))
    assert plan.breeder.anneal(good) is good
    assert plan.polisher.polish(good, np.arange(search.space.size)) is good


def test_a_population_holds_one_vector_of_each_basin_until_the_run_is_ending():
    def member(value, ones):
        return Scored(np.isin(np.arange(100), ones).astype(float), value)

    def values_after(newcomer):
        population.offer(newcomer)
        return [each.value for each in population.members]

    search = SimpleNamespace(space=SimpleNamespace(size=100), progress=0.0)
    population = Population(search, member(5, []), size=3)
    assert values_after(member(6, [0])) == [5]  # It is near a better one.
    assert values_after(member(7, range(30))) == [5, 7]
    assert values_after(member(4, range(15))) == [4]  # It is near both, and beats both.
    assert values_after(member(8, range(50))) == [4, 8]
    assert values_after(member(9, range(90))) == [4, 8, 9]
    assert population.bar() == 9
    search.progress = 1.0
    assert values_after(member(4.5, range(16))) == [4, 4.5, 8]
    assert values_after(member(4.5, range(16))) == [4, 4.5, 8]


def test_a_child_takes_half_of_the_differences_from_each_parent(monkeypatch):
    ring = nx.cycle_graph(40)
    ring.add_edges_from((node, node + 40) for node in range(40))  # Leaves make its nodes free.
    search = Search(BiasProblem(ring, levels=(0, 1)), Budget(), seed=0)
    plan = Strategy(search, search.windows)
    monkeypatch.setattr(plan.polisher, "polish", lambda child, *_: child)
    mother, father = (plan.polisher.score(np.full(search.space.size, x)) for x in (0.0, 1.0))
    child = plan.breeder.cross(mother, father, np.inf).candidate
    assert child.sum() == 20
    assert np.count_nonzero(child != np.roll(child, 1)) == 2  # They lie in one piece of the ring.
