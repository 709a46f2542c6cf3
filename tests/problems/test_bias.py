import pickle

import networkx as nx
import numpy as np
import pandas as pd
import plain
import pytest
from hypothesis import given
from scipy import sparse

import biasopt
from biasopt import BiasoptError, BiasoptWarning, BiasProblem

WEIGHTED = nx.karate_club_graph()
KARATE = plain.unweighted(WEIGHTED)
TRIANGLES = nx.disjoint_union(nx.cycle_graph(3), nx.cycle_graph(3))


@given(plain.seeds)
def test_every_quantity_under_every_option(seed):
    graph, options = plain.random_options(seed)
    beta = np.random.default_rng(seed).uniform(-1, 1, len(graph))
    problem, w = BiasProblem(graph, **options), plain.transition_matrix(graph, beta, **options)
    times = plain.passage_times(w)
    pi = 1 / np.diag(times)
    assert problem.transition_matrix(beta).toarray() == pytest.approx(w)
    assert problem.passage_time_matrix(beta) == pytest.approx(times, rel=1e-9)
    assert problem.stationary(beta) == pytest.approx(pi, rel=1e-9)
    assert problem.passage_times(beta) == pytest.approx(pi @ times - 1, rel=1e-9)
    assert problem(beta) == pytest.approx(plain.value(graph, beta, **options), rel=1e-9)


@given(plain.seeds)
def test_a_node_is_free_exactly_where_its_bias_changes_its_row(seed):
    graph, options = plain.random_options(seed)
    low, high = (plain.transition_matrix(graph, [b] * len(graph), **options) for b in (-1, 1))
    changes = abs(low - high).max(axis=1) > 1e-12
    assert BiasProblem(graph, **options).free.tolist() == changes.tolist()


def test_weights_count_only_on_request():
    with pytest.warns(BiasoptWarning, match="weights ignored"):
        assert BiasProblem(WEIGHTED).baseline == pytest.approx(63.916, abs=5e-4)
    assert BiasProblem(WEIGHTED, weight=True).baseline == pytest.approx(77.400, abs=5e-4)
    assert BiasProblem(WEIGHTED, weight=np.True_).baseline == pytest.approx(77.400, abs=5e-4)


@pytest.mark.parametrize("weight", [False, True])
def test_kemeny_against_networkx(weight):
    graph = WEIGHTED if weight else KARATE
    expected = nx.kemeny_constant(graph, weight="weight")
    assert BiasProblem(graph, objective="kemeny", weight=weight)(0) == pytest.approx(expected)


def test_any_labels_and_any_form_of_beta():
    labels = ["a", (1, 2), frozenset({3}), 4.5, 0]
    graph = nx.lollipop_graph(3, 2)
    problem = BiasProblem(nx.relabel_nodes(graph, dict(enumerate(labels))))
    expected = pytest.approx(plain.value(graph, [0, 1, -1, 0, 0]))
    assert list(problem.nodes) == labels
    assert problem({(1, 2): 1, frozenset({3}): -1}) == expected
    assert problem([0, 1, -1, 0, 0]) == expected
    assert problem(np.array([0.0, 0, -1, 1, 0])[::-1]) == expected
    assert problem(0.5) == pytest.approx(plain.value(graph, [0.5] * 5))


@pytest.mark.parametrize(
    "form", [np.asarray, np.ndarray.tolist, sparse.csr_matrix, sparse.coo_array]
)
def test_matrices(form):
    assert BiasProblem(form(nx.to_numpy_array(KARATE))).baseline == pytest.approx(63.91602284526533)


def test_clean_up_is_announced():
    with pytest.warns(BiasoptWarning, match="1 self-loop dropped; 1 repeated edge merged"):
        assert BiasProblem(nx.MultiGraph(["aa", "ab", "ab", "bc"]))(0) == pytest.approx(11 / 6)
    with pytest.warns(BiasoptWarning, match="directions of 2 edges ignored"):
        assert BiasProblem(nx.DiGraph(["ab", "bc"]))(0) == pytest.approx(11 / 6)
    with pytest.warns(BiasoptWarning, match="3 nodes outside"):
        assert BiasProblem(TRIANGLES, largest_component=True)(0) == pytest.approx(4 / 3)


def test_reading_and_clean_up_share_one_warning(tmp_path):
    (tmp_path / "edges.txt").write_text("a a\na b\nb c\nd e\n")
    with pytest.warns(BiasoptWarning, match="self-loop.*2 nodes outside") as caught:
        BiasProblem(tmp_path / "edges.txt", largest_component=True)
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(
    ("graph", "options", "cause"),
    [
        (nx.Graph(), {}, "no node"),
        (nx.empty_graph(1), {}, "only one node"),
        (TRIANGLES, {}, "2 components.*--largest-component"),
        (nx.DiGraph(["ab", "ba", "bc"]), {"directed": True}, "2 strongly connected"),
        (np.array([[0, np.nan], [1, 0]]), {}, "NaN"),
        (np.ones((2, 3)), {}, "square"),
        (np.array([[0, -1], [-1, 0]]), {"weight": True}, "negative"),
        (nx.path_graph(3), {"weight": True}, "no weights"),
        (KARATE, {"levels": []}, "non-empty"),
        (KARATE, {"levels": [0, np.inf]}, "finite"),
        (KARATE, {"interval": (1, -1)}, "low first"),
        (KARATE, {"interval": (0, 1), "levels": (0, 1)}, "not both"),
        (np.array([[0, 1e308], [1e308, 0]]), {"weight": True}, "above 1e300"),
        (KARATE, {"targets": [0, 33]}, "mapping like {0: 1}"),
        (KARATE, {"targets": {0, 33}}, "mapping like {0: 1}"),
        (KARATE, {"bias_by": KARATE.degree}, "mapping like {0: 1}"),
        (KARATE, {"pinned": {99: 1}}, "unknown node 99"),
        (KARATE, {"max_changes": -1}, "whole number"),
        (KARATE, {"max_changes": 2, "levels": (-1, 1)}, "0 must be allowed"),
        (KARATE, {"max_changes": 1, "pinned": {0: 1, 1: 1}}, "more nodes are pinned"),
        (KARATE, {"bias_by": "clib"}, "did you mean 'club'"),
        (KARATE, {"bias_by": "club"}, "real numbers"),
        (KARATE, {"bias_by": {0: 1}}, "node 1 has none"),
        (KARATE, {"targets": {0: -1}}, "negative"),
        (KARATE, {"targets": {0: 0}}, "target weight"),
        (KARATE, {"objective": "kemeny", "targets": {0: 1}}, "no targets"),
        (KARATE, {"objective": "kemeni"}, "did you mean 'kemeny'"),
    ],
)
def test_bad_problems_are_refused_with_the_cause(graph, options, cause):
    with pytest.raises(BiasoptError, match=cause):
        BiasProblem(graph, **options)


@pytest.mark.parametrize(
    ("beta", "cause"),
    [
        ([0, 1], "2 values for 34 nodes"),
        (np.nan, "NaN"),
        (np.r_[np.zeros(11), np.nan, np.zeros(22)], "NaN"),  # At a leaf, whose β has no effect.
        ({"0": 1}, "unknown node '0'"),
        ("high", "real numbers"),
        (set(range(34)), "real numbers"),  # A set has no order.
        (np.zeros((34, 1)), "flat"),
    ],
)
def test_bad_beta_is_refused_with_the_cause(beta, cause):
    with pytest.raises(BiasoptError, match=cause):
        BiasProblem(KARATE)(beta)


@pytest.mark.parametrize("option", ["levels", "free", "pinned", "max_changes", "targets"])
def test_an_option_cannot_be_changed_to_no_effect(option):
    with pytest.raises(AttributeError, match="new BiasProblem"):
        setattr(BiasProblem(KARATE), option, None)


def test_probabilities_are_never_nan():
    with pytest.raises(BiasoptError, match="nearer to 0"):
        BiasProblem(KARATE).transition_matrix(1e308)


def test_row_numbers_are_not_taken_for_nodes():
    graph = nx.Graph([(3, 1), (1, 0), (0, 2), (2, 1)])
    problem = BiasProblem(graph)
    result = biasopt.solve(problem)
    table = result.node_table()
    with pytest.raises(BiasoptError, match="row numbers"):
        problem(table["beta"])
    with pytest.raises(BiasoptError, match="row numbers"):
        BiasProblem(graph, bias_by=table["degree"])
    assert problem(table["beta"].to_numpy()) == result.value
    assert problem(table.set_index("node")["beta"].sort_index()) == result.value
    assert BiasProblem(KARATE)(pd.Series([1.0] * 34)) == BiasProblem(KARATE)(1)


def test_optional_members_of_a_problem_in_any_form():
    class Own:
        nodes, levels, free, pinned = "abc", frozenset({1, 0}), None, pd.Series({"a": 1, "b": 1})

        def __call__(self, vector):
            return vector.sum()

    assert biasopt.solve(Own()).beta.tolist() == [1, 1, 0]


def test_strength_without_weights_is_announced():
    with pytest.warns(BiasoptWarning, match="strength is just the degree"):
        assert BiasProblem(KARATE, bias_by="strength")(1) == BiasProblem(KARATE)(1)


def test_a_problem_is_apart_from_its_graph_and_can_be_pickled():
    graph = KARATE.copy()
    problem = BiasProblem(graph)
    graph.clear()
    assert problem(1) == pickle.loads(pickle.dumps(problem))(1) == BiasProblem(KARATE)(1)


def test_every_public_name_loads():
    assert [getattr(biasopt, name).__name__ for name in biasopt.__all__] == biasopt.__all__
