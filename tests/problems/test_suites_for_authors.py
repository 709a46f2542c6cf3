"""Sound problems and objectives pass their suites, and each check fails a broken one."""

import random
import threading

import numpy as np
import pytest

import biasopt
from biasopt import testing


class Bowl:
    nodes, levels = "abc", (-1, 0, 1)

    def __init__(self):
        self.centre, self.depth = np.array([0.3, -1.0, 2.0]), 2.0

    def __call__(self, vector):
        return self.depth + float(((vector - self.centre) ** 2).sum())

    def value_and_gradient(self, vector):
        return self(vector), 2 * (vector - self.centre)

    def identity(self):
        return {"centre": self.centre.tolist(), "depth": self.depth}


class Power:
    def __init__(self):
        self.power = 2.0

    def __call__(self, walk):
        return float(walk.targets @ walk.passage_times**self.power)

    def gradient(self, walk):
        slopes = self.power * walk.targets * walk.passage_times ** (self.power - 1)
        return walk.passage_gradient(slopes)

    def identity(self):
        return {"power": self.power}


class TestSoundProblems(testing.ProblemSuite):
    @pytest.fixture(params=["own", "biases", "turns"])
    def problem(self, request):
        if request.param == "turns":
            return biasopt.EdgeProblem("krackhardt-kite", memory=True, objective="worst")
        return Bowl() if request.param == "own" else biasopt.BiasProblem("krackhardt-kite")


class TestSoundObjective(testing.ObjectiveSuite):
    @pytest.fixture
    def objective(self):
        return Power()


def broken(base, **members):
    return type("Broken", (base,), members)()


def counting(base):
    def call(self, given):
        self.calls = getattr(self, "calls", 0) + 1
        return base.__call__(self, given) + self.calls

    return call


def locked(base):
    def start(self):
        base.__init__(self)
        self.lock = threading.Lock()

    return broken(base, __init__=start)


def sorting(self, vector):
    vector.sort()
    return 1.0


def drawing(self, _):
    random.random()
    return 1.0


def mixed_up(self, vector):
    value, gradient = Bowl.value_and_gradient(self, vector)
    return value, gradient * [1, 1.01, 1]


PROBLEMS = [
    ("numbers", broken(Bowl, __call__=lambda self, v: np.nan), "return infinity"),
    ("numbers", broken(Bowl, __call__=lambda self, v: v), "not one number"),
    ("pure", broken(Bowl, __call__=counting(Bowl)), "two values"),
    ("pure", broken(Bowl, __call__=sorting), "changed the vector"),
    ("pure", broken(Bowl, __call__=drawing), "state of random"),
    ("gradient", broken(Bowl, value_and_gradient=mixed_up), "along 'b'"),
    ("gradient", broken(Bowl, value_and_gradient=lambda self, v: (0.0, 0 * v)), "with a gradient"),
    ("steady", broken(Bowl, identity=lambda self: id(self)), "a copy"),
    ("steady", broken(Bowl, identity=lambda self: print), "JSON"),
    ("steady", broken(Bowl, __call__=counting(Bowl), identity=lambda s: vars(s)), "evaluating"),
    ("nothing_out", broken(Bowl, identity=lambda self: self.depth), "leaves out centre"),
    ("pickling", locked(Bowl), "another process"),
    ("pickling", broken(Bowl, __getstate__=lambda s: vars(s) | {"depth": 0}), "other values"),
]
OBJECTIVES = [
    ("numbers", lambda walk: walk.passage_times, "one number"),
    ("pure", broken(Power, __call__=counting(Power)), "two values"),
    ("gradient", broken(Power, gradient=lambda s, walk: Power.gradient(s, walk).T), "differences"),
    ("steady", broken(Power, identity=lambda self: id(self)), "a copy"),
    ("steady", broken(Power, identity=lambda self: print), "JSON"),
    ("nothing_out", broken(Power, identity=lambda self: {}), "leaves out power"),
    ("pickling", locked(Power), "another process"),
]
CASES = [(testing.ProblemSuite, *case) for case in PROBLEMS]
CASES += [(testing.ObjectiveSuite, *case) for case in OBJECTIVES]


def check_named(suite, part):
    [name] = [name for name in vars(suite) if name.startswith("test_") and part in name]
    return name


@pytest.mark.parametrize(("suite", "part", "thing", "cause"), CASES)
def test_a_broken_one_fails(suite, part, thing, cause):
    failures = AssertionError, pytest.fail.Exception, biasopt.BiasoptError
    with pytest.raises(failures, match=cause):
        getattr(suite(), check_named(suite, part))(thing)


@pytest.mark.parametrize("suite", [testing.ProblemSuite, testing.ObjectiveSuite])
def test_each_check_has_a_broken_example(suite):
    covered = {check_named(suite, part) for own, part, *_ in CASES if own is suite}
    assert covered == {name for name in vars(suite) if name.startswith("test_")}
