"""Loss, and the rounding of travel times for it and for the chance of a miss."""

import math
import re

import networkx as nx
import numpy as np
import pytest

import biasopt
from biasopt import BiasoptError, BiasoptWarning, BiasProblem, EdgeProblem

VALUES = {1: 4, 2: 5, 3: 6}


def house(times):
    graph = nx.house_graph()
    nx.set_edge_attributes(graph, dict(zip(graph.edges, times, strict=True)), "minutes")
    return graph


def test_the_search_finds_the_best_guard_of_a_star():
    problem = EdgeProblem(nx.star_graph(3), objective="loss", within=2, targets=VALUES)
    best = 2 / sum(1 / value for value in VALUES.values())
    assert problem.baseline == pytest.approx(6 * 2 / 3)
    assert biasopt.solve(problem, max_evaluations=300).value == pytest.approx(best, rel=1e-3)


def test_with_values_of_1_it_is_the_chance_of_a_miss():
    miss, loss = (BiasProblem("karate", objective=name, within=20) for name in ("miss", "loss"))
    assert loss.baseline == miss.baseline == pytest.approx(1 - 0.068904, abs=1e-6)
    assert loss.identity() != miss.identity()


def test_a_target_out_of_reach_bounds_the_loss():
    with pytest.warns(BiasoptWarning, match="loses a target for certain, since .* to 0 takes 4"):
        problem = EdgeProblem(nx.path_graph(5), objective="loss", within=3, targets={0: 5, 2: 9})
    assert biasopt.solve(problem, max_evaluations=5).lower_bound == 5


def test_a_route_loses_the_best_target_that_it_leaves_for_too_long():
    problem = EdgeProblem(nx.star_graph(3), objective="loss", within=4, targets=VALUES)
    assert problem.value_of_route([0, 3, 0, 1, 0, 3, 0, 2]) == 5


@pytest.mark.parametrize("name", ["miss", "loss"])
def test_rounded_times_give_the_value_of_whole_ones(name):
    # 0.1 × 3 is a little more than 0.3, and 1.2/0.1 a little less than 12.
    rounded = EdgeProblem(
        house([0.1 * 3, 0.11, 0.2, 0.01, 0.25, 0.1]),
        objective=f"{name}:round_up=0.1",
        within=1.2,
        travel_time="minutes",
    )
    whole = EdgeProblem(house([3, 2, 2, 1, 3, 1]), objective=name, within=12, travel_time="minutes")
    vector = np.random.default_rng(0).normal(size=len(whole.free))
    assert 0 < rounded(vector) == whole(vector) < 1
    for route in ([0, 1, 3, 4, 2], [0, 1, 3, 4, 3, 4, 2]):
        assert rounded.value_of_route(route) == whole.value_of_route(route) == (len(route) > 5)


@pytest.mark.parametrize("scale", [1e-4, 1, math.pi * 1e5])
def test_the_advice_to_round_works_and_the_answer_says_so(scale, tmp_path):
    graph = house(scale * np.array([1.5, 2, 0.7, 1, 3.25, 1]))
    options = {"within": 14 * scale, "travel_time": "minutes"}
    with pytest.raises(BiasoptError, match="whole units") as refusal:
        BiasProblem(graph, objective="miss", **options)
    [advised] = re.findall(r"--objective (\S+)", str(refusal.value))
    problem = BiasProblem(graph, objective=advised, **options)
    store = tmp_path / "runs.journal"
    result = biasopt.solve(problem, "paper-sa", max_evaluations=2, store=store)
    assert 0 < result.value < 1
    assert any("rounded up to multiples of" in note for note in result.notes)
    [stored] = biasopt.ResultStore(store).results()
    assert stored.problem(result.beta) == result.value


@pytest.mark.parametrize(
    ("objective", "travel_time", "message"),
    [
        ("miss:round_up=0", "minutes", "round_up must be a finite number above 0"),
        ("miss:round_up=10", "minutes", "a finite time of at least 10"),
        ("miss:round_up=1e-300", "minutes", "times round_up"),
        ("loss:round_up=1", None, "needs --travel-time"),
    ],
)
def test_a_unit_that_cannot_serve_is_refused(objective, travel_time, message):
    with pytest.raises(BiasoptError, match=message):
        BiasProblem(house([1.5] * 6), objective=objective, within=9, travel_time=travel_time)
