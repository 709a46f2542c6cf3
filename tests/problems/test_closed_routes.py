"""Values of closed routes, by hand. `test_combinations` holds them to dense formulas."""

import math

import networkx as nx
import pytest

from biasopt import BiasoptError, BiasoptWarning, BiasProblem, EdgeProblem

PATH = nx.path_graph("abcd")


def test_the_last_node_need_not_repeat_the_first():
    problem = BiasProblem(PATH)
    # The ends have one gap of 6 steps, and the others gaps of 2 and 4.
    expected = (2 * 30 + 2 * (2 + 12)) / 12 / 4
    assert problem.value_of_route(list("abcdcb")) == pytest.approx(expected)
    assert problem.value_of_route(iter("abcdcba")) == pytest.approx(expected)


def test_a_long_route_needs_no_solve():
    ring = BiasProblem(nx.cycle_graph(400), engine="estimate")
    assert ring.value_of_route(list(range(400)) * 100) == pytest.approx(399 / 2, 1e-12)


@pytest.mark.parametrize(("within", "value"), [(5, 1), (6, 0)])
def test_an_intruder_is_missed_if_a_gap_outlasts_the_deadline(within, value):
    problem = EdgeProblem(PATH, objective="miss", within=within)
    assert problem.value_of_route(list("abcdcb")) == value


@pytest.mark.parametrize("objective", ["passage-time", "worst", "kemeny", lambda walk: 1.0])
def test_a_target_that_is_never_visited_is_named(objective):
    with pytest.warns(BiasoptWarning, match="never visits 2 targets: 'c', 'd'"):
        assert BiasProblem(PATH, objective=objective).value_of_route(["a", "b"]) == math.inf


def test_other_nodes_may_be_left_out():
    def value(objective):
        return BiasProblem(PATH, targets={"a": 1}, objective=objective).value_of_route(["a", "b"])

    assert value("passage-time") == value("worst") == 0.5
    with pytest.raises(BiasoptError, match="never visits node 'c'"):
        value(lambda walk: walk.targets @ walk.passage_times)


@pytest.mark.parametrize(
    ("route", "message"),
    [
        (list("abdcb"), "row 3 of the route: the step from 'b' to 'd' needs an edge"),
        (list("abca"), "row 4 of the route: the step from 'c' to 'a' needs an edge"),
        (list("abcd"), "row 4 of the route: the route does not close"),
        (list("abx"), "row 3 of the route: unknown node 'x'"),
        (["a"], "at least two nodes"),
        ("abcdcb", "a list of nodes"),
    ],
)
def test_a_fault_is_named_with_its_row(route, message):
    with pytest.raises(BiasoptError, match=message):
        BiasProblem(PATH).value_of_route(route)


def test_a_subclass_with_a_value_of_its_own_has_none_for_a_route():
    class Penalised(BiasProblem):
        def __call__(self, beta):
            return super().__call__(beta) + 1

    with pytest.raises(BiasoptError, match="no value for a route"):
        Penalised(PATH).value_of_route(list("abcdcb"))
