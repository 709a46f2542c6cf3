"""The paper's Networks 9 and 10, against its Table 1 and the dense formulas."""

import itertools

import networkx as nx
import numpy as np
import pytest

import biasopt


@pytest.mark.parametrize(
    ("name", "nodes", "edges", "published", "exact"),
    [("paper-9", 9, 13, 11.3864, 11.386447), ("paper-10", 10, 21, 13.5057, 13.505694)],
)
def test_size_and_unbiased_time_are_the_published_ones(
    plain_times, name, nodes, edges, published, exact
):
    graph = biasopt.read_network(name)
    assert (len(graph), len(graph.edges)) == (nodes, edges)
    plain = plain_times(graph, 0).mean()
    assert (round(plain, 4), round(plain, 6)) == (published, exact)
    assert biasopt.BiasProblem(name).baseline == pytest.approx(plain, rel=1e-12)


def least_time(graph):
    """The least 𝒯 of all 3ᴺ vectors, by their fundamental matrices: τ_j = (Z_jj − π_j) / π_j."""
    adjacency, n = nx.to_numpy_array(graph), len(graph)
    vectors = np.array(list(itertools.product((-1, 0, 1), repeat=n)))
    walks = adjacency * adjacency.sum(axis=1) ** vectors[:, :, None]
    walks /= walks.sum(axis=2, keepdims=True)
    pi = np.linalg.inv(np.eye(n) - walks + 1).sum(axis=1)
    fundamental = np.linalg.inv(np.eye(n) - walks + pi[:, None, :])
    return (fundamental.diagonal(axis1=1, axis2=2) / pi - 1).mean(axis=1).min()


@pytest.mark.slow
@pytest.mark.parametrize(("name", "optimum"), [("paper-9", 10.3992), ("paper-10", 11.3933)])
def test_the_optimum(name, optimum):
    plain = least_time(biasopt.read_network(name))
    assert round(plain, 4) == optimum
    assert biasopt.solve(biasopt.BiasProblem(name), "exhaustive").value == pytest.approx(plain)


def test_a_file_of_that_name_comes_first_and_a_folder_of_results_does_not(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "paper-9").write_text("a b\nb c")
    (tmp_path / "paper-10").mkdir()
    assert list(biasopt.read_network("paper-9")) == ["a", "b", "c"]
    assert len(biasopt.read_network("paper-10")) == 10
