"""Every built-in solver passes the shared suite, and the suite fails solvers that deserve it."""

import inspect
import itertools
import logging
import random
import signal
import threading
import time
import warnings
from contextlib import suppress
from dataclasses import dataclass, field

import networkx as nx
import numpy as np
import optuna
import pytest

import biasopt
from biasopt import testing
from biasopt._core.identity import Unwritable
from biasopt._registry import names as registry

EXTRAS = {"nevergrad": "nevergrad", "pymoo-ga": "pymoo", "cmaes": "cmaes", "optuna-cmaes": "cmaes"}
SLOW = {*EXTRAS, "scipy-de", "scipy-dual-annealing"}


class TestBuiltIn(testing.SolverSuite):
    @pytest.fixture(
        params=[
            pytest.param(name, marks=[pytest.mark.slow] * (name in SLOW))
            for name, origin, _ in registry.entries("solvers")
            if origin == "built in"
        ]
    )
    def solver(self, request):
        pytest.importorskip(EXTRAS.get(request.param, "scipy"))
        return registry.make_solver(request.param)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
class TestOtherSamplers(testing.SolverSuite):
    @pytest.fixture(params=["class", "function", "instance"])
    def solver(self, request):
        samplers = {
            "class": biasopt.PaperAnnealingSampler,
            "function": lambda: optuna.samplers.TPESampler(n_startup_trials=20),
            "instance": optuna.samplers.NSGAIIISampler(population_size=5),
        }
        return biasopt.OptunaSolver(samplers[request.param])


@dataclass(frozen=True)
class Good:
    def run(self, search):
        search.default_budget(50)
        self.begin(search)
        while True:
            self.step(search)

    def begin(self, search):
        search.evaluate(search.initial())

    def step(self, search):
        search.evaluate(search.space.random(search.rng))


class TestGood(testing.SolverSuite):
    """Each bad solver below differs from this one by a single fault."""

    @pytest.fixture
    def solver(self):
        return Good()


def beginning_with(fault):
    class Bad(Good):
        def begin(self, search):
            fault(search)
            super().begin(search)

    return Bad()


def stepping_to(candidate, **members):
    def step(self, search):
        search.evaluate(candidate(search))

    return type("Bad", (Good,), {"step": step, **members})()


class Idle(Good):
    def run(self, search):
        search.evaluate(np.zeros(search.space.size))


class Cold(Good):
    def begin(self, search):
        pass


class Endless(Good):
    def run(self, search):
        while True:
            self.step(search)


class Deaf(Good):
    def step(self, search):
        with suppress(KeyboardInterrupt):
            super().step(search)


class Choosy(Good):
    def prepare(self, search):
        raise biasopt.BiasoptError("not today")


@dataclass(frozen=True)
class Holding(Good):
    held: object = field(default_factory=list)

    def begin(self, search):
        self.held.append(1)
        super().begin(search)


def overspend(search):
    search.max_evaluations += 10


def take_sigint(search):
    signal.signal(signal.SIGINT, lambda *_: None)


def ternary(search):
    return search.rng.integers(-1, 2, search.space.size)


def gaussian(search):
    return search.rng.normal(size=search.space.size)


counter = itertools.count()
BAD = [
    ("improves_on", Idle(), "no better"),
    ("improves_on", Choosy(), "refuses every problem: not today"),
    ("evaluation_budget", beginning_with(overspend), None),
    ("counted", beginning_with(lambda s: [s.problem(np.zeros(3)) for _ in range(9)]), "not the p"),
    ("time_budget", beginning_with(lambda s: time.sleep(0.06)), "past the time limit"),
    ("without_a_budget", Endless(), "does not end"),
    ("same_seed", stepping_to(lambda s: s.space.random(np.random.default_rng())), "search.rng"),
    ("same_seed", beginning_with(lambda s: s.rng.random(next(counter))), "keep no state"),
    ("warm_start", Cold(), "search.start"),
    ("pins_and_masks", stepping_to(lambda s: np.zeros(len(s.space.nodes))), "free nodes"),
    ("other_levels", stepping_to(ternary), "left the search space"),
    ("other_walks", beginning_with(lambda s: nx.bridges(s.problem.graph)), "directed"),
    ("not_walks", beginning_with(lambda s: s.problem.degree), "degree"),
    ("interval", stepping_to(gaussian, supports=("interval",)), "left the search space"),
    ("max_changes", stepping_to(ternary, supports=("max_changes",)), "left the search space"),
    ("silent", beginning_with(lambda s: print("hello")), "hello"),
    ("silent", beginning_with(lambda s: warnings.warn("hello", stacklevel=1)), "hello"),
    ("silent", beginning_with(lambda s: logging.getLogger("bad").warning("hello")), "hello"),
    ("silent", beginning_with(lambda s: optuna.create_study()), "new study"),
    ("signals", beginning_with(take_sigint), "signal handler"),
    ("signals", beginning_with(lambda s: random.random()), "state of random"),
    ("signals", beginning_with(lambda s: np.random.rand()), "numpy.random"),  # noqa: NPY002
    ("ctrl_c", Deaf(), "swallowed"),
    ("pickling", Holding(threading.Lock()), "pickle"),
    ("pickling", beginning_with(take_sigint), "main thread"),
    ("identity", Holding(), "changed the solver"),
    ("identity", Holding(print), "cannot be written down"),
]
TESTS = [name for name in vars(testing.SolverSuite) if name.startswith("test_")]


@pytest.mark.parametrize(("part", "solver", "message"), BAD, ids=[row[0] for row in BAD])
def test_the_suite_fails_a_bad_solver(part, solver, message, capfd, monkeypatch, request):
    monkeypatch.setattr("biasopt.testing._solver._PATIENCE", 0.2)
    handler, verbosity = signal.getsignal(signal.SIGINT), optuna.logging.get_verbosity()
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, handler))
    request.addfinalizer(lambda: optuna.logging.set_verbosity(verbosity))
    optuna.logging.set_verbosity(optuna.logging.INFO)
    [test] = [getattr(testing.SolverSuite(), name) for name in TESTS if part in name]
    fixtures = [capfd] if "capfd" in inspect.signature(test).parameters else []
    failures = (
        AssertionError,
        AttributeError,
        TypeError,
        ValueError,
        Unwritable,
        nx.NetworkXException,
    )
    with pytest.raises(failures, match=message):
        test(solver, *fixtures)


def test_every_test_of_the_suite_is_shown_to_fail():
    assert [name for name in TESTS if not any(row[0] in name for row in BAD)] == []
