"""Travel time and the patrol objective, with a bias for each node and with real walkers."""

import dense_walks as dense
import networkx as nx
import numpy as np
import pytest

import biasopt
from biasopt import BiasProblem, EdgeProblem

pytestmark = pytest.mark.filterwarnings("ignore::biasopt.BiasoptWarning")

CASES = [("passage-time", True), ("kemeny", True), ("patrol", True), ("patrol", False)]


@pytest.mark.parametrize(("objective", "timed"), CASES)
def test_a_bias_problem_matches_dense_algebra_and_differences(objective, timed):
    graph = dense.town(1, directed=True)
    times = dense.minutes(graph) if timed else None
    options = {"objective": objective, "travel_time": "minutes" if timed else None}
    problem = BiasProblem(graph, directed=True, **options)
    beta, direction = np.random.default_rng(0).normal(size=(2, 7))
    w = problem.transition_matrix(beta).toarray()
    matrix = dense.passage_matrix(w, times)
    assert problem(beta) == pytest.approx(dense.value(w, times, objective), rel=1e-12)
    assert problem.passage_time_matrix(beta) == pytest.approx(matrix, rel=1e-11)
    tau = dense.stationary(w) @ (matrix * (1 - np.eye(7)))
    assert problem.passage_times(beta) == pytest.approx(tau, rel=1e-11)
    change = problem(beta + 1e-5 * direction) - problem(beta - 1e-5 * direction)
    assert problem.gradient(beta) @ direction == pytest.approx(change / 2e-5, rel=1e-6)


def test_auto_and_the_rollout_follow_travel_time_and_a_store_keeps_it(tmp_path):
    graph = dense.town(3, size=6)
    problem, store = BiasProblem(graph, travel_time="minutes"), tmp_path / "runs.journal"
    every = np.array(np.meshgrid(*[[-1.0, 0.0, 1.0]] * 6)).reshape(6, -1).T
    result = biasopt.solve(problem, store=store)
    assert result.value == pytest.approx(min(map(problem, every)), rel=1e-12)
    assert result.lower_bound <= result.value
    reached = result.node_table().nlargest(1, "rollout")["rollout_improvement_percent"].item()
    assert reached == pytest.approx(result.improvement)
    [stored] = biasopt.ResultStore(store).comparison().results
    assert stored.problem(result.beta) == result.value


def test_of_parallel_edges_the_quickest_counts():
    graph = nx.MultiGraph([("a", "b", {"minutes": 7}), ("a", "b", {"minutes": 3})])
    assert BiasProblem(graph, travel_time="minutes").baseline == pytest.approx(1.5)


@pytest.mark.parametrize(("objective", "timed"), CASES)
@pytest.mark.parametrize("kind", [BiasProblem, EdgeProblem])
def test_walkers_measure_the_exact_value(kind, objective, timed):
    options = {"objective": objective, "travel_time": "minutes" if timed else None}
    options |= {"visits": "uniform", "stay": True} if kind is EdgeProblem else {}
    problem = kind(dense.town(2), **options)
    found = biasopt.simulate(problem, 1.0, walkers=20_000)
    assert (found.exact, found.unbiased.exact) == (problem(1.0), problem.baseline)
    for walk in (found, found.unbiased):
        assert abs(walk.measured - walk.exact) < 2 * (walk.high - walk.measured) < walk.exact / 50


def test_the_cover_time_of_a_patrol_does_not_wait_for_the_return():
    ring = nx.cycle_graph(5)
    nx.set_edge_attributes(ring, 2, "minutes")
    problem = BiasProblem(ring, travel_time="minutes", objective="patrol")
    tour = biasopt.simulate(problem, transitions=np.roll(np.eye(5), 1, axis=1), walkers=10)
    assert (tour.exact, tour.measured, tour.cover_time) == pytest.approx((6, 6, 8))
