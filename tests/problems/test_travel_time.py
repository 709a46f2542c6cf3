"""Travel time and the patrol objective, with a bias for each node and with real walkers."""

from functools import partial

import dense_walks as dense
import networkx as nx
import numpy as np
import pytest

import biasopt
from biasopt import BiasProblem, EdgeProblem
from biasopt._problems.analysis.description import describe

pytestmark = pytest.mark.filterwarnings("ignore:.*(weights ignored|self-loop|repeated edge)")

CASES = [("passage-time", True), ("kemeny", True), ("patrol", True), ("patrol", False)]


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


def test_walkers_take_the_time_of_the_direction_that_they_go_in():
    ring = nx.cycle_graph(3).to_directed()
    nx.set_edge_attributes(ring, {(a, b): (2, 50)[(a - b) % 3 == 1] for a, b in ring.edges}, "t")
    problem = BiasProblem(ring, directed=True, travel_time="t")
    tour = biasopt.simulate(problem, transitions=np.roll(np.eye(3), 1, axis=1), walkers=10)
    assert (tour.exact, tour.measured, tour.cover_time) == pytest.approx((2, 2, 4))


def connectors():
    """A square with a diagonal, at each of whose nodes one edge takes no time."""
    graph = nx.Graph()
    graph.add_weighted_edges_from(
        [(0, 1, 0), (1, 2, 3), (2, 3, 0), (3, 0, 5), (0, 2, 2)], "minutes"
    )
    return graph


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("objective", ["passage-time", "patrol"])
def test_steps_of_no_time_have_right_values_bounds_and_walkers(objective):
    demands = {"reversible": True, "visits": "uniform", "stay": True}
    problem = EdgeProblem(connectors(), travel_time="minutes", objective=objective, **demands)
    result = biasopt.solve(problem, max_evaluations=40)
    w = problem.transition_matrix(result.beta).toarray()
    assert result.value == pytest.approx(dense.value(w, dense.minutes(connectors()), objective))
    assert 0 <= result.lower_bound <= result.value
    found = biasopt.simulate(problem, 1.0, walkers=20_000)
    for walk in (found, found.unbiased):
        assert abs(walk.measured - walk.exact) < 2 * (walk.high - walk.measured) < walk.exact / 20


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(
    "kind", [BiasProblem, EdgeProblem, partial(EdgeProblem, reversible=True, floor=0.1)]
)
def test_a_target_that_is_reached_in_no_time(kind):
    graph = connectors().to_directed()
    for u, _, data in graph.edges(data=True):
        data["minutes"] = 0.7 if u == 2 else 0
    problem = kind(graph, directed=True, travel_time="minutes", targets={2: 1})
    assert problem.baseline == pytest.approx(0, abs=1e-12)
    assert biasopt.solve(problem, max_evaluations=40).value == pytest.approx(0, abs=1e-12)
    nx.set_edge_attributes(graph, 0, "minutes")
    with pytest.raises(biasopt.BiasoptError, match="takes no time"):
        kind(graph, directed=True, travel_time="minutes")


def test_the_unit_is_named_and_stored_but_is_no_part_of_the_key(tmp_path):
    graph, store = connectors(), tmp_path / "runs.journal"
    nx.set_edge_attributes(graph, nx.get_edge_attributes(graph, "minutes"), "t")
    named, plain = (BiasProblem(graph, travel_time=name) for name in ("minutes", "t"))
    assert describe(plain).heading.endswith("in travel time")
    first, second = (biasopt.solve(problem, store=store) for problem in (named, plain))
    assert second.runs[0].started == first.runs[0].started
    [stored] = biasopt.ResultStore(store).comparison().results
    assert describe(stored.problem).heading == "Mean first-passage time, in minutes"
    graph.graph["t_unit"] = "days"
    again = biasopt.read_network(graph, travel_time="t")
    assert BiasProblem(again, travel_time="t").time_unit == "days"


def test_a_name_with_two_units_gives_none():
    graph = nx.Graph([(0, 1, {"hours_and_minutes": 1})])
    assert BiasProblem(graph, travel_time="hours_and_minutes").time_unit == ""
