"""The gradient and the row updates, against whole evaluations."""

import networkx as nx
import numpy as np
import plain
import pytest
from hypothesis import given

from biasopt import BiasProblem
from biasopt._markov.updates.annealing import DRAWS, anneal, neighbourhoods
from biasopt._markov.updates.enumeration import all_values
from biasopt._markov.updates.window import accept, open_window, propose, propose_pair

LEVELS = np.array([-1.0, 0.0, 1.0])


def differences(function, beta, nodes, step=1e-5):
    steps = step * np.eye(len(beta))[nodes]
    return np.array([function(beta + e) - function(beta - e) for e in steps]) / (2 * step)


@given(plain.seeds)
def test_gradient_is_the_slope_of_the_plain_value(seed):
    graph, options = plain.random_options(seed, most=12)
    beta = np.random.default_rng(seed).uniform(-1, 1, len(graph))
    problem = BiasProblem(graph, **options)
    slopes = differences(lambda b: plain.value(graph, b, **options), beta, list(graph))
    assert problem.gradient(beta) == pytest.approx(slopes, abs=1e-7 * problem(beta))
    assert problem.value_and_gradient(beta)[0] == problem(beta)


def test_gradient_through_a_dense_core():
    problem = BiasProblem(nx.barabasi_albert_graph(600, 5, seed=1))
    beta, nodes = np.random.default_rng(0).uniform(-1, 1, 600), np.arange(0, 600, 37)
    assert problem.__biasopt_parts__.evaluator.chain.dense_entries > 100**2
    assert problem.gradient(beta)[nodes] == pytest.approx(
        differences(problem, beta, nodes), abs=1e-6
    )


@pytest.mark.parametrize("bias", [10.0, -10.0, 20.0])
def test_gradient_of_an_ill_conditioned_walk(bias):
    problem, beta = BiasProblem("karate"), np.full(34, bias)
    slopes = differences(problem, beta, np.arange(34))
    assert problem.gradient(beta) == pytest.approx(slopes, abs=1e-7 * problem(beta))


def test_curvature_estimates_the_gauss_newton_diagonal():
    problem, beta = BiasProblem(nx.florentine_families_graph()), np.zeros(15)
    shifts = differences(lambda b: np.log(problem.stationary(b)), beta, np.arange(15))
    walk, rng = problem.__biasopt_parts__.scoring, np.random.default_rng(0)
    estimate = np.mean([walk.curvature(walk.state(beta), rng) for _ in range(200)], axis=0)
    expected = 2 * shifts**2 @ problem.passage_times(beta) / 15
    assert estimate == pytest.approx(expected, rel=0.1, abs=1e-12)


def opened(seed, size=3):
    graph, options = plain.random_options(seed)
    problem, rng = BiasProblem(graph, **options), np.random.default_rng(seed)
    walk, present = problem.__biasopt_parts__.scoring, rng.integers(3, size=len(graph))
    members = rng.permutation(len(graph))[:size]
    choices = (present[members, None] + [1, 2, 0]) % 3
    state = walk.state(LEVELS[present])
    window = open_window(
        walk.chain, state, walk.level_table(LEVELS), walk.chain.position[members], choices
    )

    def exact(*moves, levels=None):
        levels = window.levels[:, -1].copy() if levels is None else levels
        for a, k in moves:
            levels[a] = window.levels[a, k]
        beta = LEVELS[present]
        beta[members] = LEVELS[levels]
        return pytest.approx(problem(beta), rel=1e-9)

    return window, state.value, exact, rng


@given(plain.seeds)
def test_proposals_stay_exact_through_accepted_moves(seed):
    window, _, exact, rng = opened(seed)
    for _ in range(10):
        (a, b), (k, m) = rng.permutation(3)[:2], rng.integers(2, size=2)
        assert propose(window, a, k) == exact((a, k))
        assert propose_pair(window, a, k, b, m) == exact((a, k), (b, m))
        accept(window, a, k, 0, np.empty_like(window.vectors))


@given(plain.seeds)
def test_enumeration_gives_every_combination(seed):
    window, value, exact, _ = opened(seed)
    values = all_values(window, value)
    for found, digits in zip(values, np.ndindex(3, 3, 3), strict=True):
        assert found == exact(*((a, digit - 1) for a, digit in enumerate(digits)))


@given(plain.seeds)
def test_annealing_reports_its_best_and_keeps_to_its_limits(seed):
    window, value, exact, rng = opened(seed)
    changed = np.count_nonzero(window.levels[:, -1] != 1)
    draws = rng.random((20, 3, 3, DRAWS))
    memory = np.full((3, 4), np.nan)
    best, lowest, proposals, _ = anneal(
        window, value, np.full(20, value / 50), draws, memory, 40, 1, 0
    )
    assert lowest == exact(levels=best)
    assert lowest <= value
    assert proposals <= 40
    assert np.count_nonzero(best != 1) <= changed


def test_neighbourhoods_keep_cliques_together():
    arcs = nx.to_scipy_sparse_array(nx.disjoint_union_all([nx.complete_graph(5)] * 6))
    seeds = np.random.default_rng(0).permutation(30)
    order = neighbourhoods(arcs.indptr.astype("u4"), arcs.indices.astype("u4"), seeds, 5, 80)
    assert sorted(order) == list(range(30))
    assert not np.ptp(order.reshape(6, 5) // 5, axis=1).any()
