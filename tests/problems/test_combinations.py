"""Whole combinations of options, through the public interface, against dense formulas.

Most faults that tests of one feature miss need two or three features together.
"""

import csv
import itertools
import pickle
from dataclasses import dataclass

import dense_bounds
import networkx as nx
import numpy as np
import pytest
from dense_cases import KINDS, OBJECTIVES, Case

import biasopt

pytestmark = pytest.mark.filterwarnings("ignore:.*(weights ignored|self-loop|time to stay)")

ROUND = len(KINDS) * len(OBJECTIVES)
CASES = [Case.drawn(seed) for seed in range(9 * ROUND)]
QUICK = CASES[6 * ROUND : 8 * ROUND]  # The last test says what these must cover.
STEP = 1e-6  # Of a central difference.


class Squares:
    """A user's objective."""

    def __call__(self, walk):
        return walk.targets @ walk.passage_times**2

    def gradient(self, walk):
        return walk.passage_gradient(2 * walk.targets * walk.passage_times)


@dataclass
class Once:
    """A solver that answers with a given vector."""

    vector: np.ndarray
    supports = ("interval",)

    def run(self, search):
        search.evaluate(self.vector[search.space.free])


def posed(case):
    options = {
        "objective": Squares() if case.objective == "own" else case.objective,
        "directed": case.directed,
        "weight": "width" if case.weighted else False,
        "targets": dict(enumerate(case.targets)) if case.targeted else None,
        "travel_time": "minutes" if case.timed else None,
        "within": dict(enumerate(case.within)) if case.has_deadlines else None,
    }
    if case.kind == "biases":
        return biasopt.BiasProblem(case.graph, interval=(-5, 5), **options)
    return biasopt.EdgeProblem(
        case.graph,
        reversible=case.reversible,
        visits=None if case.visits is None else 7 * case.visits,
        stay=case.stay,
        floor=case.floor,
        memory=case.kind == "memory",
        **options,
    )


def chain_of(case, transitions):
    """A walk that biasopt gave, for the dense formulas."""
    if (turns := getattr(transitions, "turns", None)) is None:
        return case.of_matrix(transitions.toarray())
    *ends, probabilities = (column.tolist() for column in turns)
    return case.of_turns(dict(zip(zip(*ends, strict=True), probabilities, strict=True)))


def assert_close(found, expected, share=1e-9):
    np.testing.assert_allclose(found, expected, rtol=share, atol=1e-13)


def check_walk(case, problem, vector):
    transitions = problem.transition_matrix(vector)
    chain = chain_of(case, transitions)
    expected = case.chain(vector, getattr(problem, "arcs", None), problem.interval[0])
    # Balancing spreads a millionth of the flow evenly.
    np.testing.assert_allclose(chain.w, expected.w, 0, 1e-12 if case.visits is None else 1e-5)
    assert_close(transitions.toarray(), chain.matrix)
    if case.visits is not None:
        assert_close(chain.pi, case.visits)


def check_values(case, problem, vector, share=1e-9):
    transitions = problem.transition_matrix(vector)
    chain = chain_of(case, transitions)
    assert_close(problem(vector), chain.value, share)
    assert_close(problem.value_of(transitions), chain.value, share)
    assert_close(problem.stationary(vector), chain.pi, share)
    assert_close(problem.passage_times(vector), chain.tau, share)
    assert_close(problem.passage_time_matrix(vector), chain.passage_matrix, share)


def check_gradient(case, problem, vector):
    direction = case.rng("direction").normal(size=len(vector))
    low, high = (
        chain_of(case, problem.transition_matrix(vector + step * direction)).value
        for step in (-STEP, STEP)
    )
    value, gradient = problem.value_and_gradient(vector)
    assert value == problem(vector)
    slope = (high - low) / (2 * STEP)
    assert gradient @ direction == pytest.approx(slope, rel=1e-6, abs=1e-7 * value)


def check_closed_route(case, problem):
    """The route stays, and takes arcs more than once, whatever the problem allows."""
    rng = case.rng("closed route")
    stops = [*rng.permutation(len(case.graph)).tolist(), int(rng.integers(len(case.graph)))]
    route = []
    for here, there in itertools.pairwise([*stops, stops[0]]):
        route += [here] * rng.integers(2) + nx.shortest_path(case.graph, here, there)[:-1]
    assert_close(problem.value_of_route([*route, route[0]]), case.of_route(route).value)


def near_tours(case, problem):
    """Logits with which a walker with memory never stays, and all but never turns back.

    On a ring that walk all but falls apart. After a stay, which it never makes, it would dawdle.
    """
    vector = case.rng("tours").normal(size=len(problem.arcs))
    for i, (previous, source, target) in enumerate(problem.arcs):
        if source == target:
            vector[i] = 7 if previous == source else problem.interval[0]
        else:
            vector[i] += -7 if previous == target else 7
    return vector


def check_bound(case, result):
    """A fault here more often weakens the bound than breaks it, so it is held from both sides."""
    if case.objective == "own":
        assert result.lower_bound is None
        return
    least, most = dense_bounds.bound_range(case)
    short = 1e-2 if case.objective == "worst" else 1e-3  # The worst node's weights settle slowly.
    assert least * (1 - short) <= result.lower_bound <= min(most, result.value) * (1 + 1e-6)


def check_convexity(case, problem):
    """A proof rests on this. Travel times spoil it, unless the targets are prescribed visits."""
    by_targets = case.objective in ("passage-time", "worst") and not case.timed
    by_visits = case.objective in ("kemeny", "patrol") and case.visits is not None
    assert problem.convex == (case.reversible and (by_targets or by_visits))


def check_node_table(case, result):
    chain = chain_of(case, result.transition_matrix())
    table = result.node_table(rollout_seconds=0)
    assert_close(table["idleness"], chain.idleness)
    assert_close(table["time_between_visits"], chain.passage_matrix.diagonal())


def check_routes(case, result, path):
    chain = chain_of(case, result.transition_matrix())
    assert_close(result.value, chain.value)
    # With memory, the step that led to the start shows only in a few first steps.
    starts = list(case.graph) * 2 if case.kind == "memory" else [case.seed % len(case.graph)]
    for seed, start in enumerate([None, *starts], 100 * case.seed):
        route = result.route(30, start, seed)
        assert route == chain.route(30, start, seed)
    clock = case.times[route[:-1], route[1:]].cumsum()
    for duration, steps in ((clock[19], 20), (clock[19] + 0.01, 21), (0.01, 1)):
        assert result.route(start=start, seed=seed, duration=duration) == route[: steps + 1]
    if case.timed:
        biasopt.write_walk(result, path, route=route)
        written = [float(row["time"]) for row in csv.DictReader(path.read_text().splitlines())]
        assert_close(written[1:], clock)


@pytest.mark.parametrize(
    "case",
    [pytest.param(case, marks=[] if case in QUICK else pytest.mark.slow) for case in CASES],
    ids=str,
)
def test_a_combination_matches_the_dense_formulas(case, tmp_path):
    problem = posed(case)
    vector = case.rng("vector").normal(size=len(problem.free))
    assert_close(problem.baseline, case.of_matrix(case.unbiased).value)
    check_walk(case, problem, vector)
    check_values(case, problem, vector)
    check_gradient(case, problem, vector)
    check_closed_route(case, problem)
    assert pickle.loads(pickle.dumps(problem))(vector) == problem(vector)
    if case.kind != "biases":
        check_convexity(case, problem)
    if case.kind == "memory":
        check_values(case, problem, near_tours(case, problem), share=1e-6)
    # The bound gets a share of the budget, which is enough for it to settle.
    result = biasopt.solve(problem, Once(vector), max_evaluations=100_000)
    check_bound(case, result)
    check_node_table(case, result)
    check_routes(case, result, tmp_path / "route.csv")


@pytest.mark.parametrize(
    "case",
    [case for case in QUICK if case.timed and case.stay and case.objective != "own"][::2],
    ids=str,
)
def test_a_store_gives_a_combination_back_whole(case, tmp_path):
    problem = posed(case)
    vector = case.rng("vector").normal(size=len(problem.free))
    biasopt.solve(problem, Once(vector), max_evaluations=1, store=tmp_path / "runs.journal")
    [stored] = biasopt.ResultStore(tmp_path / "runs.journal").results()
    check_walk(case, stored.problem, vector)
    check_values(case, stored.problem, vector)


def test_the_quick_cases_join_every_two_options_with_each_kind_of_walk():
    switches = ["directed", "weighted", "targeted", "timed", "stay", "floor"]
    for kind in KINDS:
        cases = [vars(case) for case in QUICK if case.kind == kind]
        for a, b in itertools.combinations(switches[: 4 if kind == "biases" else None], 2):
            assert any(case[a] and case[b] for case in cases), (kind, a, b)
