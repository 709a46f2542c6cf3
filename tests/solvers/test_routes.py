"""`auto` and other solvers with a probability for every edge."""

from types import SimpleNamespace

import dense_walks as dense
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import biasopt
from biasopt import EdgeProblem
from biasopt._solvers.auto.logits.long_cycles import cyclic_part, long_cycle

pytestmark = pytest.mark.filterwarnings("ignore:.*(weights ignored|self-loop)")


def is_proved(result):
    return any("proved" in note for note in result.notes)


def semidefinite_optimum(problem, plain, times):
    """The least value over symmetric flows, with τ_j = (e_j − π)ᵀ L⁺ (e_j − π), by cvxpy."""
    cp = pytest.importorskip("cvxpy")
    n, visits = len(plain), problem.visits
    x = cp.Variable((n, n), symmetric=True)
    pi = cp.sum(x, axis=1)
    rules = [
        x >= problem.floor * cp.diag(pi) @ plain,
        x[plain + problem.stay * np.eye(n) == 0] == 0,
    ]
    rules.append(cp.sum(cp.multiply(x, np.ones((n, n)) if times is None else times)) == 1)
    if visits is not None:
        rules.append(pi == cp.sum(x) * visits)
    weights = problem.targets if problem.objective == "passage-time" else visits
    centre = cp.reshape(pi, (n, 1), order="C") if visits is None else visits[:, None]
    sources = (np.eye(n) - centre @ np.ones((1, n))) @ np.diag(np.sqrt(weights))
    value = cp.matrix_frac(sources[1:], (cp.diag(pi) - x)[1:, 1:])
    value += cp.inv_pos(cp.sum(x)) if problem.objective == "patrol" else 0
    return cp.Problem(cp.Minimize(value), rules).solve(solver="CLARABEL")


VISITS = np.array([3, 2, 3, 2, 2, 2, 3.0])
CONVEX = [
    {},
    {"floor": 0.6, "weight": True},
    {"visits": VISITS, "stay": True, "objective": "patrol", "travel_time": "minutes"},
    {"targets": [0, 0, 1, 0, 0, 3, 0], "stay": True},
    {"visits": VISITS},
    {"visits": "uniform", "stay": True, "floor": 0.3},
    {"visits": VISITS, "objective": "kemeny", "travel_time": "minutes", "directed": True},
]


@pytest.mark.slow
@pytest.mark.parametrize("number", range(len(CONVEX)))
def test_the_reversible_optimum_and_its_bound_enclose_that_of_cvxpy(number):
    options = CONVEX[number]
    graph = dense.town(number, directed="directed" in options)
    problem = EdgeProblem(graph, reversible=True, **options)
    plain = dense.unbiased(graph, "weight" if "weight" in options else None)
    times = dense.minutes(graph) if "travel_time" in options else None
    optimum, result = semidefinite_optimum(problem, plain, times), biasopt.solve(problem)
    assert result.lower_bound * (1 - 1e-6) <= optimum <= result.value * (1 + 1e-6)
    assert result.value <= result.lower_bound * (1 + 1e-4) and is_proved(result)
    for evaluations in (5, 13, 29):  # A bound holds wherever the run is cut short.
        assert biasopt.solve(problem, max_evaluations=evaluations).lower_bound <= result.value


@pytest.mark.parametrize(
    ("options", "optimum"), [({}, 55.2352), ({"visits": "uniform", "stay": True}, 116.2144)]
)
def test_karate_is_proved_in_few_steps(options, optimum):
    result = biasopt.solve(EdgeProblem("karate", reversible=True, **options), max_evaluations=400)
    assert result.value == pytest.approx(optimum, abs=2e-4) and is_proved(result)


@pytest.mark.parametrize("uneven", ["visits", "targets", "weight"])
def test_a_proof_survives_numbers_that_differ_by_thousands(uneven):
    graph, rng = nx.karate_club_graph(), np.random.default_rng(0)
    nx.set_edge_attributes(graph, {edge: 1e4 ** rng.random() for edge in graph.edges}, "weight")
    given = {
        "visits": 1e4 ** np.random.default_rng(0).random(34),
        "targets": {0: 1, 5: 1},
        "weight": True,
    }[uneven]
    problem = EdgeProblem(graph, reversible=True, stay=True, **{uneven: given})
    assert is_proved(biasopt.solve(problem, max_evaluations=3000))


def test_uneven_weights_do_not_hide_the_tour():
    graph, rng = nx.dodecahedral_graph(), np.random.default_rng(0)
    nx.set_edge_attributes(graph, {edge: 1e8 ** rng.random() for edge in graph.edges}, "weight")
    assert biasopt.solve(EdgeProblem(graph, weight=True), max_evaluations=1000).value < 9.51


def test_a_short_run_claims_no_proof():
    result = biasopt.solve(EdgeProblem("karate", reversible=True), max_evaluations=20)
    assert not is_proved(result) and "before the proof" in result.notes[0]


@pytest.mark.parametrize("options", [{"objective": "kemeny"}, {"travel_time": "minutes"}])
def test_no_proof_is_claimed_where_the_problem_is_not_convex(options):
    problem = EdgeProblem(dense.town(0), reversible=True, **options)
    result = biasopt.solve(problem, max_evaluations=1000)
    assert not problem.convex and not is_proved(result)
    assert result.lower_bound == biasopt.solve(problem, max_evaluations=1).lower_bound
    assert result.value < 0.99 * problem.baseline


def test_auto_finds_the_tour_of_a_lattice_stops_and_says_what_it_abandoned():
    result = biasopt.solve(EdgeProblem(nx.grid_2d_graph(8, 8)))
    assert result.lower_bound == pytest.approx(31.5) and result.value < 31.5 * 1.0001
    assert result.best.gradients < 1000
    [note] = result.notes
    assert "abandoned 48 of 112 edges" in note and "--floor" in note


@pytest.mark.parametrize("seed", range(5))
def test_a_long_cycle_is_a_cycle_of_the_network(seed):
    graph = nx.barabasi_albert_graph(40, 2, seed)
    graph.add_edges_from([(0, 40), (40, 41), (41, 0), (1, 42)])  # Parts that would trap a path.
    tails, heads = nx.to_scipy_sparse_array(graph).nonzero()
    cycle = long_cycle(cyclic_part(tails, heads, 43), np.random.default_rng(seed))[0].tolist()
    assert len(set(cycle)) == len(cycle) >= 15
    assert all(graph.has_edge(*edge) for edge in zip(cycle, np.roll(cycle, 1), strict=True))


@pytest.mark.slow
def test_hops_and_new_starts_reach_the_best_known_walk_of_karate():
    result = biasopt.solve(EdgeProblem("karate"), runs=2, max_evaluations=60_000)
    assert result.value < 33.315


def test_steps_adapt_to_each_logit_among_many_bridges(monkeypatch):
    streets, cuts = nx.grid_2d_graph(14, 14), np.random.default_rng(3)
    streets.remove_edges_from([edge for edge in streets.edges if cuts.random() < 0.45])
    problem = EdgeProblem(streets.subgraph(max(nx.connected_components(streets), key=len)))
    adapted = biasopt.solve(problem, max_evaluations=200).value
    for factor in ("_FASTER", "_SLOWER"):
        monkeypatch.setattr(f"biasopt._solvers.auto.logits.steps.{factor}", 1.0)
    assert adapted < 0.99 * biasopt.solve(problem, max_evaluations=200).value


def test_short_descents_from_random_currents_find_a_narrow_basin_of_capture():
    """Descents from almost equal weights catch 22.2% at best here."""
    problem = EdgeProblem(nx.grid_2d_graph(5, 4), objective="miss", within=11, stay=True)
    assert 1 - biasopt.solve(problem, max_evaluations=6000).value > 0.225


def test_under_a_floor_a_hot_descent_leaves_the_basin_of_the_tour():
    """Descents from the tour end near 25.7."""
    problem = EdgeProblem("karate", memory=True, floor=0.1)
    assert biasopt.solve(problem, max_evaluations=2400).value < 25.4


def test_a_budget_that_is_too_short_to_converge_is_named():
    problem = EdgeProblem("karate", floor=0.1, objective="miss", within=20)
    assert "too short" in biasopt.solve(problem, max_evaluations=100).best.note
    assert not biasopt.solve(EdgeProblem("florentine"), max_evaluations=400).best.note


def test_a_start_at_the_unbiased_walk_costs_nothing():
    problem = EdgeProblem("karate")
    given, plain = (biasopt.solve(problem, max_evaluations=60, start=each) for each in (0, None))
    assert given.value == plain.value


def test_a_floor_keeps_every_edge():
    result = biasopt.solve(EdgeProblem("karate", floor=0.1), max_evaluations=1200)
    assert result.improvement > 37
    assert not any("abandoned" in note for note in result.notes)


def test_a_patrol_of_a_grid_reaches_the_best_known():
    problem = EdgeProblem(nx.grid_2d_graph(3, 3), visits="uniform", stay=True, objective="patrol")
    result = biasopt.solve(problem, max_evaluations=6000)
    w = result.transition_matrix().toarray()
    assert dense.value(w, objective="patrol") == pytest.approx(6.7756, abs=5e-4)
    assert dense.stationary(w) == pytest.approx(1 / 9, abs=1e-10)


@pytest.mark.slow
@pytest.mark.parametrize(("reversible", "goal"), [(True, 44.774), (False, 22.2811)])
def test_the_patrol_of_san_francisco(networks, reversible, goal):
    folder = networks.parent / "more-networks"
    if not (folder / "patrol.csv").exists():
        pytest.skip("the San Francisco instance is not beside the real networks")
    visits = pd.read_csv(folder / "patrol-visits.csv").set_index("node")["value"]
    times = pd.read_csv(folder / "patrol.csv").pivot(index="source", columns="target").to_numpy()
    options = {"travel_time": "minutes", "objective": "patrol", "directed": True}
    problem = EdgeProblem(folder / "patrol.csv", reversible, visits, stay=True, **options)
    w = biasopt.solve(problem).transition_matrix().toarray()
    assert dense.value(w, times, "patrol") <= goal
    assert dense.stationary(w) == pytest.approx(visits / visits.sum(), abs=1e-9)


def test_a_seed_gives_one_answer_and_a_warm_start_is_never_lost():
    problem = EdgeProblem("florentine")
    first, second = (biasopt.solve(problem, max_evaluations=600) for _ in range(2))
    assert first.beta.tolist() == second.beta.tolist() and first.best.gradients > 100
    assert biasopt.solve(problem, start=first.beta, max_evaluations=30).value <= first.value


def test_solvers_for_an_interval_run_and_the_others_are_refused():
    problem = EdgeProblem(dense.town(0), visits="uniform", stay=True, floor=0.1)
    solvers = ["auto", "simanneal", "paper-sa", "exhaustive"]
    found = biasopt.compare({"town": problem}, solvers, runs=1, max_evaluations=12, black_box=True)
    *ran, refused = found.results
    for result in ran:
        assert result.value == pytest.approx(dense.value(result.transition_matrix().toarray()))
        assert not result.best.gradients
    assert "interval" in refused.errors[0]


def test_a_tangent_bound_allows_for_steps_that_could_be_far_quicker():
    """The best walk leaves the slow edge out. It is the even walk on a path, whose K is 8/3."""

    def probe(search):
        for point in np.random.default_rng(0).normal(size=(100, search.space.size)):
            bounds.append(search.arcs.slope(point).lower_bound)

    triangle = nx.Graph([(0, 1, {"t": 100}), (1, 2, {"t": 1}), (2, 0, {"t": 1})])
    problem = EdgeProblem(triangle, True, "uniform", True, travel_time="t", objective="kemeny")
    solver = SimpleNamespace(run=probe, supports=("interval",))
    bounds = []
    biasopt.solve(problem, solver)
    assert len(bounds) == 100 and max(bounds) <= 8 / 3
