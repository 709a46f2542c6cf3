"""Idleness, and the gaps that walkers measure. `test_combinations` has the dense formulas."""

import math

import networkx as nx
import numpy as np
import pytest

import biasopt
from biasopt import BiasProblem, EdgeProblem
from biasopt._registry import names as registry


def timed(*edges):
    return nx.Graph([(a, b, {"minutes": minutes}) for a, b, minutes in edges])


KITE = timed((0, 1, 0.1), (1, 2, 4), (2, 0, 9), (2, 3, 2))
IDLE = {"objective": "idleness", "travel_time": "minutes"}


def test_one_edge_is_half_a_round_trip():
    assert BiasProblem(timed((0, 1, 3)), **IDLE).baseline == pytest.approx(3)


def test_in_steps_it_is_half_a_step_more_than_the_passage_time():
    assert BiasProblem("karate", objective="idleness").baseline == pytest.approx(64.41602284526533)


def test_a_route_has_its_squared_gaps_over_twice_its_round():
    problem = EdgeProblem(timed((0, 1, 2), (1, 2, 3)), **IDLE)
    assert problem.value_of_route([0, 1, 2, 1]) == pytest.approx((100 + 36 + 16 + 100) / 20 / 3)


def test_a_ring_that_all_but_falls_apart_keeps_its_digits():
    ring = timed((0, 1, 1), (1, 2, 2), (2, 3, 3), (3, 0, 7))
    problem = EdgeProblem(ring, memory=True, **IDLE)
    logits = [-15.0 if previous == target else 15.0 for previous, _, target in problem.arcs]
    assert problem(logits) == pytest.approx(13 / 2, rel=1e-9)


@pytest.mark.parametrize("memory", [False, True])
def test_walkers_measure_it(memory):
    problem = EdgeProblem(KITE, memory=memory, targets={0: 1, 3: 2}, **IDLE)
    vector = np.random.default_rng(0).normal(size=len(problem.free))
    found = biasopt.simulate(problem, transitions=problem.transition_matrix(vector), walkers=20_000)
    assert found.exact == pytest.approx(problem(vector))
    for walk in (found, found.unbiased):
        assert abs(walk.measured - walk.exact) < walk.high - walk.low < 0.05 * walk.exact


def test_the_99th_percentile_of_the_gaps_is_measured():
    # At the end of a path of three, a gap is 2 k steps with the chance 2^−k, and 2^−7 < 1% < 2^−6.
    problem = BiasProblem(nx.path_graph(3), targets={0: 1})
    assert biasopt.simulate(problem, 0, walkers=30_000).gap_99 == 14
    triangle = BiasProblem(timed((0, 1, 1), (1, 2, 2), (2, 0, 4)), travel_time="minutes")
    round_trip = np.roll(np.eye(3), 1, axis=1)
    assert biasopt.simulate(triangle, transitions=round_trip, walkers=2).gap_99 == 7
    assert math.isnan(biasopt.simulate(problem, 0, walkers=2, max_steps=100).gap_99)


@pytest.mark.parametrize(
    ("options", "advised"),
    [({"travel_time": "minutes"}, True), (IDLE, False), ({}, False)],
)
def test_it_is_advised_where_steps_differ_in_time(options, advised):
    result = biasopt.solve(BiasProblem(KITE, **options), "exhaustive")
    assert any("--objective idleness" in note for note in result.notes) == advised


@pytest.mark.parametrize("name", ["idleness", "loss"])
def test_a_plugin_keeps_its_name(name, monkeypatch):
    monkeypatch.setitem(registry._registered, "objectives", {})
    biasopt.register_objective(name, lambda walk: 7.0)
    assert BiasProblem(KITE, objective=name).baseline == 7
