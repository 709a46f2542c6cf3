"""Elimination by a tree of fronts, forced on networks that are small enough to check."""

import signal
import sys
import time

import networkx as nx
import numpy as np
import plain
import pytest
from hypothesis import given, settings
from scipy import sparse

import biasopt
from biasopt import BiasProblem
from biasopt._base.threads import using_cores
from biasopt._markov.direct import blas, dense, fronts, planning, supernodes, sweeps, tree
from biasopt._markov.direct.chain import ExactChain
from biasopt._markov.direct.gradient import prepare_gradient
from biasopt._markov.updates.enumeration import single_changes
from biasopt._markov.updates.window import open_window

COMPILED = pytest.param("compiled", marks=pytest.mark.slow)


def choose_at_random(parent, widths, size, _, kind, top):
    """Any grouping must give the same answers, so this takes the place of the cheapest one."""
    rng = np.random.default_rng(widths.astype(int))
    kind[:-1] = rng.choice(3, len(parent), p=[0.15, 0.4, 0.45])
    for k in reversed(range(len(parent))):
        if kind[parent[k]] == supernodes._SPARSE:
            kind[k] = supernodes._SPARSE
        if kind[k] != supernodes._TOP:
            top[k] = top[parent[k]]
        size[top[k]] += kind[k] == supernodes._JOINS


@pytest.fixture(scope="module", params=["python", COMPILED])
def forced(request):
    """Run as Python, the kernels need no compiling, and every index is checked."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(planning, "_SLOW_WORK", 0.0)
        patch.setattr(supernodes, "_choose", choose_at_random)
        patch.setattr(tree, "_LEAST_PIECE", 0.0)
        patch.setattr(tree, "_PIECE_SHARE", 0.3)
        patch.setattr(dense, "_PANEL", 16)
        if request.param == "python":
            for name in ("ascend", "descend", "pass_up", "take_down", "solve"):
                patch.setattr(fronts, name, getattr(fronts, name).py_func)
            patch.setattr(sweeps, "spread", sweeps.spread.py_func)
            patch.setattr(fronts, "matrix", blas._matrix)
            for module in ("fronts", "elimination"):
                patch.setattr(f"biasopt._markov.direct.{module}.multiply", blas._multiply)
        yield request.param


compiled = pytest.mark.parametrize("forced", [COMPILED], indirect=True)


def chain_of(problem):
    return problem.__biasopt_parts__.evaluator.chain


def test_the_forced_tree_has_every_kind_of_part(forced):
    chain = chain_of(BiasProblem(nx.grid_2d_graph(7, 7)))
    sizes, pieces = np.diff(chain.sweeps.tree.node_start), chain.sweeps._pieces
    assert len(chain.layout.split) and sizes[:-1].max() > 1 and len(sizes) > len(pieces) > 2
    assert chain.sweeps.tree.room.any()


@settings(max_examples=10)
@given(seed=plain.seeds)
def test_every_node_agrees_with_long_arithmetic_under_wild_biases(forced, seed):
    graph = plain.unweighted(plain.random_graph(seed, most=14, directed=seed % 2 == 0))
    beta = np.random.default_rng(seed).integers(-25, 26, len(graph))
    problem = BiasProblem(graph, directed=graph.is_directed())
    expected = plain.long_passage_times(graph, beta)
    assert problem.passage_times(beta) == pytest.approx(expected, rel=1e-11, abs=0)
    assert chain_of(problem).sweeps


@pytest.mark.parametrize(
    ("beta", "expected"), [(20, 4.0095896815381e26), (-20, 4.6474388049245e15)]
)
def test_strong_biases_keep_their_digits_and_move_the_ground(forced, beta, expected):
    assert BiasProblem("karate")(beta) == pytest.approx(expected, rel=1e-12)


@settings(max_examples=10)
@given(seed=plain.seeds)
def test_the_gradient_is_the_slope_of_the_plain_value(forced, seed):
    graph, options = plain.random_options(seed)
    beta, step = np.random.default_rng(seed).uniform(-1, 1, (2, len(graph)))
    ahead, behind = (plain.value(graph, beta + h * step, **options) for h in (1e-5, -1e-5))
    slope = BiasProblem(graph, **options).gradient(beta) @ step
    assert slope == pytest.approx((ahead - behind) / 2e-5, abs=1e-7 * ahead)


@pytest.mark.parametrize("bias", [-10.0, 20.0])
def test_the_gradient_of_an_ill_conditioned_walk(forced, bias):
    problem, step = BiasProblem("karate"), np.random.default_rng(0).normal(size=34)
    slope = (problem(bias + 1e-5 * step) - problem(bias - 1e-5 * step)) / 2e-5
    assert problem.gradient(bias) @ step == pytest.approx(slope, abs=1e-7 * problem(bias))


@pytest.mark.parametrize(
    "graph", [nx.gnp_random_graph(50, 0.2, seed=1), nx.grid_2d_graph(6, 7)], ids=["core", "lattice"]
)
def test_any_number_of_cores_gives_the_same_bits(forced, graph):
    problem, beta, found = BiasProblem(graph), np.linspace(-2, 2, len(graph)), []
    for cores in (1, 3):
        with using_cores(cores):
            found.append((problem(beta), problem.gradient(beta).tolist()))
    assert found[0] == found[1]
    assert found[0][0] == pytest.approx(plain.value(graph, beta), rel=1e-12)


@pytest.mark.parametrize("transposed", [False, True])
@pytest.mark.parametrize("shape", [(), (1,), (3,)])
def test_solves_with_a_leak_on_a_network_in_two_parts(forced, transposed, shape):
    graph = nx.disjoint_union(nx.grid_2d_graph(4, 5), nx.grid_2d_graph(3, 6))
    chain, rng = ExactChain(nx.to_scipy_sparse_array(graph), None), np.random.default_rng(0)
    w, leak, given = rng.random(len(chain.tail)), rng.random(38), rng.random((38, *shape))
    rates = chain.on_arcs(w).toarray()
    system = (np.diag(rates.sum(axis=1) + leak) - rates)[1:, 1:]
    x = given.copy()
    chain.solve(chain.factorize(w, 0, leak), x, transposed)
    assert x[1:] == pytest.approx(np.linalg.solve(system.T if transposed else system, given[1:]))
    assert not x[0].any()


def test_the_selected_inverse_is_known_on_every_arc(forced):
    chain = ExactChain(nx.to_scipy_sparse_array(nx.grid_2d_graph(5, 6)), None)
    w = np.random.default_rng(0).random(len(chain.tail))
    rates, expected = chain.on_arcs(w).toarray(), np.zeros((30, 30))
    expected[1:, 1:] = np.linalg.inv((np.diag(rates.sum(axis=1)) - rates)[1:, 1:])
    diagonal, entries = chain.sweeps.selected_inverse(chain.factorize(w, 0))
    assert diagonal == pytest.approx(np.diag(expected))
    assert entries[chain.layout.slot] == pytest.approx(expected[chain.tail, chain.layout.head])


def test_row_updates_start_from_fronts(forced):
    chain = ExactChain(nx.to_scipy_sparse_array(nx.grid_2d_graph(4, 5)), np.full(20, 0.05))
    walks = np.random.default_rng(0).uniform(0.5, 1, (2, len(chain.tail)))
    walks /= [np.bincount(chain.tail, walk)[chain.tail] for walk in walks]
    state, nodes = chain.state(walks[0]), np.array([0, 11, 19])
    window = open_window(chain, state, walks, nodes, np.array([[1, 0]] * 3))
    expected = [chain.state(np.where(chain.tail == i, *walks[::-1])).value for i in nodes]
    assert single_changes(window, state.value)[:, 1] == pytest.approx(expected, rel=1e-11)


@compiled
def test_an_overflow_is_an_error(forced):
    with pytest.raises(biasopt.BiasoptError, match="range of a double"):
        BiasProblem("karate")(300)


@pytest.mark.skipif(sys.platform == "win32", reason="needs an alarm")
@pytest.mark.parametrize("where", ["core", "fronts"])
def test_ctrl_c_ends_a_value_after_one_piece(forced, monkeypatch, where):
    graph = nx.gnp_random_graph(100, 0.5, seed=1) if where == "core" else nx.grid_2d_graph(7, 7)
    problem, halts = BiasProblem(graph), []
    problem(0)

    def slow_piece(*arguments):
        if not halts:
            signal.setitimer(signal.ITIMER_REAL, 0.001)
        halts.append(arguments[-1])
        time.sleep(0.1)

    monkeypatch.setattr(
        *((dense, "add_product") if where == "core" else (fronts, "ascend")), slow_piece
    )
    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            problem(0.5)
    finally:
        signal.signal(signal.SIGALRM, before)
    assert len(halts) < 10 and (where == "core" or halts[0][0])  # The core has 42 pieces.


@compiled
def test_a_search_compiles_nothing_on_its_clock(forced):
    chain = ExactChain(sparse.csr_array(nx.to_numpy_array(nx.grid_2d_graph(6, 6))), None)
    chain.state(1 / np.diff(chain.layout.arc_start)[chain.tail])
    prepare_gradient(chain)
    kernels = fronts.ascend, fronts.descend, fronts.solve
    assert [len(kernel.signatures) for kernel in kernels] == [2, 2, 2]
    biasopt.solve(BiasProblem(nx.grid_2d_graph(6, 6)), max_evaluations=300)
    assert [len(kernel.signatures) for kernel in kernels] == [2, 2, 2]
