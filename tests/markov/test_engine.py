import tracemalloc

import networkx as nx
import numpy as np
import plain
import pytest
from hypothesis import assume, given, settings

from biasopt import BiasoptError, BiasProblem
from biasopt._base import memory
from biasopt._markov import spectral
from biasopt._markov.direct.chain import ExactChain
from biasopt._markov.direct.gradient import arc_gradient

KARATE = plain.unweighted(nx.karate_club_graph())


@pytest.mark.parametrize(
    ("graph", "expected"),
    [
        (nx.path_graph(2), 1 / 2),
        (nx.path_graph(3), 11 / 6),
        (nx.cycle_graph(3), 4 / 3),
        (nx.cycle_graph(4), 5 / 2),
        (nx.cycle_graph(5000), (5000**2 - 1) / 6),
        (nx.complete_graph(150), 149**2 / 150),
        (KARATE, 63.91602284526533),
        (nx.florentine_families_graph(), 29.434933774834445),
    ],
)
def test_known_unbiased_values(graph, expected):
    assert BiasProblem(graph).baseline == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize(
    ("beta", "expected"),
    [
        (5, 624069.49701652),
        (10, 3864773925598.6),
        (20, 4.0095896815381e26),
        (-10, 95118327.310853),
        (-20, 4.6474388049245e15),
    ],
)
def test_strong_biases_keep_their_digits(beta, expected):
    assert BiasProblem(KARATE)(beta) == pytest.approx(expected, rel=1e-12)


def test_an_ill_conditioned_walk_inside_the_usual_levels():
    graph, beta = plain.caterpillar()
    assert BiasProblem(graph)(beta) == pytest.approx(252580754707.25, rel=1e-12)


@given(plain.seeds)
def test_agrees_with_the_eigenvector_formula(seed):
    graph = plain.unweighted(plain.random_graph(seed, most=60))
    beta = np.random.default_rng(seed).uniform(-1, 1, len(graph))
    w = spectral.transition_matrix(nx.to_numpy_array(graph, weight=None), beta)
    assume(np.linalg.cond(np.linalg.eig(w)[1]) < 1e6)  # The formula needs a basis of eigenvectors.
    assert BiasProblem(graph)(beta) == pytest.approx(spectral.global_time(w), rel=1e-7)


@settings(max_examples=25)
@given(plain.seeds)
def test_every_node_agrees_with_long_arithmetic_under_wild_biases(seed):
    graph = plain.unweighted(plain.random_graph(seed, most=12, directed=seed % 2 == 0))
    beta = np.random.default_rng(seed).integers(-25, 26, len(graph))
    tau = plain.long_passage_times(graph, beta)
    problem = BiasProblem(graph, directed=graph.is_directed())
    assert problem.passage_times(beta) == pytest.approx(tau, rel=1e-11, abs=0)


@pytest.mark.parametrize(
    "graph",
    [
        nx.barabasi_albert_graph(500, 5, seed=1),
        nx.grid_2d_graph(20, 25),
        nx.gnp_random_graph(200, 0.5, seed=1),
        nx.star_graph(400),
        nx.complete_bipartite_graph(3, 300),
        nx.ring_of_cliques(12, 30),
    ],
    ids=["hubs", "lattice", "dense", "star", "twins", "cliques"],
)
def test_sparse_pivots_and_dense_core_together(graph):
    n = len(graph)
    beta = np.random.default_rng(0).integers(-1, 2, n)
    g = np.linalg.inv(np.eye(n) - plain.transition_matrix(graph, beta) + 1 / n)
    pi = g.mean(axis=0)
    assert BiasProblem(graph).passage_times(beta) == pytest.approx((np.diag(g) - pi @ g) / pi, 1e-9)


@pytest.mark.parametrize("beta", [300, -600, 1e6, 1e308])
def test_past_the_range_of_a_double_is_an_error(beta):
    problem = BiasProblem(KARATE)
    for method in (problem, problem.gradient, problem.passage_times, problem.passage_time_matrix):
        with pytest.raises(BiasoptError, match="range of a double"):
            method(beta)


@pytest.mark.parametrize("own", [None, np.full(34, 1 / 34)], ids=["kemeny", "uniform"])
def test_a_gradient_takes_other_targets_than_the_chains_own(own):
    chain, rng = (
        ExactChain(nx.to_scipy_sparse_array(nx.karate_club_graph()), own),
        np.random.default_rng(0),
    )
    w, other = rng.uniform(0.5, 1, (2, len(chain.tail)))
    w, other = (each / np.bincount(chain.tail, each)[chain.tail] for each in (w, other))
    targets, step = rng.dirichlet(np.ones(34)), 1e-6 * (other - w)
    rise = targets @ (chain.state(w + step).tau - chain.state(w - step).tau) / 2
    found = arc_gradient(chain, chain.state(w), targets=targets) @ step
    assert found / rise == pytest.approx(1, rel=1e-6)


def test_the_sparse_path_makes_no_square_array():
    grid = nx.to_scipy_sparse_array(nx.grid_2d_graph(10, 1000))
    BiasProblem(KARATE).gradient(0)
    tracemalloc.start()
    BiasProblem(grid).gradient(0.5)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10_000**2 / 2


@pytest.mark.slow
def test_what_cannot_fit_is_refused(monkeypatch):
    monkeypatch.setattr(memory, "available_memory", lambda: 60_000_000)
    graph = nx.random_regular_graph(8, 10_000, seed=1)
    with pytest.raises(BiasoptError, match=r"10,000 nodes needs at least .* GB.*--engine estimate"):
        BiasProblem(graph, engine="exact")(0)
    with pytest.warns(UserWarning, match="does not fit in memory, so values are estimates"):
        value = BiasProblem(graph)(0)
    # On a random d-regular graph, τ tends to N (d − 1)/(d − 2).
    assert value == pytest.approx(10_000 * 7 / 6, rel=0.005) and value.standard_error > 0


@pytest.mark.slow
def test_a_large_real_network_against_a_dense_inverse(networks):
    problem = BiasProblem(networks / "power.graph")
    n = len(problem.nodes)
    g = np.linalg.inv(np.eye(n) - plain.transition_matrix(problem.graph, np.zeros(n)) + 1 / n)
    pi = g.mean(axis=0)
    assert problem.baseline == pytest.approx(np.mean((np.diag(g) - pi @ g) / pi), rel=1e-10)
