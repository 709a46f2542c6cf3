"""The code in a report poses the very problem of the store, and needs no file for that."""

import networkx as nx
import pytest

from biasopt import BiasProblem, EdgeProblem
from biasopt._problems.analysis.walks import walks_of
from biasopt._report.posing import posing_lines

NODES = ["it's", ("a", 1), 2.5, 7, '"""\n\\']
SOME = dict(zip(NODES[:2], (1.5, 4), strict=True))
EACH = dict(zip(NODES, (9, 8, 9, 7, 11), strict=True))


def network(kind=nx.Graph):
    graph = kind()
    graph.add_nodes_from(reversed(NODES))
    for i, (a, b) in enumerate(nx.DiGraph(nx.house_graph()).edges):
        graph.add_edge(NODES[a], NODES[b], flow=1 + i / 3, minutes=1 + i % 2)
    return graph


def with_a_slow_stay():
    graph = network()
    graph.add_edge(7, 7, flow=1, minutes=3)
    return graph


@pytest.mark.filterwarnings("ignore::biasopt.BiasoptWarning")
@pytest.mark.parametrize(
    ("kind", "graph", "options"),
    [
        (BiasProblem, network(), {"levels": (-2, 0.5), "pinned": {7: 3}, "targets": SOME}),
        (BiasProblem, network(), {"interval": (-1, 2), "bias_by": EACH, "engine": "estimate"}),
        (BiasProblem, network(), {"max_changes": 0, "objective": "kemeny", "engine": "exact"}),
        (BiasProblem, network(), {"weight": "flow", "bias_by": "strength", "objective": "worst"}),
        (BiasProblem, network(nx.DiGraph), {"directed": True, "travel_time": "minutes"}),
        (EdgeProblem, network(), {"reversible": True, "visits": "uniform", "stay": True}),
        (EdgeProblem, network(), {"visits": EACH, "stay": True, "floor": 0.1}),
        (EdgeProblem, network(), {"memory": True, "objective": "miss", "within": 6}),
        (EdgeProblem, network(), {"objective": "loss", "within": EACH, "targets": SOME}),
        (
            EdgeProblem,
            with_a_slow_stay(),
            {"stay": True, "weight": "flow", "travel_time": "minutes", "objective": "idleness"},
        ),
        (
            EdgeProblem,
            network(),
            {"travel_time": "minutes", "objective": "miss:round_up=0.5", "within": 9.7},
        ),
    ],
)
def test_the_code_poses_the_same_problem(kind, graph, options):
    problem, made = kind(graph, name="a 'name'", **options), {}
    exec("\n".join(posing_lines(walks_of(problem))), made)
    again = made["problem"]
    assert type(again) is kind and again.identity() == problem.identity()
    assert (again.name, again.time_unit, again.engine) == (
        problem.name,
        problem.time_unit,
        problem.engine,
    )
