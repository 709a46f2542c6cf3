import itertools

import networkx as nx
import numpy as np
import pytest

from biasopt import BiasoptError, BiasProblem, Interrupted, change_curve


def test_the_curve_of_a_small_graph_is_the_best_of_all_vectors(dense):
    graph = nx.Graph([(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (3, 5), (1, 5)])
    values = {b: dense(graph, b)[2].mean() for b in itertools.product((-1, 0, 1), repeat=6)}
    curve = change_curve(BiasProblem(graph), range(5))
    best = [min(v for b, v in values.items() if np.count_nonzero(b) <= k) for k in range(5)]
    assert curve["value"].tolist() == pytest.approx(best)
    assert [values[tuple(b.get(n, 0) for n in graph)] for b in curve["beta"]] == pytest.approx(best)
    assert curve["improvement_percent"].tolist() == pytest.approx(
        100 - np.divide(best, best[0] / 100)
    )


def test_a_poor_search_still_gives_a_curve_that_never_falls():
    curve = change_curve(BiasProblem("karate"), solver="paper-sa", max_evaluations=4)
    assert curve["max_changes"].tolist() == [0, 1, 2, 3, 5, 10, 20, 32]
    assert curve["improvement_percent"].is_monotonic_increasing
    assert (curve["changes"] <= curve["max_changes"]).all()


def test_pins_count_as_changes():
    problem = BiasProblem("florentine", pinned={"Medici": -1, "Albizzi": 1}, max_changes=4)
    curve = change_curve(problem)
    assert curve["max_changes"].tolist() == [2, 3, 4] and problem.max_changes == 4
    assert all(beta["Medici"] == -1 for beta in curve["beta"])
    with pytest.raises(BiasoptError, match="not both"):
        change_curve(problem, [3])


def test_ctrl_c_keeps_the_points_so_far():
    def progress(done, total):
        if done > total / 2:
            raise KeyboardInterrupt

    with pytest.raises(Interrupted) as stop:
        change_curve(BiasProblem("florentine"), range(4), progress=progress)
    assert [result.problem.max_changes for result in stop.value.results][:2] == [0, 1]
