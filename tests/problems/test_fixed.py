"""A problem stays as it was posed, also in a pickle or a store."""

import copy
import json
import operator
import pickle
import warnings

import dense_walks
import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import biasopt
from biasopt import BiasProblem, EdgeProblem
from biasopt._core.identity import digest, problem_identity
from biasopt._problems.analysis.description import describe
from biasopt._store.records import problem_key, problem_record, read_problem

KITE = nx.krackhardt_kite_graph()


@pytest.mark.parametrize("made", [lambda p: p, copy.deepcopy])
def test_no_attribute_changes_a_problem(made):
    bias = made(BiasProblem(KITE, pinned={1: 1}, targets={0: 1, 2: 3}))
    edge = made(EdgeProblem(KITE, visits="uniform", stay=True))
    for array in (bias.targets, bias.degree, bias.free, edge.visits, edge.free):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 9
    for change in (operator.setitem, lambda pins, *pair: pins.update([pair])):
        with pytest.raises(TypeError, match="fixed"):
            change(bias.pinned, 0, 1)
    for name in ("nodes", "degree", "directed", "weighted", "levels", "targets"):
        with pytest.raises(AttributeError, match="fixed"):
            setattr(edge, name, 9)


def test_a_program_may_edit_the_graph_to_pose_another_problem():
    problem = BiasProblem(KITE)
    problem.graph.remove_edge(0, 1)
    assert BiasProblem(problem.graph).edge_count == problem.edge_count - 1
    assert problem(1) == BiasProblem(KITE)(1)


def test_attributes_can_be_read_and_their_copies_edited():
    problem = BiasProblem(KITE, pinned={1: 1})
    assert json.dumps(problem.pinned) == '{"1": 1.0}'
    for duplicate in (lambda x: x.copy(), copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))):
        duplicate(problem.pinned)[0] = 1
    assert problem.pinned == {1: 1}


def test_arguments_that_change_afterwards_do_not_reach_the_problem():
    matrix = sparse.csr_array(nx.to_numpy_array(KITE))
    numbers, interval, pins = np.arange(1.0, 11), [-1, 1], {0: 1}
    shared = {"weight": True, "targets": numbers}
    problems = [
        BiasProblem(matrix, interval=interval, pinned=pins, bias_by=numbers, **shared),
        EdgeProblem(matrix, visits=numbers, stay=True, **shared),
    ]
    before = [(p.identity(), p(0.5)) for p in problems]
    matrix.data[0] = matrix.indices[0] = numbers[0] = interval[1] = pins[0] = 7
    assert [(p.identity(), p(0.5)) for p in pickle.loads(pickle.dumps(problems))] == before


class Power:
    power = 2

    def __call__(self, walk):
        return (walk.passage_times**self.power).mean()

    def identity(self):
        return {"power": self.power}


def test_an_objective_that_changes_afterwards_does_not_pass_for_the_old_one():
    objective = Power()
    problem = BiasProblem(KITE, objective=objective)
    problem.identity()["own"]["unit"] = "miles"
    assert problem.identity() == BiasProblem(KITE, objective=Power()).identity()
    objective.power = 3
    assert problem.identity() is None


def test_the_key_of_a_subclass_holds_the_attributes_that_it_was_released_with():
    class Named(BiasProblem):
        def identity(self):
            return {}

    class Posed(Named):
        def __init__(self):
            vars(self).update(vars(BiasProblem(KITE)))

    problem = Posed()
    before = digest(problem_identity(problem))
    assert problem.degree.sum() == 36 and digest(problem_identity(problem)) == before
    assert {"nodes", "degree", "directed", "weighted"} < set(
        problem_identity(problem)["more"]["instance"]
    )


def seen(problem):
    names = ("name", "nodes", "levels", "interval", "objective", "engine", "directed", "weighted")
    names += ("targets", "free", "degree", "pinned", "max_changes", "visits", "floor", "convex")
    description, bound = describe(problem), problem.__biasopt_parts__.bound(1.0)
    return {name: getattr(problem, name, None) for name in names} | {
        "words": (description.heading, description.facts, description.details),
        "numbers": (problem.baseline, problem(0.3), bound.value),
        "identity": problem.identity(),
    }


@pytest.mark.parametrize(
    ("kind", "graph", "options"),
    [
        (EdgeProblem, nx.path_graph(9), {"objective": "miss", "within": 4}),
        (BiasProblem, KITE, {"engine": "exact", "pinned": {3: 1}, "max_changes": 2}),
        (BiasProblem, KITE, {"interval": (-2, 1), "objective": "worst", "targets": {0: 5, 9: 1}}),
        (EdgeProblem, KITE, {"reversible": True, "visits": "uniform", "stay": True}),
        (
            EdgeProblem,
            dense_walks.town(0, directed=True),
            {"memory": True, "floor": 0.1, "directed": True, "travel_time": "minutes"},
        ),
    ],
)
def test_a_restored_or_pickled_problem_is_the_original(kind, graph, options):
    with warnings.catch_warnings(action="ignore", category=biasopt.BiasoptWarning):
        problem = kind(graph, **options)
    original, record = seen(problem), json.loads(json.dumps(problem_record(problem)))
    np.testing.assert_equal(seen(read_problem(record, problem.name, 0.0)), original)
    np.testing.assert_equal(seen(pickle.loads(pickle.dumps(problem))), original)
    if "within" in options:  # The far end of the path is out of reach.
        assert original["numbers"][-1] == 1


def test_asking_for_the_exact_engine_keeps_the_stored_key():
    records = [problem_record(BiasProblem(KITE, engine=engine)) for engine in ("auto", "exact")]
    assert problem_key(records[0]) == problem_key(records[1])
