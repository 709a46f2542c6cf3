"""A solver's bounds and lists of optima count only while no known value refutes them."""

import itertools
import math
from dataclasses import dataclass

import numpy as np
import pytest

import biasopt
from biasopt import BiasoptError, BiasProblem
from biasopt._core import runner

FLORENTINE = BiasProblem("florentine")
ZEROS, ONES = np.zeros(10), np.ones(10)  # The ones are worse than the unbiased walk.


@dataclass
class Claims:
    """Evaluates some candidates, concludes, and evaluates some more."""

    before: list
    claims: dict
    after: tuple = ()

    def run(self, search):
        for candidate in self.before:
            search.evaluate(candidate)
        search.conclude(**self.claims)
        for candidate in self.after:
            search.evaluate(candidate)


@dataclass(frozen=True)
class Boasts:
    """Takes one random step from the origin, and calls the better of the two the optimum."""

    lists: bool = False

    def run(self, search):
        search.evaluate(np.zeros(search.space.size))
        search.evaluate(search.space.move(search.best, 1, search.rng))
        claim = {"optima": [search.best]} if self.lists else {"lower_bound": search.best_value}
        search.conclude(**claim)


class Count:
    nodes, levels = range(10), (0, 1)

    def __call__(self, vector):
        return float(vector.sum())


@pytest.mark.parametrize(
    ("solver", "message"),
    [
        (Claims([ZEROS], {"lower_bound": 1000}), "lower bound 1000, but a vector has the value 29"),
        (Claims([ONES], {"lower_bound": 30}, [ZEROS]), "lower bound 30, but"),
        (Claims([ONES], {"lower_bound": 30}), "lower bound 30, but a vector has the value 29"),
        (Claims([ZEROS], {"lower_bound": math.nan}), "must be a finite number, not nan"),
        (Claims([ZEROS], {"lower_bound": math.inf}), "must be a finite number, not inf"),
        (Claims([ZEROS], {"lower_bound": "20"}), "must be a finite number"),
        (Claims([ONES], {"optima": [ONES]}), "claimed the optimum"),
        (Claims([ZEROS], {"optima": [ONES]}), "left out the best vector"),
        (Claims([ZEROS], {"optima": [ZEROS, ONES]}), "listed a vector of value"),
        (Claims([ZEROS], {"optima": [ZEROS, -ZEROS]}), "twice"),
        (Claims([ZEROS], {"optima": [ZEROS, ONES / 2]}), "outside the levels"),
        (Claims([ZEROS], {"optima": [np.zeros(15)]}), "each of the 10 free nodes"),
    ],
)
def test_a_false_claim_is_a_failure_of_its_solver(solver, message):
    with pytest.raises(BiasoptError, match=message):
        biasopt.solve(FLORENTINE, solver)


def test_a_warm_start_refutes_a_claim_though_the_solver_ignored_it():
    start = biasopt.solve(FLORENTINE, max_evaluations=50).beta
    with pytest.raises(BiasoptError, match="lower bound 29, but"):
        biasopt.solve(FLORENTINE, Claims([ZEROS], {"lower_bound": 29}), start=start)


def test_rounding_refutes_nothing_and_leaves_no_bound_above_the_value():
    bound = FLORENTINE.baseline * (1 + 1e-9)
    result = biasopt.solve(FLORENTINE, Claims([ZEROS], {"lower_bound": bound}))
    assert result.proved and result.lower_bound == result.value
    assert biasopt.solve(Count(), Claims([ONES, ZEROS], {"lower_bound": 1e-15})).proved
    assert biasopt.solve(Count(), Claims([ZEROS], {"lower_bound": -math.inf})).lower_bound is None


def test_a_baseline_that_no_vector_has_refutes_nothing():
    class Stated(Count):
        nodes, baseline = range(3), -5.0

    assert biasopt.solve(Stated(), "exhaustive").proved
    walk = biasopt.solve(BiasProblem("florentine", levels=(3, 4)), "exhaustive")
    assert walk.proved and walk.value > walk.baseline


def test_a_noisy_problem_proves_nothing_and_fails_no_solver():
    class Drifting(Count):
        nodes, calls = range(3), itertools.count()

        def __call__(self, vector):
            return vector.sum() - next(self.calls) / 1000

    result = biasopt.solve(Drifting(), "exhaustive")
    assert not result.proved and "two different values" in result.best.note


@pytest.mark.parametrize("lists", [False, True])
def test_another_run_or_solver_refutes_a_claim(lists):
    result = biasopt.solve(FLORENTINE, Boasts(lists), runs=8)
    refuted = [run for run in result.runs if run.value > result.value]
    assert refuted and all("nothing is proved" in run.note for run in refuted)
    assert result.lower_bound <= result.value
    solvers = {"boasts": Boasts(lists), "auto": "auto"}
    both = biasopt.compare({"f": FLORENTINE}, solvers, runs=1, max_evaluations=50)
    boasted = both["f", "boasts"]
    assert not boasted.proved and boasted.best.multiplicity is None
    assert boasted.lower_bound < both["f", "auto"].value


@pytest.mark.parametrize(
    "solver",
    [
        Claims([ZEROS], {"lower_bound": 1000}),
        Claims([ONES], {"lower_bound": FLORENTINE(biasopt.Space.of(FLORENTINE).expand(ONES))}),
        Claims([ZEROS], {"optima": [ONES]}),
    ],
)
def test_a_false_claim_that_was_stored_unchecked_opens_and_proves_nothing(
    solver, tmp_path, monkeypatch
):
    monkeypatch.setattr(runner, "_checked", lambda run, *_: run)
    made = biasopt.solve(FLORENTINE, solver, store=tmp_path / "s.journal")
    [stored] = biasopt.ResultStore(tmp_path / "s.journal").results()
    assert stored.value == made.value and not stored.proved
    assert stored.lower_bound < 27 and "nothing is proved" in stored.best.note
