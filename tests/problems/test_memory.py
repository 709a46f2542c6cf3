"""Walks with memory, against a direct solve for each target set and against simulated walkers."""

import dense_walks as dense
import mpmath
import networkx as nx
import numpy as np
import pytest

import biasopt
from biasopt import BiasoptError, BiasProblem, EdgeProblem

pytestmark = pytest.mark.filterwarnings("ignore:.*(self-loop|weights ignored)")


def chain_of(matrix):
    """The states, and the matrix between them."""
    turns = list(zip(*(column.tolist() for column in matrix.turns), strict=True))
    states = sorted({turn[:2] for turn in turns})
    w = np.zeros((len(states),) * 2)
    for a, b, c, probability in turns:
        w[states.index((a, b)), states.index((b, c))] = probability
    return states, w


@pytest.mark.slow
def test_the_gradient_through_fronts():
    problem = EdgeProblem(nx.grid_2d_graph(60, 60), memory=True)
    parts = problem.__biasopt_parts__
    assert parts.evaluator.chain_of(parts.steering.states).sweeps
    assert problem({}) == pytest.approx(BiasProblem(nx.grid_2d_graph(60, 60)).baseline, rel=1e-10)
    logits, direction = np.random.default_rng(0).normal(size=(2, len(problem.arcs)))
    change = problem(logits + 1e-5 * direction) - problem(logits - 1e-5 * direction)
    assert problem.gradient(logits) @ direction == pytest.approx(change / 2e-5, rel=1e-6)


@pytest.mark.parametrize("depth", [4, 8, 20, 40])
@pytest.mark.parametrize("graph", [nx.cycle_graph(5), nx.house_graph(), nx.path_graph(4)])
def test_rings_near_tours_and_dead_ends_keep_their_digits(graph, depth):
    """Both directions round the ring are tours, and the walker all but never changes over."""
    problem, rng = EdgeProblem(graph, memory=True), np.random.default_rng(depth)
    rare = [a == c or ({b, c} == {2, 3} and len(graph.edges) == 6) for a, b, c in problem.arcs]
    logits = np.where(rare, -depth, depth) + rng.normal(size=len(rare))
    states, w = chain_of(problem.transition_matrix(logits))
    with mpmath.workdps(120):
        rates = mpmath.matrix(w.tolist())
        laplacian = mpmath.diag(rates * mpmath.ones(len(w), 1)) - rates
        pi = mpmath.lu_solve((laplacian + 1).T, mpmath.ones(len(w), 1))
        expected = []
        for j in range(len(graph)):
            away = [s for s, state in enumerate(states) if state[1] != j]
            inner = mpmath.matrix([[laplacian[s, t] for t in away] for s in away])
            times = mpmath.lu_solve(inner, mpmath.ones(len(away), 1))
            expected.append(float(sum(pi[s] * time for s, time in zip(away, times, strict=True))))
    assert problem.passage_times(logits) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    "options", [{}, {"objective": "patrol", "travel_time": "minutes", "stay": True}]
)
def test_walkers_measure_the_same(options):
    problem = EdgeProblem(dense.town(3), memory=True, **options)
    logits = 2 * np.random.default_rng(0).normal(size=len(problem.arcs))
    found = biasopt.simulate(problem, logits, walkers=20_000)
    assert abs(found.measured - problem(logits)) < found.high - found.low < 0.05 * found.exact


@pytest.mark.parametrize(
    ("graph", "value"),
    [
        ("karate", 52.986735),
        (nx.cycle_graph(9), 4.0),
        (nx.path_graph(3), 7 / 6),
        (nx.path_graph(2), 0.5),
    ],
)
def test_the_rule_that_never_turns_back(graph, value):
    problem = BiasProblem(graph)
    rule = biasopt.rules(problem)["non-backtracking"]
    assert rule.value == pytest.approx(value, rel=1e-8) and not rule.allowed
    assert problem.value_of(rule.transitions) == pytest.approx(rule.value)
    assert biasopt.rules(EdgeProblem(graph, memory=True))["non-backtracking"].allowed


def test_an_answer_that_the_rule_beats_names_memory(florentine):
    [note] = [note for note in biasopt.solve(florentine).notes if "non-backtracking" in note]
    assert "--memory" in note
    tour = biasopt.solve(EdgeProblem(nx.complete_graph(5)))
    assert not any("non-backtracking" in note for note in tour.notes)


def test_a_stored_walk_with_memory(tmp_path):
    problem, store = EdgeProblem("florentine", memory=True), tmp_path / "runs.journal"
    result = biasopt.solve(problem, max_evaluations=1200, store=store)
    assert 7 < result.lower_bound < result.value  # The simple bound is 7.
    assert 7 < result.value < biasopt.rules(problem)["non-backtracking"].value
    assert any("nearly a fixed route" in note for note in result.notes)
    [stored] = biasopt.ResultStore(store).results()
    assert stored.problem(stored.beta) == result.value
    assert biasopt.solve(EdgeProblem("florentine"), max_evaluations=1200, store=store).reused == 0
    gains = result.node_table().sort_values("rollout")["rollout_improvement_percent"].dropna()
    assert gains.iloc[-1] == pytest.approx(result.improvement)


@pytest.mark.parametrize(
    ("graph", "options", "message"),
    [
        ("karate", {"reversible": True}, "--reversible.*--memory"),
        ("karate", {"visits": "uniform"}, "--visits.*--memory"),
        ("karate", {"engine": "estimate"}, r"--memory\) cannot be estimated"),
        (nx.star_graph(2000), {}, "4,002,000 turns.*node 0 alone has 2,000"),
    ],
)
def test_what_memory_refuses(graph, options, message):
    with pytest.raises(BiasoptError, match=message):
        EdgeProblem(graph, memory=True, **options)
