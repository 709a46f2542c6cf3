"""An answer says which nodes it abandons, and its advice works when it is followed."""

import dense_walks
import networkx as nx
import numpy as np
import pytest

import biasopt
from biasopt import BiasProblem, EdgeProblem
from biasopt._problems.analysis.abandoning import abandoned_by

LADDER = nx.circular_ladder_graph(8)
LADDER.add_edges_from([(0, 2), (0, 10)])
FLORENTINE = nx.convert_node_labels_to_integers(nx.florentine_families_graph())
HEIGHTS = {node: 0.2**far for node, far in nx.shortest_path_length(LADDER, 0).items()}


def at_home(walk):
    return -walk.stationary[0]


def answer(kind, options):
    result = biasopt.solve(kind(**{"graph": LADDER} | options), max_evaluations=150)
    return result, abandoned_by(result.problem, result.beta)


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        (EdgeProblem, {"graph": FLORENTINE, "objective": "kemeny"}),
        (BiasProblem, {"targets": {0: 1}, "bias_by": HEIGHTS}),
        *(
            pytest.param(*case, marks=pytest.mark.slow)
            for case in [
                (
                    EdgeProblem,
                    {"graph": FLORENTINE, "objective": "patrol"},
                ),
                (EdgeProblem, {"targets": {0: 1}, "floor": 0.01}),
                (EdgeProblem, {"targets": {0: 1}, "reversible": True}),
                (EdgeProblem, {"objective": "worst", "targets": {0: 1}, "memory": True}),
                (EdgeProblem, {"objective": "miss", "within": 6, "targets": {0: 1}, "floor": 0.01}),
                (EdgeProblem, {"targets": {0: 1}}),
                (BiasProblem, {"objective": at_home, "bias_by": HEIGHTS}),
                (BiasProblem, {"bias_by": HEIGHTS, "levels": (2, 3)}),
                (BiasProblem, {"bias_by": HEIGHTS, "pinned": dict.fromkeys(range(15), 3)}),
                (BiasProblem, {"bias_by": HEIGHTS, "targets": {0: 1}, "engine": "estimate"}),
            ]
        ),
    ],
)
def test_the_count_is_right_and_the_remedy_works(kind, options):
    result, abandoned = answer(kind, options)
    graph = options.get("graph", LADDER)
    assert f"abandons {len(abandoned.nodes)} of {len(graph)} nodes" in " ".join(result.notes)
    unbiased = dense_walks.unbiased(graph)
    pi = dense_walks.stationary(unbiased)
    longest = (pi @ dense_walks.passage_matrix(unbiased) - 1).max()
    slow = result.problem.passage_times(result.beta) > 10 * longest
    rare = result.problem.stationary(result.beta) < pi / 10
    assert abandoned.nodes == tuple(np.array(graph.nodes)[slow & rare])

    remedy = abandoned.remedy
    kept = {name: value for name, value in options.items() if name not in remedy.leave_out}
    mended, left = answer(kind, kept | remedy.give)
    assert not left.nodes
    assert mended.problem.passage_times(mended.beta).max() < 3 * longest


@pytest.mark.parametrize(
    "problem",
    [
        lambda: EdgeProblem(nx.lollipop_graph(12, 6)),  # Its clique loses most of its visits.
        lambda: EdgeProblem(nx.wheel_graph(30)),  # Its hub takes many times as long to find.
        lambda: EdgeProblem(nx.path_graph(4), visits=[1, 1, 1, 1e-6], stay=True),
        lambda: BiasProblem("karate", targets={16: 1}),
    ],
)
def test_an_ordinary_answer_abandons_nothing(problem):
    result = biasopt.solve(problem(), max_evaluations=100)
    assert abandoned_by(result.problem, result.beta).nodes == ()
    assert "abandons" not in str(result)
