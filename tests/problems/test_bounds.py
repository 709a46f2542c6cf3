"""Lower bounds as users meet them: in results, in words, and as the end of a run."""

from dataclasses import dataclass, replace

import dense_walks
import networkx as nx
import numpy as np
import pytest

import biasopt
from biasopt import BiasProblem, EdgeProblem
from biasopt._problems.objectives import objective
from biasopt._report.answer import answer_of
from biasopt._results.wording import certainty

OBJECTIVES = ["passage-time", "worst", "kemeny", "patrol"]
TREE = nx.random_labeled_tree(12, seed=0)


@dataclass
class Descent:
    """It knows nothing of bounds, and never ends by itself."""

    supports = ("interval",)

    def run(self, search):
        point = search.space.origin[search.space.free]
        while True:
            point = point - search.value_and_gradient(point)[1] / 4


def posed(seed, chords):
    """Options for a small network. The visits are those of some walk that keeps the floor."""
    rng = np.random.default_rng(seed)
    graph = nx.random_labeled_tree(size := int(rng.integers(3, 10)), seed=seed)
    graph.add_edges_from(rng.choice(size, 2, replace=False).tolist() for _ in range(chords))
    if directed := bool(chords and rng.random() < 0.4):
        graph = graph.to_directed()
        graph.add_edge(*rng.choice(size, 2, replace=False).tolist())
    for *_, data in graph.edges(data=True):
        data.update(width=rng.uniform(1, 3), minutes=rng.uniform(0.2, 5))
    options = {
        "objective": OBJECTIVES[seed % 4],
        "directed": directed,
        "weight": "width" if rng.random() < 0.5 else False,
    }
    if seed % 4 < 2 and rng.random() < 0.7:
        options["targets"] = dict(enumerate(rng.random(size) * (rng.random(size) < 0.5))) | {
            0: 1,
            1: 1,
        }
    demands = {"stay": rng.random() < 0.5, "floor": rng.choice([0, 0.2])}
    if seed % 4 >= 2 and not (chords or demands["stay"]):
        demands["floor"] = 0  # With free visits, the bound on Kemeny's constant ignores a floor.
    if demands["stay"] and (rng.random() < 0.5 or seed % 4 >= 2):
        free = EdgeProblem(graph, **options, **demands)
        demands["visits"] = free.stationary(rng.normal(size=len(free.arcs)))
    return graph, options, demands, rng


@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 40))]
)
def test_no_walk_is_below_the_bound(seed):
    graph, options, demands, rng = posed(seed, chords=seed % 3 + 1)
    options["travel_time"] = "minutes" if rng.random() < 0.4 else None
    problem = EdgeProblem(graph, **options, **demands)
    result = biasopt.solve(problem, max_evaluations=400)
    assert 0 < result.lower_bound <= result.value * (1 + 1e-12)
    if options["objective"] != "worst":
        graph = nx.relabel_nodes(graph, {node: i for i, node in enumerate(problem.nodes)})
        times = dense_walks.minutes(graph) if options["travel_time"] else None
        w = result.transition_matrix().toarray()
        checked = dense_walks.value(w, times, problem.objective, problem.targets)
        assert result.lower_bound <= checked * (1 + 1e-6)
    biases = biasopt.solve(BiasProblem(graph, **options), max_evaluations=30)
    anything = biasopt.solve(EdgeProblem(graph, **options), max_evaluations=200)
    assert biases.best.walk_bound <= min(biases.value, anything.value) * (1 + 1e-12)


@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 40))]
)
def test_a_tree_is_proved_and_the_run_stops(seed):
    graph, options, demands, _ = posed(seed, chords=0)
    result = biasopt.solve(EdgeProblem(graph, **options, **demands), max_evaluations=20_000)
    assert result.proved and result.gap <= 1e-4 and result.best.evaluations < 20_000
    assert certainty(result).sentence.startswith("It is proved that no walk without memory")


def test_a_large_tree_is_proved_by_the_second_evaluation():
    result = biasopt.solve(EdgeProblem(nx.random_labeled_tree(2000, seed=0)))
    assert result.proved and result.best.evaluations == 2


def test_any_solver_stops_once_it_is_proved():
    result = biasopt.solve(EdgeProblem(nx.path_graph(5)), Descent(), max_evaluations=4000)
    assert result.proved and 4 < result.best.evaluations < 4000


def test_exhaustive_lists_all_optima_and_keeps_the_bound_on_other_walks(tmp_path):
    ring = nx.cycle_graph(4)  # Each of the two tours needs a β of its own at every node.
    nx.set_node_attributes(ring, {0: 1, 1: 1, 2: 2, 3: 2}, "rank")
    tours = biasopt.solve(BiasProblem(ring, levels=(-40, 40), bias_by="rank"), "exhaustive")
    assert tours.value == pytest.approx(1.5) and tours.best.multiplicity == 2
    for _ in range(2):
        result = biasopt.solve(BiasProblem(nx.house_graph()), "exhaustive", store=tmp_path / "s")
        assert result.lower_bound == result.value and result.best.walk_bound == pytest.approx(2)
        assert "could be at most" in answer_of(result).sureness
    assert result.reused


def test_it_is_worked_out_once_within_a_tenth_of_the_budget_and_never_by_a_call(monkeypatch):
    allowances, real = [], objective.bound_on_walks
    monkeypatch.setattr(
        objective, "bound_on_walks", lambda q, a: allowances.append(a) or real(q, a)
    )
    problem = BiasProblem("karate")
    assert problem(0) == problem.baseline and problem.gradient(0).any() and not allowances
    for seed in (0, 1):
        hurried = biasopt.solve(problem, "paper-sa", time_limit=0.005, runs=2, seed=seed, jobs=1)
    assert allowances == [pytest.approx(0.0005)] and hurried.lower_bound == pytest.approx(16.5)


@pytest.mark.slow
def test_memory_gets_below_the_block_bound_and_so_has_its_own():
    result = biasopt.solve(EdgeProblem(TREE, memory=True), max_evaluations=400)
    assert 5.5 < result.lower_bound < result.value  # The simple bound is 5.5.
    assert result.value < biasopt.solve(EdgeProblem(TREE)).lower_bound
    assert certainty(result).sentence.startswith("No walk is more than")


def test_an_objective_of_ones_own_has_no_bound():
    problem = EdgeProblem(TREE, objective=lambda walk: walk.passage_times.min())
    result = biasopt.solve(problem, max_evaluations=3)
    assert result.lower_bound is result.best.walk_bound is None and not certainty(result).sentence


@pytest.mark.slow
def test_an_estimate_gets_the_bound_and_no_proof():
    result = biasopt.solve(EdgeProblem(TREE, engine="estimate"), max_evaluations=400)
    assert result.lower_bound == pytest.approx(biasopt.solve(EdgeProblem(TREE)).value, rel=1e-4)
    rough = replace(
        result, runs=(replace(result.best, value=result.lower_bound, standard_error=1),)
    )
    assert not rough.proved and "more than about 3.6% faster" in certainty(rough).sentence


def test_a_bound_that_says_little_stays_out_of_the_headline():
    far = answer_of(biasopt.solve(BiasProblem("karate"), max_evaluations=60))
    assert "at most" not in far.sureness and "could be at most 6" in far.notes[1]
    near = answer_of(biasopt.solve(EdgeProblem("florentine", floor=0.1), max_evaluations=200))
    assert "No walk without memory that meets your demands is more than" in near.sureness
    lost = biasopt.solve(BiasProblem("karate", levels=(5, 6)), "paper-sa", max_evaluations=1)
    assert lost.gap > 0.9 and not certainty(lost).sentence
