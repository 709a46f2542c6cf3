"""A matrix that a user hands in is scored as the walk that it stands for."""

import copy
import pickle

import dense_walks
import networkx as nx
import numpy as np
import pytest

import biasopt
from biasopt import BiasoptError, EdgeProblem

COPIES = {
    "copy": lambda w: w.copy(),
    "deepcopy": copy.deepcopy,
    "pickle": lambda w: pickle.loads(pickle.dumps(w)),
    "single precision": lambda w: w.astype(np.float32),
    "there and back": lambda w: w.tolil().copy().tocoo().tocsr(),
    "pickled dok": lambda w: pickle.loads(pickle.dumps(w.todok())),
    **{
        name: lambda w, name=name: w.asformat(name, copy=True)
        for name in ("bsr", "coo", "csc", "csr", "dia", "dok", "lil")
    },
}


@pytest.fixture(scope="module")
def remembering():
    problem = EdgeProblem(nx.wheel_graph(6), memory=True)
    return problem, np.random.default_rng(0).normal(size=len(problem.arcs))


@pytest.mark.parametrize("how", COPIES)
def test_an_unchanged_copy_keeps_the_turns(remembering, how):
    problem, logits = remembering
    w = problem.transition_matrix(logits)
    assert dense_walks.value(w.toarray()) != pytest.approx(problem(logits), rel=1e-3)
    assert problem.value_of(COPIES[how](w)) == pytest.approx(problem(logits))


@pytest.mark.parametrize("how", ["in place", "copy", "deepcopy", "pickle", "csc", "dok", "lil"])
def test_an_edited_matrix_is_scored_as_it_stands(remembering, how):
    problem, logits = remembering
    w = problem.transition_matrix(logits)
    edited = w if how == "in place" else COPIES[how](w)
    edited[0, 1], edited[0, 2] = edited[0, 2], edited[0, 1]
    plain = dense_walks.value(edited.toarray())
    assert problem.value_of(edited) == pytest.approx(plain)
    assert problem.value_of(edited.copy()) == pytest.approx(plain)
    if edited is not w:
        assert problem.value_of(w) == pytest.approx(problem(logits))


def test_walkers_and_files_follow_the_same_rule(remembering, tmp_path):
    problem, logits = remembering
    w, path = problem.transition_matrix(logits).tolil(), tmp_path / "w.turns.csv"
    for edits in (False, True):
        if edits:
            w[0, 1], w[0, 2] = w[0, 2], w[0, 1]
        value = pytest.approx(dense_walks.value(w.toarray()) if edits else problem(logits))
        assert biasopt.simulate(problem, transitions=w, walkers=5).exact == value
        biasopt.write_walk(problem, path, transitions=w)
        assert problem.value_of(biasopt.read_walk(path, problem)) == value


def test_the_time_of_a_stay_counts_only_in_a_walk_that_stays():
    graph = nx.Graph()
    graph.add_weighted_edges_from([(0, 1, 1), (1, 2, 2), (2, 0, 1), (0, 0, 0.5)], "t")
    with pytest.warns(biasopt.BiasoptWarning, match="self-loop"):
        problem = EdgeProblem(graph, travel_time="t", objective="miss", within=4)
    assert problem.value_of([[0, 1, 0], [0, 0, 1], [1, 0, 0]]) == 0  # A round takes 4.
    with pytest.raises(BiasoptError, match=r"from 0 to 0 takes 0\.5"):
        problem.value_of([[0.5, 0.5, 0], [0, 0, 1], [1, 0, 0]])


def test_an_objective_that_cannot_take_stays_does_not_fail_after_the_search():
    def never_waiting(walk):
        assert not walk.transition_matrix.diagonal().any()
        return walk.passage_times.mean()

    problem = biasopt.BiasProblem("florentine", objective=never_waiting)
    assert str(biasopt.solve(problem, max_evaluations=30)).startswith("Result(")
    rules = biasopt.rules(problem)
    assert np.isnan(rules["metropolis"].value) and rules["min-degree"].value > 0
