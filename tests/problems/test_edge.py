"""EdgeProblem's demands, simple bounds and identity."""

import itertools
import pickle

import dense_walks as dense
import networkx as nx
import numpy as np
import pytest

import biasopt
from biasopt import BiasoptError, BiasProblem, EdgeProblem

pytestmark = pytest.mark.filterwarnings("ignore:.*(weights ignored|self-loop)")

DEMANDS = list(itertools.product([False, True], [False, True], [False, True], [0.0, 0.3]))
OBJECTIVES = ["passage-time", "kemeny", "patrol"]


def case(number):
    """Each combination of demands, with the other options in turn."""
    reversible, prescribed, stay, floor = DEMANDS[number % len(DEMANDS)]
    rng = np.random.default_rng(number)
    timed, directed, weighted = (rng.random(3) < (0.6, 0.3, 0.4)).tolist()
    graph, objective = dense.town(number, directed=directed), OBJECTIVES[number % 3]
    plain = dense.unbiased(graph, "weight" if weighted else None)
    targets = rng.random(7) * (np.arange(7) > 1) if objective == "passage-time" else None
    visits = dense.stationary(plain) * rng.uniform(0.9, 1.1, 7) if prescribed else None
    problem = EdgeProblem(
        graph,
        reversible,
        visits,
        stay,
        floor,
        "minutes" if timed else None,
        weight=weighted,
        directed=directed,
        targets=targets,
        objective=objective,
    )
    return problem, rng, plain


def simple_bound(problem):
    return biasopt.solve(problem, "simanneal", max_evaluations=1).lower_bound


@pytest.mark.parametrize("number", range(32))
def test_every_candidate_meets_the_demands_and_none_is_below_the_bound(number):
    problem, rng, plain = case(number)
    size, bound = len(problem.arcs), simple_bound(problem)
    for logits in [*rng.choice(problem.interval, (4, size)), *rng.uniform(-4, 4, (3, size))]:
        w, pi = problem.transition_matrix(logits).toarray(), problem.stationary(logits)
        flows = pi[:, None] * w
        assert w.sum(axis=1) == pytest.approx(1, abs=1e-14)
        assert flows.sum(axis=0) == pytest.approx(pi, rel=1e-9)
        assert (w >= problem.floor * plain - 1e-12).all()
        assert not w[plain + problem.stay * np.eye(7) == 0].any()
        assert not problem.reversible or flows == pytest.approx(flows.T, rel=1e-9)
        assert problem.visits is None or pi == pytest.approx(problem.visits, abs=1e-10)
        assert problem(logits) >= bound


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_tour_attains_the_simple_bound_in_travel_time(objective):
    ring = nx.cycle_graph(6)
    nx.set_edge_attributes(ring, 2.5, "minutes")
    for visits in (None, "uniform"):
        problem = EdgeProblem(ring, visits=visits, travel_time="minutes", objective=objective)
        tour = problem.value_of(np.roll(np.eye(6), 1, axis=1))
        assert tour == pytest.approx(simple_bound(problem), rel=1e-12)
    waiting = EdgeProblem(ring, stay=True, travel_time="minutes", objective=objective)
    assert tour / 2.5 * (1 - 1e-12) <= simple_bound(waiting) <= tour


def test_prescribed_visits_raise_the_simple_bound():
    visits = np.array([4, 1, 1, 1, 1]) / 8
    problem = EdgeProblem(nx.complete_graph(5), visits=visits, stay=True)
    assert simple_bound(problem) == pytest.approx(np.mean(1 / visits - 1) / 2)


@pytest.mark.parametrize("options", [{}, {"reversible": True, "floor": 0.2}, {"visits": "degree"}])
def test_the_origin_is_the_unbiased_walk_even_where_staying_is_allowed(options):
    graph = nx.krackhardt_kite_graph()
    nx.set_node_attributes(graph, dict(graph.degree), "degree")
    problem = EdgeProblem(graph, stay=True, **options)
    w = problem.transition_matrix({}).toarray()
    assert w == pytest.approx(dense.unbiased(graph), abs=1e-14)
    assert biasopt.solve(problem, max_evaluations=1).value == problem.baseline


def test_visits_that_force_an_edge_out_of_use_are_still_met():
    graph = nx.Graph([(0, 1), (0, 2), (1, 3), (2, 3), (1, 2)])  # 0 and 3 take all of 1 and 2.
    problem = EdgeProblem(graph, visits="uniform")
    logits = np.random.default_rng(0).normal(size=len(problem.arcs))
    assert problem.transition_matrix(logits)[1, 2] == 0
    assert problem.stationary(logits) == pytest.approx(0.25, abs=1e-12)


ONE_WAY = nx.DiGraph([("a", "b"), ("b", "a"), ("b", "c"), ("c", "a")])
STAR = nx.Graph([("hub", leaf) for leaf in "xyz"])
WHIRL = np.array([[0, 9, 1], [1, 0, 9], [9, 1, 0]])


@pytest.mark.parametrize(
    ("graph", "options", "message"),
    [
        (STAR, {"visits": "uniform"}, r"node '[xyz]' cannot bring.*--stay"),
        (nx.path_graph("abcd"), {"visits": "uniform"}, r"no step between.*node '.'.*--stay"),
        (STAR, {"visits": "uniform", "stay": True, "floor": 0.5}, r"node 'hub'.*--floor"),
        (STAR, {"visits": {"hub": 1, "x": 1, "y": 1}}, r"node 'z' has none.*--visits"),
        (STAR, {"visits": [1, 1, 0, 1]}, r"node 'y' has 0"),
        (ONE_WAY, {"reversible": True, "directed": True}, r"node 'c'.*--reversible"),
        (ONE_WAY, {"reversible": True, "directed": True, "floor": 0.1}, r"node '.'.*--floor"),
        (WHIRL, {"reversible": True, "directed": True, "weight": True, "floor": 0.6}, "--floor"),
        (STAR, {"floor": 1}, "below 1"),
        (STAR, {"floor": -0.1}, "from 0 to 1"),
        (STAR, {"objective": "patrol", "targets": {"x": 1}}, "takes no targets"),
    ],
)
def test_demands_that_no_walk_meets_name_a_node_and_the_option(graph, options, message):
    with pytest.raises(BiasoptError, match=message):
        EdgeProblem(graph, **options)


@pytest.mark.parametrize("number", [7, 9, 15])
def test_a_stored_problem_comes_back_whole_and_its_runs_are_reused(number, tmp_path):
    problem, rng, _ = case(number)
    store, logits = tmp_path / "runs.journal", rng.normal(size=len(problem.arcs))
    first = biasopt.solve(problem, max_evaluations=40, store=store)
    [stored] = biasopt.ResultStore(store).comparison().results
    for copy in (stored.problem, pickle.loads(pickle.dumps(problem))):
        assert type(copy) is EdgeProblem and copy.identity() == problem.identity()
        assert copy(logits) == problem(logits)
    assert (stored.transition_matrix() != first.transition_matrix()).nnz == 0
    assert stored.lower_bound == first.lower_bound
    assert biasopt.solve(stored.problem, max_evaluations=40, store=store).reused == 1


def test_every_option_changes_the_identity():
    graph, slower = dense.town(0), dense.town(0)
    slower.edges[0, 0]["minutes"] += 1
    changes = [{}, {"reversible": True}, {"stay": False}, {"floor": 0.1}, {"visits": "uniform"}]
    changes += [{"travel_time": "minutes"}, {"objective": "patrol"}, {"weight": True}]
    problems = [EdgeProblem(graph, **{"stay": True} | change) for change in changes]
    problems += [EdgeProblem(slower, stay=True, travel_time="minutes"), BiasProblem(graph)]
    problems += [BiasProblem(graph, travel_time="minutes")]
    assert len({repr(problem.identity()) for problem in problems}) == len(problems)


@pytest.mark.parametrize("seed", range(12))
def test_uneven_visits_are_kept_in_relative_terms(seed):
    rng = np.random.default_rng(seed)
    graph = nx.random_labeled_tree(200, seed=seed)
    graph.add_edges_from(rng.integers(200, size=(5 * (seed % 2), 2)).tolist())
    visits = 10 ** rng.uniform(0, 5 + seed % 4, 200)
    problem = EdgeProblem(graph, seed % 3 == 0, visits, True, floor=1e-12 * (seed > 8))
    logits = rng.uniform(*problem.interval, len(problem.arcs))
    w = problem.transition_matrix(logits).toarray()
    for k in range(199, 0, -1):  # Elimination without a subtraction, which keeps every digit.
        w[:k, k] /= w[k, :k].sum()
        w[:k, :k] += np.outer(w[:k, k], w[k, :k])
    pi = np.ones(200)
    for k in range(1, 200):
        pi[k] = pi[:k] @ w[:k, k]
    assert pi / pi.sum() == pytest.approx(visits / visits.sum(), rel=1e-9, abs=0)


def test_a_walk_that_misses_its_visits_is_not_given(monkeypatch):
    monkeypatch.setattr("biasopt._markov.routing.scaling._MOST_STEPS", 1)
    problem = EdgeProblem("karate", visits="uniform", stay=True)
    for call in (problem, problem.transition_matrix):
        with pytest.raises(BiasoptError, match="holding the visits of node"):
            call({})
    with pytest.raises(BiasoptError, match="no candidate with a finite value"):
        biasopt.solve(problem, "paper-sa", max_evaluations=3)


@pytest.mark.parametrize("seed", range(20))
def test_the_most_flow_is_that_of_a_linear_programme(seed):
    from scipy.optimize import linprog

    from biasopt._markov.routing.transport import most_flow

    rng = np.random.default_rng(seed)
    tail, head = np.nonzero(rng.random((12, 12)) < 0.25)
    limits, ends = rng.random(24), np.eye(24)[:, tail] + np.eye(24)[:, 12 + head]
    flow, left = most_flow(tail, 12 + head, limits)
    assert flow.min() >= 0 <= left.min() and ends @ flow + left == pytest.approx(limits)
    assert flow.sum() == pytest.approx(-linprog(-np.ones(len(tail)), ends, limits).fun)


@pytest.mark.parametrize("start", [0, 0.0, {}, {(0, 1): 0}])
def test_a_start_of_zero_is_the_unbiased_walk_where_staying_is_allowed(start):
    problem = EdgeProblem("karate", stay=True)
    result = biasopt.solve(problem, "simanneal", start=start, max_evaluations=1)
    assert result.value == pytest.approx(63.91602284526533)


def test_a_high_floor_leaves_the_unbiased_walks_own_visits_within_reach():
    graph = nx.barabasi_albert_graph(5000, 3, seed=1)
    assert EdgeProblem(graph, visits=dict(graph.degree), floor=0.9999).free.all()
