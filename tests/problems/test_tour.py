"""The rule `tour`, the walks that stand for it, and the searches that start from it."""

import itertools

import networkx as nx
import numpy as np
import pytest

import biasopt
from biasopt import BiasProblem, EdgeProblem
from biasopt._markov.tours import planning

# Both 2 and 3 can be reached only through the arc from 0 to 1.
BROOM = nx.DiGraph([(0, 1), (1, 2), (1, 3), (2, 0), (3, 0)])


def town():
    graph = nx.connected_watts_strogatz_graph(24, 2, 0.3, seed=1)
    graph.add_edges_from([(0, 9), (4, 17), (12, 20)])
    for number, (*_, own) in enumerate(graph.edges(data=True)):
        own["minutes"] = 1 + number % 3
    return graph


def mean_wait(route, targets):
    """By following the route from each of its places."""
    once = route[:-1]
    starts = range(len(once))
    return np.mean([(once[i:] + once[:i]).index(node) for i in starts for node in targets])


@pytest.mark.parametrize("kind", [BiasProblem, EdgeProblem])
def test_the_tour_is_a_closed_route_with_the_value_of_its_waits(kind):
    problem = kind("florentine")
    tour = biasopt.rules(problem)["tour"]
    assert tour.route[0] == tour.route[-1]
    assert all(problem.graph.has_edge(*step) for step in itertools.pairwise(tour.route))
    assert tour.value == pytest.approx(mean_wait(tour.route, problem.nodes))
    assert problem.value_of(tour.transitions) == pytest.approx(tour.value)
    assert not tour.allowed


def test_a_tour_of_some_targets_leaves_the_rest_out_and_is_still_a_walk():
    problem = EdgeProblem(nx.path_graph(9), memory=True, targets={2: 1, 5: 1})
    tour = biasopt.rules(problem)["tour"]
    assert (tour.route, tour.value, tour.allowed) == ((2, 3, 4, 5, 4, 3, 2), 2.5, True)
    assert problem.value_of(tour.transitions) == pytest.approx(2.5, rel=1e-6)


def test_a_tour_that_repeats_an_arc_has_its_value_but_is_no_walk():
    problem = EdgeProblem(BROOM, directed=True, memory=True)
    tour = biasopt.rules(problem)["tour"]
    assert (len(tour.route), tour.value, tour.allowed) == (7, (1 + 1 + 2.5 + 2.5) / 4, False)
    assert tour.value < problem.value_of(tour.transitions) == pytest.approx(problem.baseline)


def test_a_floor_rules_the_tour_out():
    assert not biasopt.rules(EdgeProblem(town(), memory=True, floor=0.1))["tour"].allowed


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"objective": "worst", "stay": True},
        {"objective": "kemeny", "weight": "minutes"},
        {"objective": "patrol", "travel_time": "minutes"},
        {"objective": "miss", "within": 75, "travel_time": "minutes"},
        {"objective": "loss", "within": 40},
        {"objective": "idleness", "travel_time": "minutes"},
        {"targets": {3: 1, 11: 2, 20: 1}},
    ],
)
def test_a_search_with_memory_has_the_tour_at_its_second_evaluation(options):
    problem = EdgeProblem(town(), memory=True, **options)
    tour = biasopt.rules(problem)["tour"]
    assert tour.allowed
    assert tour.value < 0.5 * problem.baseline
    result = biasopt.solve(problem, max_evaluations=2)
    assert result.value == pytest.approx(tour.value, rel=1e-4, abs=1e-4)
    assert any("nothing better than a fixed tour" in note for note in result.notes)


@pytest.mark.parametrize("options", [{"objective": "miss"}, {"objective": "loss", "stay": True}])
def test_a_walker_that_strays_from_the_tour_comes_back_in_time(options):
    """The tour takes 4 steps, and the far corner is 5 from it."""
    grid = nx.grid_2d_graph(4, 5)
    targets = {(0, 0): 1, (0, 2): 1}
    problem = EdgeProblem(grid, memory=True, targets=targets, within=4 + 5, **options)
    assert biasopt.solve(problem, max_evaluations=2).value < 1e-5


def test_a_walker_that_comes_back_from_far_still_has_passage_times():
    path = nx.path_graph(120)
    problem = EdgeProblem(path, memory=True, targets={0: 1, 2: 1}, objective="miss", within=250)
    result = biasopt.solve(problem, max_evaluations=2)
    assert result.value < 1e-3
    assert np.isfinite(problem.passage_times(result.beta)).all()


def test_under_a_floor_the_tour_is_blended_in_and_its_lead_is_told():
    problem = EdgeProblem(town(), memory=True, floor=0.1)
    result = biasopt.solve(problem, max_evaluations=2)
    tour = biasopt.rules(problem)["tour"]
    assert tour.value < result.value < 2 * tour.value < problem.baseline
    assert any(
        f"a fixed tour is faster than this answer ({tour.value:.6g}" in n for n in result.notes
    )


def test_no_tour_is_advised_where_the_intruder_always_escapes_it():
    problem = EdgeProblem(nx.cycle_graph(8), memory=True, objective="miss", within=5)
    assert not any("tour" in note for note in biasopt.solve(problem, max_evaluations=20).notes)


def test_the_advice_on_biases_needs_no_kernel_of_the_tour(monkeypatch):
    monkeypatch.setattr(planning, "Parity", None)
    monkeypatch.setattr(planning, "replanned", None)
    notes = biasopt.solve(BiasProblem(town()), max_evaluations=5).notes
    assert any("--rule tour --out NAME.route.csv" in note for note in notes)
