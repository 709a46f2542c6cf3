"""Where the nodes of a map are drawn."""

import networkx as nx
import numpy as np
import pytest

import biasopt
from biasopt import plots
from biasopt._problems.analysis.walks import walks_of
from biasopt.plots._layout import layout


def problem(names, points):
    graph = nx.path_graph(len(points))
    for node, point in enumerate(points):
        graph.nodes[node].update(zip(names, point, strict=False))
    return biasopt.BiasProblem(graph)


def places(problem):
    return layout(walks_of(problem))[0]


@pytest.mark.parametrize(
    ("names", "points", "shape"),
    [
        (("lon", "lat"), [(10, 59), (14, 61)], 1),
        (("lon", "lat"), [(178, -59), (-178, -61)], 1),
        ("xy", [(10.25, 59.9), (10.65, 60.1)], 1),
        ("xy", [(10, 59), (14, 61)], 2),
        ("xy", [(1000.25, 599.9), (1000.65, 600.1)], 2),
    ],
)
def test_a_degree_of_longitude_is_half_as_long_at_60_degrees(names, points, shape):
    width, height = np.ptp(places(problem(names, points)), axis=0)
    assert width / height == pytest.approx(shape)


def test_nodes_without_a_place_lie_among_their_neighbours():
    made = problem("xy", [(0, 0), (), (8, 4), (9, 0), ()])
    found = places(made)
    assert found[[0, 2, 3]].tolist() == [[0, 0], [8, 4], [9, 0]]
    assert 0 < np.hypot(*(found[1] - (4, 2))) < 1 and 0 < np.hypot(*(found[4] - (9, 0))) < 1
    assert made.graph.nodes[1] == {}


def test_a_store_keeps_the_map_and_its_runs_do_not_depend_on_it(tmp_path):
    made = problem(("lon", "lat"), [(10, 59), (), (14, 61), (12, 60)])
    options = {"solver": "paper-sa", "max_evaluations": 5, "store": tmp_path / "runs.journal"}
    biasopt.solve(made, **options)
    assert biasopt.solve(problem("xy", [()] * 4), **options).reused == 1
    [stored] = biasopt.ResultStore(options["store"]).results()
    assert places(stored.problem) == pytest.approx(places(made))


@pytest.mark.slow
def test_the_overview_of_a_weighted_worst_gives_the_plain_wait():
    problem = biasopt.BiasProblem("karate", objective="worst", targets={0: 5, 16: 1})
    figure = plots.overview(biasopt.solve(problem, max_evaluations=20))
    assert "largest mean wait" in figure.get_suptitle() and "133.378" in figure.get_suptitle()
    assert "worst mean wait in steps × relative weight" in [ax.get_ylabel() for ax in figure.axes]
