"""What a run is charged, against a count of what was scored that the meter has no part in."""

import itertools
from dataclasses import dataclass

import numpy as np
import pytest

import biasopt
from biasopt import BiasProblem, EdgeProblem
from biasopt._markov.updates import annealing
from biasopt._problems.bias import windows

RIVALS = ("cmaes", "nevergrad", "pymoo-ga", "scipy-de", "scipy-dual-annealing", "optuna-tpe")
SOLVERS = ["auto", "paper-sa", "simanneal", "optuna-random"]
SOLVERS += [pytest.param(name, marks=pytest.mark.slow) for name in RIVALS]


class Tally:
    """A rugged function that keeps its own books."""

    nodes, levels, baseline = range(11), (-1, 0, 1), 100.0

    def __init__(self, interval=None):
        self.interval, self.levels = interval, () if interval else self.levels
        self.scored, self.gradients = [], 0

    def __call__(self, vector):
        self.scored.append(self.value(vector))
        return self.scored[-1]

    def value(self, vector):
        return float(30 + np.sin(3 * vector + np.arange(11)).sum() + vector[1:] @ vector[:-1])


class SmoothTally(Tally):
    def value_and_gradient(self, vector):
        self.gradients += 1
        beside = np.convolve(vector, [1, 0, 1], "same")
        return self.value(vector), 3 * np.cos(3 * vector + np.arange(11)) + beside


@dataclass
class Does:
    """A solver that evaluates the origin, and then calls a function with it."""

    action: object
    supports = ("interval",)

    def run(self, search):
        search.evaluate(origin := search.space.origin[search.space.free])
        self.action(search, origin)


def charge_for(problem, action, budget=10**6):
    [run] = biasopt.solve(problem, Does(action), max_evaluations=budget).runs
    return run.evaluations - 1, run.gradients


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("interval", [None, (-1, 1)], ids=["levels", "interval"])
def test_each_call_of_the_problem_is_one_evaluation_and_dates_the_trace(solver, interval):
    for budget in (1, 7, 60):
        problem = Tally(interval)
        [run] = biasopt.solve(problem, solver, max_evaluations=budget).runs
        *searched, again = problem.scored  # The answer is scored once more, off the budget.
        assert len(searched) == run.evaluations == budget
        assert again == run.value == min(searched)
        best = np.minimum.accumulate(searched)
        gains = np.flatnonzero(np.diff(best, prepend=np.inf))
        assert run.trace[:, ::2].tolist() == [[k + 1, best[k]] for k in gains]


@pytest.mark.parametrize("interval", [None, (-1, 1)], ids=["levels", "interval"])
@pytest.mark.parametrize("budget", [3, 30, 301])
def test_each_gradient_of_the_problem_is_four(interval, budget):
    problem = SmoothTally(interval)
    [run] = biasopt.solve(problem, max_evaluations=budget).runs
    assert run.gradients == problem.gradients >= (budget > 100)
    assert len(problem.scored) - 1 + 4 * problem.gradients <= run.evaluations <= budget


@pytest.mark.parametrize(
    ("options", "step"),
    [
        ({}, lambda s, x: s.value_and_gradient(x)),
        ({}, lambda s, x: s.curvature(x)),
        ({"engine": "estimate"}, lambda s, x: s.value_and_gradient(x)),
        ({"engine": "estimate"}, lambda s, x: s.blends.slopes(x + 0.5)),
        ({"engine": "estimate"}, lambda s, x: s.blends.curvatures(x + 0.5)),
        ({"stay": True}, lambda s, x: s.arcs.slope(x)),
        ({"stay": True}, lambda s, x: s.value_and_gradient(x)),
    ],
)
def test_each_kind_of_slope_on_a_walk_is_four_and_none_is_given_on_credit(options, step):
    problem, given = (
        (EdgeProblem if "stay" in options else BiasProblem)("florentine", **options),
        [],
    )

    def again_and_again(search, origin):
        for _ in range(9):
            given.append(step(search, origin))

    assert charge_for(problem, again_and_again, budget=13) == (12, 3) and len(given) == 3
    given.clear()
    assert charge_for(problem, again_and_again, budget=12)[1] == len(given) == 2


def test_a_screen_charges_for_each_combination_that_it_rules_out_and_keeps_the_best():
    problem, kept = BiasProblem("florentine"), []
    charged, _ = charge_for(problem, lambda s, x: kept.extend(s.windows.screen(x, [3, 0, 5, 1])))
    assert charged + len(kept) == 3**4 and len(kept) < 9
    places = np.flatnonzero(problem.free)[[3, 0, 5, 1]]
    nodes = [problem.nodes[place] for place in places]
    every = itertools.product(problem.levels, repeat=4)
    best = min(every, key=lambda levels: problem(dict(zip(nodes, levels, strict=True))))
    assert best in map(tuple, kept)
    assert charge_for(problem, lambda s, x: s.windows.screen(x, range(4)), budget=81) == (0, 0)


@pytest.fixture
def proposals(monkeypatch):
    """The moves that windows score. Their loop is run as Python, where its calls can be seen."""
    seen = []
    for name in ("propose", "propose_pair"):
        score = getattr(annealing, name)
        monkeypatch.setattr(annealing, name, lambda *a, score=score: seen.append(a) or score(*a))
    monkeypatch.setattr(annealing, "_sweep", annealing._sweep.py_func)
    return seen


@pytest.fixture(scope="module")
def karate():
    """With all that a run needs loaded, so that no warm-up is counted."""
    problem = BiasProblem("karate")
    biasopt.solve(problem, max_evaluations=300)
    return problem


@pytest.mark.parametrize("budget", [12, 10**6])
@pytest.mark.parametrize("temperature", [0.0, 0.05, 5.0])
def test_a_window_charges_for_each_move_that_it_scores(karate, proposals, temperature, budget):
    def anneal(search, origin):
        search.windows.anneal(origin, range(12), [temperature] * 3)

    assert charge_for(karate, anneal, budget) == (len(proposals), 0)
    assert len(proposals) == 10 if budget == 12 else len(proposals) > 12  # One is left to confirm.


@pytest.fixture
def modelled(monkeypatch):
    """The number of moves in each model."""
    counts = []
    model_of = windows.model_of
    monkeypatch.setattr(
        windows, "model_of", lambda *a: counts.append(len(a[0].nodes)) or model_of(*a)
    )
    return counts


@pytest.mark.parametrize(
    ("budget", "moves", "choosing"), [(10**6, 64, 0), (42, 32, 8), (12, 10, 0)]
)
def test_proposals_charge_for_each_move_in_their_model(karate, modelled, budget, moves, choosing):
    def propose(search, origin):
        list(search.windows.proposals(origin, range(32)))

    assert charge_for(karate, propose, budget) == (moves + choosing, 0)
    assert modelled == [moves]


def test_a_whole_run_pays_for_all_its_windows(karate, proposals, modelled):
    [run] = biasopt.solve(karate, max_evaluations=3000).runs
    assert min(len(proposals), sum(modelled)) > 50
    assert len(proposals) + sum(modelled) <= run.evaluations - 4 * run.gradients
