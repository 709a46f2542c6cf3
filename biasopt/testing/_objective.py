"""The tests that an objective should pass, for the authors of objectives."""

from collections.abc import Callable
from typing import Any

import networkx as nx
import pytest

from biasopt._core.space import Problem
from biasopt._problems.bias_problem import BiasProblem
from biasopt._problems.edge_problem import EdgeProblem
from biasopt.testing import _checks as checks

Objective = Callable[[Any], float]


class ObjectiveSuite:
    """The tests that an objective should pass, for pytest to run on yours.

    Subclass it in a test file, and give it a fixture called ``objective``, which returns your
    function or object. It is tried on a small network, with biases and with a probability for each
    edge. The tests of a gradient and of an identity are skipped where it has none.

    Examples
    --------
    >>> import biasopt, pytest
    >>> class TestMine(biasopt.testing.ObjectiveSuite):
    ...     @pytest.fixture
    ...     def objective(self):
    ...         return lambda walk: walk.passage_times.std()
    """

    def test_values_are_numbers(self, objective: Objective) -> None:
        for pose in _POSES:
            checks.check_values(objective, pose)

    def test_is_pure(self, objective: Objective) -> None:
        for pose in _POSES:
            checks.check_purity(objective, pose)

    def test_gradient_agrees_with_differences(self, objective: Objective) -> None:
        for pose in _POSES:
            checks.check_gradient(_having("gradient", objective), pose)

    def test_has_a_steady_identity(self, objective: Objective) -> None:
        checks.check_steady_identity(_having("identity", objective), _with_biases)

    def test_identity_leaves_nothing_out(self, objective: Objective) -> None:
        checks.check_whole_identity(_having("identity", objective), _with_biases)

    def test_survives_pickling(self, objective: Objective) -> None:
        checks.check_pickling(objective, _with_biases)


def _with_biases(objective: Objective) -> Problem:
    return BiasProblem("krackhardt-kite", objective=objective)


def _with_edges(objective: Objective) -> Problem:
    """Pose it with one-way edges, weights and unequal targets, which show a transposed gradient."""
    graph = nx.DiGraph(nx.krackhardt_kite_graph())
    graph.remove_edges_from([(0, 1), (3, 5)])
    nx.set_edge_attributes(graph, {(a, b): 1 + (a + 2 * b) % 3 for a, b in graph.edges}, "load")
    targets = {node: 1.0 + node % 4 for node in graph}
    return EdgeProblem(graph, directed=True, weight="load", targets=targets, objective=objective)


_POSES = (_with_biases, _with_edges)


def _having(method: str, objective: Objective) -> Objective:
    if not callable(getattr(objective, method, None)):
        pytest.skip(f"it has no method {method}")
    return objective
