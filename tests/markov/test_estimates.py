import tracemalloc

import networkx as nx
import numpy as np
import plain
import pytest
from hypothesis import example, given, settings
from scipy import sparse

from biasopt._base.threads import using_cores
from biasopt._markov.direct.chain import ExactChain
from biasopt._markov.estimate import pattern
from biasopt._markov.estimate.chain import EstimatedChain
from biasopt._markov.estimate.costs import FINE
from biasopt._markov.estimate.gradient import value_and_arc_gradient
from biasopt._markov.estimate.krylov import Accuracy, NotConverged
from biasopt._markov.estimate.passage import Diverged, EstimatedPassage


def network(graph):
    adjacency = sparse.csr_array(nx.to_scipy_sparse_array(graph, dtype=float))
    adjacency.sort_indices()
    return adjacency


def random_walk(adjacency, rng, spread=1.0):
    """The probabilities in the order of the arcs, and as a dense matrix."""
    w = adjacency.copy()
    w.data = np.exp(spread * rng.standard_normal(w.nnz))
    w.data /= np.repeat(w.sum(axis=1), np.diff(w.indptr))
    return w.data, w.toarray()


def dense(w, targets):
    """The objective, π and τ. What a row lacks of 1 is the chance to stay."""
    times = plain.passage_times(w + np.diag(1 - w.sum(axis=1)))
    pi = 1 / np.diag(times)
    tau = pi @ times - 1
    return (pi if targets is None else targets) @ tau, pi, tau


def chain_with(adjacency, targets, widest):
    """With few exact pivots, even a small graph has a core."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pattern, "WIDEST", widest)
        return EstimatedChain(adjacency, targets)


@given(plain.seeds)
def test_estimates_agree_with_the_definition(seed):
    rng = np.random.default_rng(seed)
    adjacency = network(plain.random_graph(seed, directed=bool(rng.integers(2))))
    n = adjacency.shape[0]
    targets = [None, np.full(n, 1 / n), np.eye(n)[1], rng.dirichlet(np.ones(n))][rng.integers(4)]
    w, matrix = random_walk(adjacency, rng)
    if rng.integers(2):
        w, matrix = 0.7 * w, 0.7 * matrix
    value, pi, tau = dense(matrix, targets)
    found = EstimatedPassage(chain_with(adjacency, targets, int(rng.integers(5))), w, seed=seed)
    assert 0 < found.value.standard_error < 0.1 * value
    assert abs(found.value - value) < 5 * found.value.standard_error
    assert found.pi == pytest.approx(pi, rel=1e-6)
    assert (abs(found.tau - tau) < 7 * found.tau_errors).all()


def test_exact_pivots_leave_no_noise_on_a_network_without_a_core():
    adjacency = network(nx.ladder_graph(20))
    w, matrix = random_walk(adjacency, np.random.default_rng(0))
    found = EstimatedPassage(EstimatedChain(adjacency, None), w).value
    assert found == pytest.approx(dense(matrix, None)[0], rel=1e-9)
    assert found.standard_error < 1e-6 * found


@pytest.mark.parametrize("kemeny", [False, True])
def test_the_mean_gradient_is_that_of_differences(kemeny):
    rng, adjacency = np.random.default_rng(1), network(nx.barabasi_albert_graph(16, 2, seed=1))
    targets = None if kemeny else rng.dirichlet(np.ones(16))
    chain, (w, matrix) = chain_with(adjacency, targets, 2), random_walk(adjacency, rng, 0.5)
    green, step, exact = chain.green(w, FINE), 1e-6, []
    for arc in zip(*adjacency.nonzero(), strict=True):
        moved = matrix.copy()
        moved[arc] += step
        exact.append((dense(moved, targets)[0] - dense(matrix, targets)[0]) / step)
    draws = np.array([value_and_arc_gradient(chain, green, rng)[1] for _ in range(60)])
    errors = draws.std(axis=0) / np.sqrt(len(draws)) + 1e-4
    assert (abs(draws.mean(axis=0) - exact) < 5 * errors).all()
    assert np.linalg.norm(errors) < 0.1 * np.linalg.norm(exact)


@settings(max_examples=25)
@given(plain.seeds)
@example(73)  # These three walks nearly fall apart, so that a wrong π balances every node.
@example(136)
@example(1024)
def test_an_ill_conditioned_walk_is_right_or_refused(seed):
    rng, adjacency = np.random.default_rng(seed), network(plain.random_graph(seed, 40))
    targets = np.full(adjacency.shape[0], 1 / adjacency.shape[0])
    w, matrix = random_walk(adjacency, rng, rng.choice([4, 8, 16, 40]))
    exact = ExactChain(adjacency, targets)
    order = exact.layout.order
    value = exact.state(matrix[order[exact.tail], order[exact.layout.head]]).value
    try:
        found = EstimatedPassage(chain_with(adjacency, targets, int(rng.integers(4))), w).value
    except Diverged:
        return
    assert abs(found - value) < 6 * found.standard_error


def test_a_solve_that_runs_out_of_iterations_is_no_number():
    adjacency = network(nx.grid_2d_graph(30, 30))
    chain, rng = chain_with(adjacency, None, 0), np.random.default_rng(0)
    w = random_walk(adjacency, rng, 0)[0]
    with pytest.raises(NotConverged):
        chain.sample(chain.green(w, Accuracy(1e-7, 1e-9, 3)), 1, rng)


def test_cores_do_not_change_a_bit():
    adjacency = network(nx.barabasi_albert_graph(300, 4, seed=1))
    chain = EstimatedChain(adjacency, np.full(300, 1 / 300))
    w, found = random_walk(adjacency, np.random.default_rng(0))[0], []
    for cores in (1, 3):
        with using_cores(cores):
            passage = EstimatedPassage(chain, w)
            found.append((passage.value, passage.gradient().tolist()))
    assert found[0] == found[1]


@pytest.mark.slow
def test_memory_is_linear_in_the_edges():
    peaks = []
    for n in (100, 2000, 20_000):
        adjacency = network(nx.barabasi_albert_graph(n, 3, seed=1))
        w = random_walk(adjacency, np.random.default_rng(0))[0]
        tracemalloc.start()
        EstimatedPassage(EstimatedChain(adjacency, None), w).gradient()
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 11 * peaks[1]
