"""Rules that nobody asked for keep to a share of the time that the runs took."""

import math
from dataclasses import replace

import networkx as nx
import pytest

import biasopt
from biasopt import BiasoptWarning, BiasProblem
from biasopt._problems.analysis.remarks import remarks
from biasopt._problems.analysis.rules import baselines
from biasopt._problems.objectives.miss import Miss

pytestmark = pytest.mark.filterwarnings("ignore:.*scoring the rules takes")


@pytest.fixture(scope="module")
def lasting():
    """Make the runs of a search that took so many seconds for so many evaluations."""
    run = biasopt.solve(BiasProblem("florentine"), "paper-sa", max_evaluations=1).best
    return lambda seconds, evaluations: [replace(run, seconds=seconds, evaluations=evaluations)]


def counting(kind, calls):
    def slowest(walk):
        calls.append(walk)
        return walk.passage_times.max()

    class Taxed(BiasProblem):
        def __call__(self, beta):
            calls.append(beta)
            return super().__call__(beta) + 1

    return (
        Taxed("florentine") if kind == "subclass" else BiasProblem("florentine", objective=slowest)
    )


@pytest.mark.parametrize("kind", ["objective", "subclass"])
def test_notes_do_not_call_a_users_slow_code(kind, lasting):
    problem = counting(kind, calls := [])
    remarks(problem, biasopt.Space.of(problem).origin, 1e9, lasting(2, 4))
    assert not calls


@pytest.mark.parametrize(("evaluations", "fewest", "most"), [(55, 5, 5), (1000, 15, 100)])
def test_notes_take_a_tenth_of_the_evaluations_at_most(evaluations, fewest, most, lasting):
    problem = counting("objective", calls := [])
    notes = remarks(problem, biasopt.Space.of(problem).origin, 1e9, lasting(100, evaluations))
    assert fewest <= len(calls) <= most
    assert any("non-backtracking rule" in note for note in notes)


def test_a_table_names_the_rules_that_it_does_without(lasting):
    problem = counting("objective", [])
    assert len(baselines(problem, lasting(100, 1000))) == 5
    with pytest.warns(BiasoptWarning, match=r"left out \(best-global\); biasopt rules"):
        assert len(baselines(problem, lasting(100, 55))) == 4


def timed(seconds):
    graph = nx.Graph(nx.karate_club_graph().edges)
    nx.set_edge_attributes(graph, seconds, "t")
    return graph


def test_stays_that_spoil_the_unit_of_time_are_priced(lasting, monkeypatch):
    problem = BiasProblem(timed(10**6), objective="miss", within=2 * 10**7, travel_time="t")
    value = Miss.value
    monkeypatch.setattr(
        Miss, "value", lambda *given: pytest.fail() if given[1].states.stay else value(*given)
    )
    assert remarks(problem, biasopt.Space.of(problem).origin, 2.0, lasting(2, 1000))
    with pytest.warns(BiasoptWarning, match=r"left out \(metropolis\)"):
        assert len(baselines(problem, lasting(2, 1000))) == 4


def test_a_rule_whose_stays_are_refused_has_no_value():
    problem = BiasProblem(timed(10**10), objective="miss", within=2 * 10**11, travel_time="t")
    found = biasopt.rules(problem)
    assert math.isnan(found["metropolis"].value) and not found["metropolis"].allowed
    in_steps = BiasProblem("karate", objective="miss", within=20)
    assert found["unbiased"].value == pytest.approx(in_steps.baseline)
