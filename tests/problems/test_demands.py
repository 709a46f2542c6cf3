"""Demands at the edge of what can be met, and on networks whose two directions differ."""

import dense_walks as dense
import networkx as nx
import numpy as np
import pytest

from biasopt import BiasoptError, EdgeProblem


def assert_visits(problem, visits):
    logits = np.random.default_rng(0).normal(0, 2, len(problem.arcs)).clip(*problem.interval)
    w = problem.transition_matrix(logits).toarray()
    assert dense.stationary(w) == pytest.approx(np.divide(visits, np.sum(visits)), rel=1e-8)


@pytest.mark.parametrize("reversible", [False, True])
def test_visits_that_miss_by_a_millionth_are_refused(reversible):
    """The centre of a star has half of all steps, unless the walker may stay."""
    assert_visits(EdgeProblem(nx.star_graph(3), reversible, [3, 1, 1, 1]), [3, 1, 1, 1])
    with pytest.raises(BiasoptError, match="visits"):
        EdgeProblem(nx.star_graph(3), reversible, [3 + 3e-6, 1, 1, 1])


def test_a_floor_that_is_a_little_too_high_is_refused():
    """With even visits, three leaves bring the centre three times the floor."""
    options = {"graph": nx.star_graph(3), "visits": "uniform", "stay": True}
    assert_visits(EdgeProblem(floor=0.333, **options), [1] * 4)
    with pytest.raises(BiasoptError, match="floor"):
        EdgeProblem(floor=0.334, **options)


def test_visits_near_those_of_the_unbiased_walk_are_not_taken_for_them():
    visits = [3.003, 1, 1, 1]
    problem = EdgeProblem(nx.star_graph(3), visits=visits, stay=True)
    assert dense.stationary(problem.transition_matrix({}).toarray())[0] == pytest.approx(
        3.003 / 6.003, rel=1e-9
    )


def test_an_irreversible_unbiased_walk_keeps_its_own_value_as_the_baseline():
    graph = nx.complete_graph(4, nx.DiGraph)
    nx.set_edge_attributes(graph, {(a, b): 1 + (b - a) % 4 for a, b in graph.edges}, "weight")
    problem = EdgeProblem(graph, reversible=True, directed=True, weight=True)
    assert problem.baseline == pytest.approx(dense.value(dense.unbiased(graph, "weight")))


def test_a_floor_that_no_reversible_walk_keeps_is_refused():
    ring = nx.cycle_graph(4).to_directed()
    nx.set_edge_attributes(ring, {(a, b): (b - a) % 4 for a, b in ring.edges}, "weight")
    options = {"reversible": True, "directed": True, "weight": True}
    # Flows are equal both ways, so each move has 1/2, and the floor asks up to 3/4 of itself.
    assert EdgeProblem(ring, floor=0.6, **options).transition_matrix(0).data == pytest.approx(0.5)
    with pytest.raises(BiasoptError, match="floor"):
        EdgeProblem(ring, floor=0.7, **options)
    ring.add_edge(0, 2, weight=1)
    with pytest.raises(BiasoptError, match="floor"):
        EdgeProblem(ring, floor=0.01, **options)
