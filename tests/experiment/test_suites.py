"""The suites: their graphs never change, and their best known values are real."""

import hashlib

import networkx as nx
import numpy as np
import pytest

import biasopt

FAMILIES = {"tree", "lattice", "small-world", "hubs", "communities"}
EDGES = {"small": "8768ff6d9f18", "medium": "524f22cf8604", "large": "a1c4dcf6de7d"}


def by_definition(graph, beta):
    """𝒯 from the fundamental matrix, with none of the package's arithmetic."""
    adjacency = nx.to_numpy_array(graph, sorted(graph), weight=None)
    w = adjacency * adjacency.sum(axis=1) ** beta[:, None]
    w /= w.sum(axis=1, keepdims=True)
    pi = np.linalg.solve((np.eye(len(w)) - w + 1).T, np.ones(len(w)))
    return np.mean((np.linalg.inv(np.eye(len(w)) - w + pi).diagonal() - pi) / pi)


@pytest.mark.parametrize("name", ["small", "medium", pytest.param("large", marks=pytest.mark.slow)])
def test_each_best_known_vector_has_its_value(name):
    for problem in biasopt.suite(name).values():
        assert set(problem.best_known_beta) <= set(problem.levels)
        value = by_definition(problem.graph, problem.best_known_beta)
        assert problem.best_known == pytest.approx(value, rel=1e-8)
        assert problem.best_known == pytest.approx(problem(problem.best_known_beta), rel=1e-12)
        assert problem.best_known < problem.baseline


@pytest.mark.parametrize("name", EDGES)
def test_the_graphs_are_those_released(name):
    problems = biasopt.suite(name)
    edges = {label: sorted(map(sorted, each.graph.edges)) for label, each in problems.items()}
    assert hashlib.sha256(repr(edges).encode()).hexdigest()[:12] == EDGES[name]
    assert {label.rpartition("-")[0] for label in problems} == FAMILIES
    assert all(nx.is_tree(each.graph) == ("tree" in label) for label, each in problems.items())


@pytest.mark.parametrize("free", [10, 12, pytest.param(14, marks=pytest.mark.slow)])
def test_exhaustive_proves_the_small_optima(free):
    problems = [each for each in biasopt.suite("small").values() if each.free.sum() == free]
    assert len(problems) == len(FAMILIES)
    for problem in problems:
        proof = biasopt.solve(problem, "exhaustive").best
        assert proof.multiplicity and proof.value == pytest.approx(problem.best_known, rel=1e-12)


def test_an_unknown_suite_is_refused():
    with pytest.raises(biasopt.BiasoptError, match="did you mean 'small'"):
        biasopt.suite("smal")
